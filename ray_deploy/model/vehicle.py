"""An instance with its names turned into numbers, and the worth of its deployments."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import chain

import numpy as np

from ray_deploy.model.arrays import Bools, Floats, Indices, Ints
from ray_deploy.model.instance import Instance
from ray_deploy.model.objectives import FREQUENCY, LOSS, link_co, link_dtr, route_costs
from ray_deploy.model.routes import Route, Routes

FIT_TOLERANCE = 1e-12
"""A load may pass its capacity by this share, so that 0.1 + 0.2 fits into 0.3."""


class Vehicle:
    """Arrays over the components, ECUs and links of an instance, in the instance's order.

    A deployment is called `hosts` here: the number of the ECU of each component.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.ecus = [ecu.name for ecu in instance.ecus]
        self.components = [component.name for component in instance.components]
        self.ecu_number = {name: index for index, name in enumerate(self.ecus)}
        self.component_number = {name: index for index, name in enumerate(self.components)}

        has = [{"memory": ecu.memory, **ecu.resources} for ecu in instance.ecus]
        needs = [{"memory": part.size, **part.resources} for part in instance.components]
        self.resources = [
            "memory",
            *sorted({key for row in has + needs for key in row} - {"memory"}),
        ]
        self.capacity: Floats = np.array([[row.get(k, 0.0) for k in self.resources] for row in has])
        self.demand: Floats = np.array([[row.get(k, 0.0) for k in self.resources] for row in needs])

        self.allowed: Bools = np.ones((len(self.components), len(self.ecus)), dtype=np.bool_)
        for row, component in zip(self.allowed, instance.components, strict=True):
            if component.allowed_ecus is not None:
                row[:] = False
                row[[self.ecu_number[name] for name in component.allowed_ecus]] = True
            row[[self.ecu_number[name] for name in component.forbidden_ecus]] = False

        self.sender: Ints = np.array(self._numbers(x.source for x in instance.links), np.int64)
        self.receiver: Ints = np.array(self._numbers(x.target for x in instance.links), np.int64)
        self.frequency: Floats = np.array([link.frequency for link in instance.links], np.float64)
        self.volume: Floats = self.frequency * [link.data_size for link in instance.links]
        self.ideal_dtr = float(self.frequency.sum())
        self.together = [self._numbers(group) for group in instance.together]
        self.apart = [self._numbers(group) for group in instance.apart]
        self.unit_of = group_units(len(self.components), self.together)
        self._together, self._apart = _memberships(self.together), _memberships(self.apart)

    def _numbers(self, components: Iterable[str]) -> list[int]:
        return [self.component_number[name] for name in components]

    @cached_property
    def routes(self) -> Routes:
        return Routes(self.instance)

    def hosts(self, deployment: Mapping[str, str]) -> Indices:
        return np.array([self.ecu_number[deployment[name]] for name in self.components], np.uint16)

    def named(self, hosts: Indices) -> dict[str, str]:
        return dict(zip(self.components, [self.ecus[ecu] for ecu in hosts.tolist()], strict=True))

    def placed(self, hosts: Indices) -> Indices:
        """Deployments that keep their together-groups, as the ECU of each unit."""
        return np.ascontiguousarray(hosts[..., np.unique(self.unit_of, return_index=True)[1]])

    def objectives(self, hosts: Indices) -> tuple[float, float]:
        """DTR and CO. A link with no route adds to neither."""
        remote, zones = self._crossings(hosts)
        route = Route(*(values[zones] for values in self.routes.table))
        delivered = np.where(self.routes.exists[zones], link_dtr(self.frequency, route), 0.0)
        dtr = np.where(remote, delivered, self.frequency).sum()
        return float(dtr), float(link_co(self.frequency, self.volume, route)[remote].sum())

    def loss_and_co(self, hosts: Indices) -> tuple[float, float]:
        """The loss is the ideal DTR minus DTR, but summed directly, which keeps its late digits."""
        remote, zones = self._crossings(hosts)
        loss = self.frequency * route_costs(self.routes.table)[..., LOSS, FREQUENCY][zones]
        return float(loss[remote].sum()), self.objectives(hosts)[1]

    def unrouted(self, hosts: Indices) -> Ints:
        """The numbers of the links that have no route."""
        remote, zones = self._crossings(hosts)
        return np.flatnonzero(remote & ~self.routes.exists[zones])

    def split_groups(self, hosts: Indices) -> list[list[int]]:
        """The together-groups that are on several ECUs."""
        groups, members = self._together
        is_split = (np.diff(groups) == 0) & (np.diff(hosts[members]) != 0)
        return [self.together[group] for group in np.unique(groups[1:][is_split])]

    def crowded_groups(self, hosts: Indices) -> list[list[int]]:
        """The apart-groups that have several members on one ECU."""
        groups, members = self._apart
        seats = np.sort(groups * len(self.ecus) + hosts[members], kind="stable")  # nearly sorted
        is_shared = np.diff(seats) == 0
        return [self.apart[group] for group in np.unique(groups[1:][is_shared])]

    def load(self, hosts: Indices) -> Floats:
        """The use of each resource on each ECU."""
        columns = [np.bincount(hosts, need, len(self.ecus)) for need in self.demand.T]
        return np.column_stack(columns).astype(np.float64)

    def _crossings(self, hosts: Indices) -> tuple[Bools, tuple[Ints, Ints]]:
        source, target = hosts[self.sender], hosts[self.receiver]
        return source != target, (self.routes.zone[source], self.routes.zone[target])


def _memberships(groups: Sequence[Sequence[int]]) -> tuple[Ints, Ints]:
    """For each member of each group in turn, the number of the group and of the component."""
    numbers = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
    return numbers, np.fromiter(chain.from_iterable(groups), np.int64)


def group_units(components: int, groups: Iterable[Sequence[int]]) -> Ints:
    """The unit of each component. Groups that overlap are one; units keep the components' order."""
    parent = list(range(components))

    def root(component: int) -> int:
        while parent[component] != component:
            parent[component] = parent[parent[component]]
            component = parent[component]
        return component

    for group in groups:
        for member in group[1:]:
            first, second = sorted((root(group[0]), root(member)))
            parent[second] = first
    return np.unique([root(component) for component in range(components)], return_inverse=True)[1]
