"""Savings: a deployment of the front goes without one of its hosts, or a bus or switch.

Few of them can be repaired, and a walk that weighs cost seldom tries one by itself. All islands
know the same front, so all spend their probes on the savings that would advance it most.
"""

from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Bools, Floats, Indices
from ray_deploy.model.pareto import nondominated
from ray_deploy.search.hardware.connectivity import Connectivity
from ray_deploy.search.hardware.finds import Finds, gap_to
from ray_deploy.search.hardware.neighbours import with_ecu, without_part
from ray_deploy.search.hardware.networks import Networks, Variant

_DRAWS = 24
_HOST_DRAWS = 8  # of which the dearest is split
_OF_PARTS = 0.5  # the share of the probes with a saving that omit a part
_MIXED_PARTS = 0.3  # likewise, where the two kinds are weighed against each other


class Saving(NamedTuple):
    row: Indices  # the deployment as it is
    point: Floats  # its objectives, with the amount taken off the cost
    omitted: Bools
    is_open: Bools  # [ecu]: whether it stays a host
    amount: float

    @property
    def hardware(self) -> bytes:
        """The same for all savings that leave the same hosts and network."""
        return np.concatenate([self.is_open, self.omitted]).tobytes()


class Savings:
    """Of the deployments that an epoch has. `cost` must be an objective."""

    def __init__(self, networks: Networks, finds: Finds, random: np.random.Generator) -> None:
        self._networks, self._finds, self._random = networks, finds, random
        self._vehicle, self._hardware = networks.vehicle, networks.hardware
        instance = self._vehicle.instance
        self._ecu_costs = np.array([ecu.cost for ecu in instance.ecus])
        self._bus_costs = np.array([bus.cost for bus in instance.buses])

    def promising(self) -> tuple[Saving, Variant] | None:
        """Of some that are drawn, that of which the greatest share would be a lead on the front."""
        aims = self._networks.whole.problem.aims
        front, scales = self._finds.front()[:, : len(aims.objectives)], aims.scales[aims.objectives]
        drawn = self.drawn(_DRAWS, of_parts=float(self._random.random() < _OF_PARTS))
        gaps = [gap_to(front, saving.point, scales) / saving.amount for saving in drawn]
        for number in np.argsort(np.array(gaps, np.float32), kind="stable"):  # ties stay ties
            if variant := self.variant_for(drawn[number]):
                return drawn[number], variant
        return None

    def drawn(self, count: int, of_parts: float = _MIXED_PARTS) -> list[Saving]:
        """At most so many. `of_parts` is the share that omit a part, and keep all hosts."""
        finds, random, objectives = self._finds, self._random, self._networks.goal.objectives
        savings = []
        for number in random.choice(nondominated(finds.points, len(objectives)), count):
            draw = self._of_a_part if random.random() < of_parts else self._of_a_host
            saving = draw(finds.rows[number], finds.points[number, : len(objectives)])
            if saving and saving.amount > 0:
                savings.append(saving)
        return savings

    def variant_for(self, saving: Saving) -> Variant | None:
        """None if a link would have no route, or the network is hopeless."""
        connectivity = Connectivity(self._vehicle, self._vehicle.split(saving.row)[0])
        is_routed = connectivity.is_routed_without(saving.omitted)
        return self._networks.variant(saving.omitted) if is_routed else None

    def hardware_of(self, row: Indices) -> bytes:
        """As that of a saving."""
        return np.concatenate(self.in_use(row)).tobytes()

    def nothing(self, row: Indices, point: Floats) -> Saving:
        """The hardware of a deployment as it is."""
        is_host, omitted = self.in_use(row)
        return Saving(row, point, omitted, is_host, 0.0)

    def replacing_a_host(self, row: Indices, point: Floats) -> Saving | None:
        """An optional host goes, and all empty ECUs that are not optional take its units."""
        hardware, (is_host, omitted) = self._hardware, self.in_use(row)
        if not (may_go := self._optional(is_host)).any():
            return None
        fewer = without_part(hardware, omitted, self._random.choice(np.flatnonzero(may_go)))
        is_opened = self._may_open(is_host)
        amount = self._price(fewer & ~omitted) - float(is_opened @ self._ecu_costs)
        is_open = is_host & ~hardware.spread(fewer)[0] | is_opened
        if amount <= 0 or not (self._networks.allowed & is_open).any(axis=1).all():
            return None
        return Saving(row, self._cheaper(point, amount), fewer, is_open, amount)

    def adding_a_host(self, row: Indices, point: Floats) -> Saving | None:
        """An optional ECU becomes one more host, so the amount is negative."""
        is_open, omitted = self.in_use(row)
        may_come = self._optional(~is_open & self._networks.allowed.any(axis=0))
        if not may_come.any():
            return None
        ecu = self._hardware.ecus[self._random.choice(np.flatnonzero(may_come))]
        is_open[ecu], more = True, with_ecu(self._hardware, omitted, ecu)
        amount = self._price(more) - self._price(omitted)
        return Saving(row, self._cheaper(point, amount), more, is_open, amount)

    def splitting_a_host(self, row: Indices, point: Floats) -> Saving | None:
        """A dear host goes. Empty ECUs that cost less together may take its units.

        Those on its own buses come first.
        """
        drawn = [x for _ in range(_HOST_DRAWS) if (x := self._of_a_host(row, point))]
        if not drawn:
            return None
        _, _, omitted, is_open, amount = max(drawn, key=lambda saving: saving.amount)
        is_host, wiring = self.in_use(row)[0], self._hardware.wiring
        empty = self._random.permutation(np.flatnonzero(self._may_open(is_host)))
        is_near = wiring[empty] @ wiring[is_host & ~is_open].any(axis=0)
        for ecu in empty[np.argsort(~is_near, kind="stable")]:
            if self._ecu_costs[ecu] < amount:
                is_open[ecu], amount = True, amount - float(self._ecu_costs[ecu])
        return Saving(row, self._cheaper(point, amount), omitted, is_open, amount)

    def _of_a_part(self, row: Indices, point: Floats) -> Saving | None:
        """With the parts that it leaves loose."""
        hardware, (is_host, omitted) = self._hardware, self.in_use(row)
        may_go = ~omitted & ~self._optional(is_host)
        if not may_go.any():
            return None
        fewer = without_part(hardware, omitted, self._random.choice(np.flatnonzero(may_go)))
        amount = self._price(fewer & ~omitted)
        return Saving(row, self._cheaper(point, amount), fewer, is_host, amount)

    def _of_a_host(self, row: Indices, point: Floats) -> Saving | None:
        """One whose units may all use another. Optional hosts have probes of their own."""
        is_host, omitted = self.in_use(row)
        options = self._networks.allowed & is_host
        may_go = is_host & ~options[options.sum(axis=1) == 1].any(axis=0)
        may_go[self._hardware.ecus] = False
        if not may_go.any():
            return None
        closed = self._random.choice(np.flatnonzero(may_go))
        is_host[closed], amount = False, float(self._ecu_costs[closed])
        return Saving(row, self._cheaper(point, amount), omitted, is_host, amount)

    def _may_open(self, is_host: Bools) -> Bools:
        """[ecu]: whether it is empty, may host a unit, and is not optional."""
        may_open: Bools = ~is_host & self._networks.allowed.any(axis=0)
        may_open[self._hardware.ecus] = False
        return may_open

    def _optional(self, ecus: Bools) -> Bools:
        """[part]: whether it is one of some ECUs."""
        return self._hardware.gathered(ecus, np.zeros(len(self._bus_costs), np.bool_))

    def _price(self, parts: Bools) -> float:
        ecus, buses = self._hardware.spread(parts)
        return float(ecus @ self._ecu_costs + buses @ self._bus_costs)

    def _cheaper(self, point: Floats, amount: float) -> Floats:
        cheaper = point.copy()
        cheaper[self._networks.goal.objectives.index("cost")] -= amount
        return cheaper

    def in_use(self, row: Indices) -> tuple[Bools, Bools]:
        """Which ECUs are hosts, and which parts are omitted."""
        hosts, omitted = self._vehicle.split(row)
        return np.bincount(hosts, minlength=len(self._ecu_costs)) > 0, omitted
