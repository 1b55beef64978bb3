"""No chain's time on the network passes its `max_latency`. A row is a chain."""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import Annotated

import numpy as np
from pydantic import Field

from ray_deploy.errors import Fault, quoted
from ray_deploy.model.arrays import Floats, Indices, Ints
from ray_deploy.model.conditions import Condition, RouteSums
from ray_deploy.model.fields import Amount, ComponentName, Name, Period
from ray_deploy.model.given import Data, entries, get, names
from ray_deploy.model.goal import LIMIT_TOLERANCE
from ray_deploy.model.link_routes import routes_between
from ray_deploy.model.named_buses import USUAL
from ray_deploy.model.phrases import to_value
from ray_deploy.model.record import Record, Section
from ray_deploy.model.rules.rule import Rule
from ray_deploy.model.traffic import NO_LINK, Steps


class Chain(Record):
    """Components in a row, such as sensor, controller and actuator, with a deadline."""

    name: Name = Field(description="The chain's name, unique among the chains.")
    components: Annotated[tuple[ComponentName, ...], Field(min_length=2)] = Field(
        description="In order. Each needs a link to the next."
    )
    max_latency: Amount | None = Field(
        default=None, description="The most time that its steps may spend on the network."
    )
    max_reaction: Period | None = Field(
        default=None, description="The most seconds from an input to its effect, with all waits."
    )


class LatencyRule(Rule):
    section = Section("chains", Chain, "chain")
    is_exact = is_adjustable = is_scripted = True
    tolerance = LIMIT_TOLERANCE
    header = "chain", "latency", "max_latency"
    noun = "latency"

    @classmethod
    def faults(cls, data: Data) -> Iterator[Fault]:
        chains = list(entries(data.get("chains")))
        known = {name for _, name in names(data, "components")} if chains else set()
        ends = ((get(x, "from"), get(x, "to")) for _, x in entries(chains and data.get("links")))
        linked = {pair for pair in ends if all(isinstance(name, str) for name in pair)}
        for index, row in chains:
            is_record = isinstance(row, dict | Chain)
            if is_record and get(row, "max_latency") is None and get(row, "max_reaction") is None:
                cause = "is missing; a chain needs this or a max_reaction"
                yield Fault(cause, ("chains", index, "max_latency"))
            for (_, sender), (position, receiver) in pairwise(entries(get(row, "components"))):
                are_known = all(isinstance(x, str) and x in known for x in (sender, receiver))
                if are_known and (sender, receiver) not in linked:
                    cause = f"there is no link from {quoted(sender)} to {quoted(receiver)}"
                    yield Fault(cause, ("chains", index, "components", position))

    @property
    def chains(self) -> tuple[Chain, ...]:
        return self.vehicle.instance.chains

    @cached_property
    def steps(self) -> Steps:
        courses = [chain.components for chain in self.chains]
        return Steps.of(self.vehicle, courses)

    def stated_bounds(self) -> Floats:
        stated = (chain.max_latency for chain in self.chains)
        return np.array([np.inf if most is None else most for most in stated], float)

    def values(self, hosts: Indices) -> Floats:
        """A step that has no route adds nothing."""
        chain, sender, receiver, size = self.steps
        step, column = np.nonzero(size != NO_LINK)
        named = np.where(column == size.shape[1] - 1, USUAL, column)
        route, _ = routes_between(self.vehicle, hosts[sender[step]], hosts[receiver[step]], named)
        slowest = np.zeros(len(size))
        np.maximum.at(slowest, step, route.delay + size[step, column] / route.rate)
        return np.bincount(chain, slowest, len(self.bounds)).astype(np.float64)

    def conditions(self) -> Iterator[Condition]:
        yield RouteSums(*self.steps, wait=np.zeros(len(self.steps.size)), most=self.bounds)

    def name(self, row: int) -> str:
        return self.chains[row].name

    def violations(self, hosts: Indices, rows: Ints) -> Iterator[str]:
        for row, latency in zip(rows.tolist(), self.values(hosts)[rows], strict=True):
            yield (
                f"the chain {self.name(row)} takes {latency:.6g}, "
                f"past its max_latency of {self.bounds[row]:.6g}"
            )

    def sentences(self) -> Iterator[str]:
        for row in self.rows().tolist():
            course, most = " → ".join(self.chains[row].components), self.bounds[row]
            yield f"the chain {self.name(row)} ({course}) has a max_latency of {most:.6g}"

    def relief(self, row: int, value: float | None) -> str:
        return f"raise the max_latency of {self.name(row)}{to_value(value)}"


RULE = LatencyRule
