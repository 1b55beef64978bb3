"""An ECU hosts at most so many different values of an attribute. A row is a rule on one ECU."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import Annotated

import numpy as np
from pydantic import Field

from ray_deploy.errors import quoted, suggestion
from ray_deploy.model.architecture import Architecture, Component
from ray_deploy.model.arrays import Bools, Floats, Indices, Ints
from ray_deploy.model.conditions import Condition, Variety
from ray_deploy.model.fields import EcuName, Name
from ray_deploy.model.listing import Cell, Listing, Rows
from ray_deploy.model.phrases import abridged
from ray_deploy.model.record import Record, Section
from ray_deploy.model.rules.rule import Rule
from ray_deploy.model.spelling import near_twins


class Mixing(Record):
    """How many different values of an attribute may share an ECU."""

    attribute: Name = Field(description="One of the components' `attributes`, or asil.")
    at_most: int = Field(strict=True, ge=0, le=10**6, description="The most values on one ECU.")
    ecus: Annotated[tuple[EcuName, ...], Field(min_length=1)] | None = Field(
        default=None, description="The ECUs that it holds for. If absent, all."
    )


def _attributes(component: Component) -> dict[str, str]:
    return {"asil": component.asil, **component.attributes}


class MixingRule(Rule):
    section = Section("mixing", Mixing, "mixing rule")
    is_exact = is_adjustable = is_monotone = True
    noun = "mixing rules"

    @classmethod
    def doubts(cls, instance: Architecture) -> Iterator[str]:
        values = defaultdict[str, list[str]](list, asil=[])
        for component in instance.components:
            for attribute, value in component.attributes.items():
                values[attribute].append(value)
        yield from near_twins(values, "attributes")
        for attribute in dict.fromkeys(rule.attribute for rule in getattr(instance, "mixing", ())):
            if attribute in values:
                yield from near_twins(values[attribute], f"{attribute} values")
            else:
                unused = f"no component has the attribute {quoted(attribute)}"
                yield f"{unused}, so its mixing rule does nothing{suggestion(attribute, values)}"

    @property
    def _stated(self) -> tuple[Mixing, ...]:
        return self.vehicle.instance.mixing

    @cached_property
    def _values(self) -> list[tuple[list[str], Ints]]:
        """For each rule, the values of its attribute, and each component's number among them."""
        found = []
        for rule in self._stated:
            own = [_attributes(x).get(rule.attribute) for x in self.vehicle.instance.components]
            numbers = {value: n for n, value in enumerate(sorted({x for x in own if x}))}
            found.append(([*numbers], np.array([numbers[x] if x else -1 for x in own])))
        return found

    def stated_bounds(self) -> Floats:
        bounds = np.full((len(self._stated), len(self.vehicle.ecus)), np.inf)
        for row, rule in zip(bounds, self._stated, strict=True):
            ecus = [self.vehicle.ecu_number[name] for name in rule.ecus or self.vehicle.ecus]
            row[ecus] = rule.at_most
        return bounds.ravel()

    def _counts(self, hosts: Indices, present: Bools | bool) -> Floats:
        ecus, counts = len(self.vehicle.ecus), []
        for _, value in self._values:
            seats = np.unique((value * ecus + hosts)[(value >= 0) & present])
            counts.append(np.bincount(seats % ecus, minlength=ecus))
        return np.array(counts, float).ravel()

    def values(self, hosts: Indices) -> Floats:
        return self._counts(hosts, True)

    def is_broken_by(self, hosts: Indices, present: Bools) -> bool:
        return bool((self._counts(hosts, present) > self.bounds).any())

    def conditions(self) -> Iterator[Condition]:
        bounds = self.bounds.reshape(len(self._stated), -1)
        for (_, value), most in zip(self._values, bounds, strict=True):
            yield Variety(value, most)

    def _on(self, hosts: Indices, row: int) -> list[str]:
        """The values that a row counts."""
        number, ecu = divmod(row, len(self.vehicle.ecus))
        names, value = self._values[number]
        return [names[each] for each in np.unique(value[(hosts == ecu) & (value >= 0)])]

    def _attribute(self, row: int) -> str:
        return self._stated[row // len(self.vehicle.ecus)].attribute

    def name(self, row: int) -> str:
        return self.vehicle.ecus[row % len(self.vehicle.ecus)]

    def violations(self, hosts: Indices, rows: Ints) -> Iterator[str]:
        for row in rows.tolist():
            found = self._on(hosts, row)
            yield (
                f"{self.name(row)} mixes {len(found)} values of {self._attribute(row)} "
                f"({abridged(found)}), and may have {self.bounds[row]:g}"
            )

    def sentences(self) -> Iterator[str]:
        sharing = defaultdict(list)
        for row in self.rows().tolist():
            sharing[row // len(self.vehicle.ecus), self.bounds[row]].append(self.name(row))
        for (number, most), ecus in sharing.items():
            (names, value), attribute = self._values[number], self._stated[number].attribute
            may_come = self.vehicle.allowed[:, [self.vehicle.ecu_number[ecu] for ecu in ecus]]
            is_tied = (value >= 0) & (may_come.sum(axis=1) == self.vehicle.allowed.sum(axis=1))
            tied = [
                f"{self.vehicle.components[c]} has {names[value[c]]}" for c in is_tied.nonzero()[0]
            ]
            noun = "value" if most == 1 else "values"
            demand = f"{abridged(ecus)} may host at most {most:g} {noun} of {attribute}"
            yield f"{demand}{' each' * (len(ecus) > 1)}{f'; {abridged(tied)}' if tied else ''}"

    def relief(self, row: int, value: float | None) -> str:
        count = "more" if value is None else f"{value:g}"
        return f"allow {count} values of {self._attribute(row)} on {self.name(row)}"

    def listings(self, hosts: Indices, today: Indices | None = None) -> Iterator[Listing]:
        counts = self.values(hosts)

        def cells(row: int) -> list[Cell]:
            found = ", ".join(self._on(hosts, row))
            return [self.name(row), self._attribute(row), counts[row], self.bounds[row], found]

        rows = [row for row in self.rows().tolist() if counts[row]]
        rows.sort(key=lambda row: self.bounds[row] - counts[row])
        yield Listing(
            "mixing", ("ECU", "attribute", "values", "at_most", "which"), Rows(rows, cells)
        )


RULE = MixingRule
