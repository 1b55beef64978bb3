"""The problem of each network, made when it is needed, and deployments carried into it."""

from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Bools, Indices
from ray_deploy.model.columns import VIOLATION
from ray_deploy.model.formulation import on_one_network
from ray_deploy.model.problem import Choice, Problem, is_plainly_impossible
from ray_deploy.model.vehicle import Vehicle
from ray_deploy.search.evaluation.admission import scored
from ray_deploy.search.hardware.neighbours import neighbour, searched, with_fewer_hosts
from ray_deploy.search.island import Island

_KEPT_CELLS = 4_000_000  # of all the problems that are kept, in units times ECUs
_MOST_KEPT = 200
_DRAWS = 12


class Variant(NamedTuple):
    """A network, with all that is needed to search it."""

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

    def allows(self, placed: Indices) -> Bools:
        """For each deployment, whether all units may be where they are."""
        allowed = self.problem.options.allow(np.arange(placed.shape[-1]), placed)
        return np.asarray(allowed.all(axis=-1))

    def feasible(self, rows: Indices) -> Indices:
        """Of deployments from any networks, those that are feasible here as they are."""
        placed = rows[:, : len(self.problem.demand)]
        placed = placed[self.allows(placed)]
        feasible: Indices = placed[scored(self.problem, placed)[:, VIOLATION] == 0]
        return feasible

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
        self.vehicle, self.goal = choice.vehicle.rewired(choice.vehicle.instance), choice.goal
        self.hardware = self.vehicle.hardware
        cells = len(self.vehicle.components) * len(self.vehicle.ecus)
        self._variant = lru_cache(min(max(_KEPT_CELLS // cells, 2), _MOST_KEPT))(self._made)
        self._hopeless = set[bytes]()

    def variant(self, omitted: Bools) -> Variant | None:
        """None if a glance shows that nothing is feasible on it."""
        key = searched(self.hardware, omitted).tobytes()
        if key in self._hopeless or (variant := self._variant(key)) is None:
            self._hopeless.add(key)
            return None
        return variant

    def variant_of(self, row: Indices) -> Variant:
        """The network of a deployment; or the whole, if that one is hopeless."""
        return self.variant(self.vehicle.split(row)[1]) or self.whole

    def near(self, omitted: Bools, random: np.random.Generator) -> Variant | None:
        """Another network, a few parts away; or None if all that were drawn are hopeless."""
        own = searched(self.hardware, omitted)
        for _ in range(_DRAWS):
            variant = self.variant(neighbour(random, self.hardware, omitted))
            if variant and not np.array_equal(variant.omitted, own):
                return variant
        return None

    def with_fewer_hosts(self, row: Indices, random: np.random.Generator) -> Variant | None:
        """The widest network without some optional hosts of a deployment; or None, if hopeless."""
        hosts, omitted = self.vehicle.split(row)
        may_host = np.array(self.allowed.any(axis=0))
        return self.variant(with_fewer_hosts(random, self.hardware, omitted, hosts, may_host))

    def _made(self, key: bytes) -> Variant | None:
        vehicle = self.vehicle.omitting(np.frombuffer(key, np.bool_))
        if not _may_route_all(vehicle):
            return None
        variant = self._variant_on(vehicle)
        return None if is_plainly_impossible(variant.problem) else variant

    @cached_property
    def whole(self) -> Variant:
        """With all hardware. The run would not have begun if that were plainly impossible."""
        return self._variant_on(self.vehicle)

    @cached_property
    def allowed(self) -> Bools:
        """[unit, ecu]: the options, with all hardware."""
        return self.whole.island.tables.problem.options.table()

    @cached_property
    def only_hosts_cost(self) -> Island:
        """With all hardware, of which only the hosts are paid for. It guides, and finds nothing."""
        return self._island_on(self.vehicle.buying(self.hardware.none()))

    def _variant_on(self, vehicle: Vehicle) -> Variant:
        omitted, hardware = vehicle.omitted, self.hardware
        no_buses = np.zeros_like(vehicle.omitted_buses)
        by_use = hardware.gathered(~vehicle.routes.is_gateway, no_buses) & ~omitted
        island = self._island_on(vehicle.buying(~omitted & ~by_use))
        return Variant(omitted, by_use, island, vehicle)

    def _island_on(self, vehicle: Vehicle) -> Island:
        return Island(on_one_network(vehicle, self.goal), is_one_network=True)


def _may_route_all(vehicle: Vehicle) -> bool:
    """Whether each link can have a route, if each component is in a zone where its links can."""
    routes = vehicle.routes
    zones = (routes.zone[:, None] == np.arange(len(routes.exists))).astype(np.float32)
    may = (vehicle.allowed @ zones > 0).astype(np.float32)
    reaches = (routes.exists | np.eye(len(routes.exists), dtype=np.bool_)).astype(np.float32)
    usable = may.any(axis=0)
    if reaches[usable][:, usable].all():
        return bool(may.any(axis=1).all())
    before = None
    while before != (before := may.sum()):
        for one, other in (vehicle.sender, vehicle.receiver), (vehicle.receiver, vehicle.sender):
            np.multiply.at(may, one, (may @ reaches > 0)[other])
    return bool(may.any(axis=1).all())
