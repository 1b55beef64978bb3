"""The problem of each network, made when it is needed, and deployments carried into it."""

from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Bools, Indices
from ray_deploy.model.problem import Choice, Problem, is_plainly_impossible, on_one_network
from ray_deploy.model.rules.survival import SurvivalRule
from ray_deploy.model.vehicle import Vehicle
from ray_deploy.search.hardware.neighbours import searched
from ray_deploy.search.island import Island

_KEPT_CELLS = 2_000_000  # of all the problems that are kept, in units times ECUs
_MOST_KEPT = 64


class Site(NamedTuple):
    """A network that can be searched."""

    omitted: Bools
    by_use: Bools  # [part]: the ECUs that are omitted when they are empty
    island: Island
    vehicle: Vehicle

    @property
    def problem(self) -> Problem:
        return self.island.problem

    def rows(self, placed: Indices) -> Indices:
        """Deployments, each followed by what it omits."""
        placed, ecus = placed.reshape(-1, len(self.problem.demand)), self.vehicle.hardware.ecus
        flags = np.tile(self.omitted, (len(placed), 1))
        for part in np.flatnonzero(self.by_use):
            flags[:, part] = (placed != ecus[part]).all(axis=1)
        return np.hstack([placed, flags])

    def carried(self, rows: Indices, random: np.random.Generator) -> Indices:
        """A unit that has lost its ECU goes to one that is empty if it may, and else to any."""
        options, units = self.problem.options, len(self.problem.demand)
        placed = rows[:, :units].copy()
        for row in placed:
            is_empty = np.bincount(row, minlength=options.ecus) == 0
            is_new = is_empty & self.vehicle.hardware.spread(~self.omitted)[0]
            for unit in np.flatnonzero(~options.allow(np.arange(units), row)).tolist():
                ecus = options.row(unit)
                row[unit] = random.choice(ecus[is_new[ecus]] if is_new[ecus].any() else ecus)
        return placed


class Networks:
    """What it keeps only saves time, so an epoch stays a function of its arguments."""

    def __init__(self, choice: Choice) -> None:
        self.vehicle, self._goal = choice.vehicle.rewired(choice.vehicle.instance), choice.goal
        self.hardware = self.vehicle.hardware
        cells = len(self.vehicle.components) * len(self.vehicle.ecus)
        self._site = lru_cache(min(max(_KEPT_CELLS // cells, 2), _MOST_KEPT))(self._made)
        self._hopeless = set[bytes]()

    def site(self, omitted: Bools) -> Site | None:
        """None if a glance shows that nothing is feasible on it."""
        key = searched(self.hardware, omitted).tobytes()
        if key in self._hopeless or (site := self._site(key)) is None:
            self._hopeless.add(key)
            return None
        return site

    def without_idle_parts(self, row: Indices, random: np.random.Generator) -> Bools:
        """What a feasible deployment can omit, of the parts that it does not use."""
        (hosts, omitted), hardware = self.vehicle.split(row), self.hardware
        vehicle = self.vehicle.omitting(omitted)
        is_used = np.zeros(len(vehicle.omitted_buses), np.bool_)
        is_used[vehicle.carried(hosts)[1]] = True
        is_host = np.bincount(hosts, minlength=len(vehicle.ecus)) > 0
        is_busy = is_host | (hardware.wiring[:, is_used].sum(axis=1) > 1)
        idle = hardware.gathered(~is_busy, ~is_used) & ~omitted
        if not idle.any() or self._survives(hosts, omitted | idle):
            return omitted | idle
        for part in random.permutation(np.flatnonzero(idle)):
            fewer = omitted | (np.arange(len(omitted)) == part)
            omitted = fewer if self._survives(hosts, fewer) else omitted
        return omitted

    def _survives(self, hosts: Indices, omitted: Bools) -> bool:
        if not self.vehicle.instance.functions:
            return True
        return not len(self.vehicle.omitting(omitted).rule(SurvivalRule).broken(hosts))

    def _made(self, key: bytes) -> Site | None:
        vehicle = self.vehicle.omitting(np.frombuffer(key, np.bool_))
        if not _may_route_all(vehicle):
            return None
        site = self._site_on(vehicle)
        return None if is_plainly_impossible(site.problem) else site

    @cached_property
    def whole(self) -> Site:
        """With all hardware. The run would not have begun if that were plainly impossible."""
        return self._site_on(self.vehicle)

    def _site_on(self, vehicle: Vehicle) -> Site:
        omitted, hardware = vehicle.omitted, self.hardware
        no_buses = np.zeros_like(vehicle.omitted_buses)
        by_use = hardware.gathered(~vehicle.routes.is_gateway, no_buses) & ~omitted
        problem = on_one_network(vehicle.buying(~omitted & ~by_use), self._goal)
        return Site(omitted, by_use, Island(problem), vehicle)


def _may_route_all(vehicle: Vehicle) -> bool:
    """Whether each link can have a route, if each component is in a zone where its links can."""
    routes = vehicle.routes
    zones = (routes.zone[:, None] == np.arange(len(routes.exists))).astype(np.float32)
    may = (vehicle.allowed @ zones > 0).astype(np.float32)
    reaches = (routes.exists | np.eye(len(routes.exists), dtype=np.bool_)).astype(np.float32)
    before = None
    while before != (before := may.sum()):
        for one, other in (vehicle.sender, vehicle.receiver), (vehicle.receiver, vehicle.sender):
            np.multiply.at(may, one, (may @ reaches > 0)[other])
    return bool(may.any(axis=1).all())
