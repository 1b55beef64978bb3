"""Each function survives each single failure. A row is a function and a failure."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import product
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from ray_deploy.errors import Fault, quoted
from ray_deploy.model.architecture import Architecture
from ray_deploy.model.arrays import Bools, Floats, Indices, Ints
from ray_deploy.model.conditions import Apart, Condition, Survival
from ray_deploy.model.failures import Failure, Failures
from ray_deploy.model.fields import ComponentName, Name
from ray_deploy.model.given import Data, entries, get
from ray_deploy.model.listing import Cell, Listing, Rows
from ray_deploy.model.phrases import abridged, listed
from ray_deploy.model.record import Record, Section
from ray_deploy.model.rules.rule import Rule
from ray_deploy.model.spelling import near_twins

CAVEAT = (
    "Loads and deadlines are analysed with nothing failed, so a detour may be late or overloaded. "
    "This is no ISO 26262 assessment."
)
_MOST_PAIRS = 10_000  # of two channels, that are stated as being apart


class Function(Record):
    """A function that must go on after a failure, since one of its channels does."""

    name: Name = Field(description="The function's name, unique among the functions.")
    channels: tuple[Annotated[tuple[ComponentName, ...], Field(min_length=1)], ...] = Field(
        description="Two or more, each a list of components. In a table, each is a row."
    )
    survives: Annotated[tuple[Literal["ecu", "bus", "domain"], ...], Field(min_length=1)] = Field(
        default=("ecu", "bus", "domain"),
        description="The kinds of failure: ecu, bus and domain. If absent, all three.",
    )


class SurvivalRule(Rule):
    section = Section("functions", Function, "function")
    is_exact = is_monotone = True
    noun = "failures"

    @classmethod
    def faults(cls, data: Data) -> Iterator[Fault]:
        for index, row in entries(data.get("functions")):
            channels, place = get(row, "channels"), ("functions", index, "channels")
            seen: dict[str, int] = {}
            if isinstance(channels, list | tuple) and len(channels) < 2:
                yield Fault("a function needs two channels or more, to survive a failure", place)
            for number, channel in entries(channels):
                for position, name in entries(channel):
                    if isinstance(name, str) and seen.setdefault(name, number) != number:
                        cause = f"{quoted(name)} is in two channels, which would fail with it"
                        yield Fault(cause, (*place, number, position))

    @classmethod
    def doubts(cls, instance: Architecture) -> Iterator[str]:
        domains = [domain for ecu in instance.ecus for domain in ecu.domains]
        yield from near_twins(domains, "domains")
        for function in getattr(instance, "functions", ()):
            if "domain" in function.survives and len(set(function.survives)) < 3 and not domains:
                yield f"{quoted(function.name)} must survive a domain, but no ECU has `domains`"

    @property
    def functions(self) -> tuple[Function, ...]:
        return self.vehicle.instance.functions

    @cached_property
    def failures(self) -> Failures:
        return Failures(self.vehicle.instance, self.vehicle.routes)

    @cached_property
    def _channels(self) -> list[list[Ints]]:
        """For each function and channel, each component with itself, and the ends of its links."""
        vehicle = self.vehicle
        links = np.unique(np.column_stack([vehicle.sender, vehicle.receiver]), axis=0)
        links = links[links[:, 0] != links[:, 1]]

        def pairs(channel: tuple[str, ...]) -> Ints:
            members = np.unique(vehicle.numbers(channel))
            inner = links[np.isin(links, members).all(axis=1)]
            return np.concatenate([np.column_stack([members, members]), inner])

        return [[*map(pairs, function.channels)] for function in self.functions]

    @cached_property
    def _named_buses(self) -> dict[tuple[int, int], set[str | None]]:
        """Of the links from one component to another."""
        vehicle, named = self.vehicle, defaultdict(set)
        ends = zip(vehicle.sender.tolist(), vehicle.receiver.tolist(), strict=True)
        for pair, link in zip(ends, vehicle.instance.links, strict=True):
            named[pair].add(link.bus)
        return named

    def stated_bounds(self) -> Floats:
        """What is omitted cannot fail."""
        if not self.functions:
            return np.empty(0)
        failures, vehicle = self.failures, self.vehicle
        exists = failures.lost_ecus @ ~vehicle.omitted_ecus
        exists |= failures.lost_buses @ ~vehicle.omitted_buses
        must = [exists & [x.kind in each.survives for x in failures.all] for each in self.functions]
        return np.where(np.array(must, np.bool_).ravel(), 0.0, np.inf)

    def losses(self, hosts: Indices, function: int, present: Bools | None = None) -> Ints:
        """[channel, failure]: how many of its components and links it loses."""
        failures, channels = self.failures, self._channels[function]
        losses = np.zeros((len(channels), len(failures.all)), np.int64)
        for lost, pairs in zip(losses, channels, strict=True):
            for one, other in pairs if present is None else pairs[present[pairs].all(axis=1)]:
                if one == other:
                    lost += failures.lost_ecus[:, hosts[one]]
                elif hosts[one] != hosts[other]:
                    lost += failures.cutting(hosts[one], hosts[other])
        return losses

    def _least_losses(self, hosts: Indices, present: Bools | None) -> Floats:
        least = [self.losses(hosts, n, present).min(axis=0) for n in range(len(self.functions))]
        return np.array(least, float).ravel()

    def values(self, hosts: Indices) -> Floats:
        """The losses of the channel that has the fewest."""
        return self._least_losses(hosts, None)

    def is_broken_by(self, hosts: Indices, present: Bools) -> bool:
        return bool((self._least_losses(hosts, present) > self.bounds).any())

    def conditions(self) -> Iterator[Condition]:
        """Where there are only two channels, they share no ECU."""
        bounds = self.bounds.reshape(len(self.functions), -1)
        for function, channels, most in zip(self.functions, self._channels, bounds, strict=True):
            yield Survival(channels, np.isfinite(most), self.failures)
            sides = [self.vehicle.numbers(channel) for channel in function.channels]
            is_pair = len(sides) == 2 and len(sides[0]) * len(sides[1]) <= _MOST_PAIRS
            if is_pair and np.isfinite(most[np.flatnonzero(~self.vehicle.omitted_ecus)]).all():
                yield Apart([list(pair) for pair in product(*sides)])

    def split(self, row: int) -> tuple[int, int]:
        """The function and the failure."""
        return divmod(row, len(self.failures.all))

    def culprits(self, hosts: Indices, row: int) -> Ints:
        return np.unique(np.concatenate(self._channels[self.split(row)[0]]))

    def name(self, row: int) -> str:
        return self.functions[self.split(row)[0]].name

    def fatal(self, hosts: Indices) -> dict[str, list[Failure]]:
        found: dict[str, list[Failure]] = {function.name: [] for function in self.functions}
        for row in self.broken(hosts).tolist():
            found[self.name(row)].append(self.failures.all[self.split(row)[1]])
        return found

    def _fates(self, hosts: Indices, row: int) -> Iterator[tuple[bool, str]]:
        """For each channel, whether it survives; and its detours if so, and else what it loses."""
        (function, failure), failures, names = (
            self.split(row),
            self.failures,
            self.vehicle.components,
        )
        for pairs in self._channels[function]:
            lost, cut, detours = list[str](), list[str](), list[str]()
            for one, other in pairs.tolist():
                ecus, link = (hosts[one], hosts[other]), f"{names[one]} to {names[other]}"
                if one == other and failures.lost_ecus[failure, ecus[0]]:
                    lost.append(names[one])
                elif lost or ecus[0] == ecus[1]:
                    continue
                elif failures.cutting(*ecus)[failure]:
                    cut.append(f"the route from {link}")
                elif failures.on_route(*ecus, self._named_buses[one, other])[failure]:
                    detours.append(f"{link} over {' → '.join(failures.detour(failure, *ecus))}")
            yield (False, abridged(lost or cut, 4)) if lost or cut else (True, "; ".join(detours))

    def violations(self, hosts: Indices, rows: Ints) -> Iterator[str]:
        for row in rows.tolist():
            fates = enumerate(self._fates(hosts, row), 1)
            losses = "; ".join(f"channel {number} loses {lost}" for number, (_, lost) in fates)
            failure = self.failures.all[self.split(row)[1]]
            yield f"{self.name(row)} does not survive the loss of {failure}: {losses}"

    def sentences(self) -> Iterator[str]:
        vehicle, failures = self.vehicle, self.failures
        bounds = self.bounds.reshape(len(self.functions), -1) if self.functions else ()
        for function, most in zip(self.functions, bounds, strict=True):
            rest = []
            for failure in np.flatnonzero(np.isfinite(most)).tolist():
                is_tied = ~np.array(vehicle.allowed[:, ~failures.lost_ecus[failure]].any(axis=1))
                tied = [
                    [c for c in x if is_tied[vehicle.component_number[c]]]
                    for x in function.channels
                ]
                if all(tied):
                    yield (
                        f"{function.name} cannot survive the loss of {failures.all[failure]}, "
                        f"because {listed(names[0] for names in tied)} hang on it"
                    )
                else:
                    rest.append(self._with_its_ecus(failure))
            if rest:
                channels = " or ".join(f"({abridged(channel)})" for channel in function.channels)
                losses = abridged(rest) + (", one at a time" if len(rest) > 1 else "")
                yield f"{function.name} must keep {channels} after the loss of {losses}"

    def _with_its_ecus(self, failure: int) -> str:
        ecus = [self.vehicle.ecus[ecu] for ecu in np.flatnonzero(self.failures.lost_ecus[failure])]
        named = self.failures.all[failure]
        return f"{named} (with {abridged(ecus)})" if named.kind == "domain" else str(named)

    def relief(self, row: int, value: float | None) -> str:
        failure = self.failures.all[self.split(row)[1]]
        return f"give a channel of {self.name(row)} hardware that does not depend on {failure}"

    def touched(self, hosts: Indices, function: int) -> Bools:
        """[failure]: whether it takes anything that a channel uses."""
        is_touched = np.array(self.losses(hosts, function).any(axis=0))
        for one, other in np.concatenate(self._channels[function]).tolist():
            if hosts[one] != hosts[other]:
                named = self._named_buses[one, other]
                is_touched |= self.failures.on_route(hosts[one], hosts[other], named)
        return is_touched

    def listings(self, hosts: Indices, today: Indices | None = None) -> Iterator[Listing]:
        def cells(row: int) -> list[Cell]:
            fates = list(enumerate(self._fates(hosts, row), 1))
            alive = [str(number) for number, (survives, _) in fates if survives]
            none = "NONE" if np.isfinite(self.bounds[row]) else "none, which is not asked"
            return [
                self.name(row),
                " ".join(self.failures.all[self.split(row)[1]]),
                ", ".join(alive) or none,
                "; ".join(f"{n}: {text}" for n, (survives, text) in fates if not survives),
                "; ".join(f"{n}: {text}" for n, (survives, text) in fates if survives and text),
            ]

        touched = np.flatnonzero([self.touched(hosts, n) for n in range(len(self.functions))])
        rows = touched[np.argsort(self.values(hosts)[touched] == 0, kind="stable")].tolist()
        header = "function", "failure", "surviving channels", "lost", "detours"
        remark = f"Other failures touch no channel. {CAVEAT}"
        yield Listing("failures", header, Rows(rows, cells), remark, is_whole=True)
        placed = self.vehicle.named(hosts)
        channels: list[list[Cell]] = [
            [function.name, str(number), ", ".join(f"{x} on {placed[x]}" for x in channel)]
            for function in self.functions
            for number, channel in enumerate(function.channels, 1)
        ]
        yield Listing("channels", ("function", "channel", "components"), channels, is_whole=True)


RULE = SurvivalRule
