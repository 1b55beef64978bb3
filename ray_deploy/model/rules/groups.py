"""What the rules on groups of components share: a row is one member of one group."""

from collections.abc import Iterator
from functools import cached_property
from itertools import chain
from typing import ClassVar

import numpy as np

from ray_deploy.model.arrays import Floats, Indices, Ints
from ray_deploy.model.phrases import listed
from ray_deploy.model.record import Section
from ray_deploy.model.rules.rule import Rule


class GroupRule(Rule):
    section: ClassVar[Section]
    is_exact = is_monotone = is_scripted = True

    @cached_property
    def _memberships(self) -> tuple[Ints, Ints]:
        """[row]: the group, and the component."""
        stated = getattr(self.vehicle.instance, self.section.key)
        groups = [self.vehicle.numbers(dict.fromkeys(group)) for group in stated]
        numbers = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
        return numbers, np.fromiter(chain.from_iterable(groups), np.int64)

    def stated_bounds(self) -> Floats:
        return np.zeros(len(self.subjects()))

    def subjects(self) -> Ints:
        return self._memberships[1]

    def seats(self, hosts: Indices) -> tuple[Ints, Ints, Indices]:
        """The rows that are not waived, with their groups and their ECUs."""
        rows, (groups, members) = self.rows(), self._memberships
        return rows, groups[rows], hosts[members[rows]]

    def rows_by_group(self, rows: Ints | None = None) -> list[list[int]]:
        """Those that are not waived. With `rows`, only the groups that have one of them."""
        numbers, kept = self._memberships[0], self.rows()
        if rows is not None:
            kept = kept[np.isin(numbers[kept], numbers[rows])]
        starts = np.flatnonzero(np.diff(numbers[kept])) + 1
        return [group.tolist() for group in np.split(kept, starts) if len(group)]

    def groups(self, rows: Ints | None = None) -> list[list[int]]:
        """Likewise, as components."""
        return [self.subjects()[group].tolist() for group in self.rows_by_group(rows)]

    def name(self, row: int) -> str:
        return self.vehicle.components[int(self.subjects()[row])]

    def sentences(self) -> Iterator[str]:
        for group in self.groups():
            yield f"{listed(self.vehicle.components[c] for c in group)} must be {self.section.key}"

    def relief(self, row: int, value: float | None) -> str:
        return f"take {self.name(row)} out of its {self.section.noun}"
