"""What the rules share that let each component use some ECUs, whatever else is there."""

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ray_deploy.model.arrays import Bools, Floats, Indices, Ints
from ray_deploy.model.conditions import Allowed, Condition
from ray_deploy.model.phrases import listed
from ray_deploy.model.rules.rule import Rule


class PlacementRule(Rule):
    """A row is a component."""

    is_exact = is_monotone = is_scripted = True

    @abstractmethod
    def stated_table(self) -> Bools:
        """[component, ecu]: whether it may be there."""

    @abstractmethod
    def demand(self, component: int) -> str:
        """The end of a sentence that begins with components' names."""

    @cached_property
    def table(self) -> Bools:
        return self.stated_table()

    def stated_bounds(self) -> Floats:
        return np.where(self.table.all(axis=1), np.inf, 0.0)

    def values(self, hosts: Indices) -> Floats:
        return (~self.table[np.arange(len(hosts)), hosts]).astype(np.float64)

    def conditions(self) -> Iterator[Condition]:
        yield Allowed(self.table | np.isinf(self.bounds)[:, None])

    def subjects(self) -> Ints:
        return np.arange(len(self.bounds))

    def name(self, row: int) -> str:
        return self.vehicle.components[row]

    def sentences(self) -> Iterator[str]:
        sharing = defaultdict(list)
        for component in self.rows().tolist():
            sharing[self.demand(component)].append(self.name(component))
        return (f"{listed(names)} {demand}" for demand, names in sharing.items())

    def either(self, ecus: Bools) -> str:
        return listed((self.vehicle.ecus[ecu] for ecu in np.flatnonzero(ecus)), "or")
