"""The components of a together-group share an ECU."""

from collections.abc import Iterator

import numpy as np

from ray_deploy.model.arrays import Floats, Indices, Ints
from ray_deploy.model.conditions import Condition, Together
from ray_deploy.model.phrases import listed
from ray_deploy.model.record import Section
from ray_deploy.model.rules.groups import GroupRule


class TogetherRule(GroupRule):
    section = Section(
        "together", None, "together-group", "Groups of components that must share an ECU."
    )
    noun = "together-groups"

    def values(self, hosts: Indices) -> Floats:
        """One for a member that is not where the member before it is."""
        (rows, groups, ecus), values = self.seats(hosts), np.zeros(len(self.bounds))
        values[rows[1:]] = (np.diff(groups) == 0) & (np.diff(ecus) != 0)
        return values

    def conditions(self) -> Iterator[Condition]:
        yield Together(self.groups())

    def violations(self, hosts: Indices, rows: Ints) -> Iterator[str]:
        components, ecus = self.vehicle.components, self.vehicle.ecus
        for group in self.groups(rows):
            where = listed(f"{components[member]} on {ecus[hosts[member]]}" for member in group)
            yield f"a together-group is split: {where}"


RULE = TogetherRule
