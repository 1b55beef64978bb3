"""No two components of an apart-group share an ECU."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ray_deploy.errors import Fault, quoted
from ray_deploy.model.arrays import Floats, Indices, Ints
from ray_deploy.model.conditions import Apart, Condition
from ray_deploy.model.given import Data, entries
from ray_deploy.model.phrases import listed
from ray_deploy.model.record import Section
from ray_deploy.model.rules.groups import GroupRule


class ApartRule(GroupRule):
    section = Section(
        "apart", None, "apart-group", "Groups of components of which no two may share an ECU."
    )
    noun = "apart-groups"

    @classmethod
    def faults(cls, data: Data) -> Iterator[Fault]:
        for index, group in entries(data.get("apart")):
            seen = set()
            for position, name in entries(group):
                if isinstance(name, str):
                    if name in seen:
                        cause = f"{quoted(name)} is listed twice, and cannot be apart from itself"
                        yield Fault(cause, ("apart", index, position))
                    seen.add(name)

    def values(self, hosts: Indices) -> Floats:
        """One for a member that is where an earlier member is."""
        (rows, groups, ecus), values = self.seats(hosts), np.zeros(len(self.bounds))
        seats = groups * len(self.vehicle.ecus) + ecus
        order = np.argsort(seats, kind="stable")  # they are nearly sorted
        values[rows[order[1:]]] = np.diff(seats[order]) == 0
        return values

    def conditions(self) -> Iterator[Condition]:
        yield Apart(self.groups())

    def violations(self, hosts: Indices, rows: Ints) -> Iterator[str]:
        for group in self.groups(rows):
            sharing = defaultdict(list)
            for member in group:
                sharing[self.vehicle.ecus[hosts[member]]].append(self.vehicle.components[member])
            for ecu, names in sharing.items():
                if len(names) > 1:
                    yield f"{listed(names)} must be apart but share {ecu}"


RULE = ApartRule
