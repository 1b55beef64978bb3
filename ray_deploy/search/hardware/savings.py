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
from ray_deploy.search.hardware.neighbours import without_part
from ray_deploy.search.hardware.networks import Networks, Variant

_DRAWS = 24
_OF_PARTS = 0.5  # the share of the savings that omit a part, and keep all hosts


class Saving(NamedTuple):
    row: Indices  # the deployment as it is
    omitted: Bools
    is_open: Bools  # [ecu]: whether it stays a host
    amount: float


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
        finds, random, objectives = self._finds, self._random, self._networks.goal.objectives
        aims, front = self._networks.whole.problem.aims, finds.front()[:, : len(objectives)]
        draw = self._of_a_part if random.random() < _OF_PARTS else self._of_a_host
        drawn = list[tuple[np.float32, Saving]]()
        for number in random.choice(nondominated(finds.points, len(objectives)), _DRAWS):
            if (saving := draw(finds.rows[number])) and saving.amount > 0:
                point: Floats = finds.points[number, : len(objectives)].copy()
                point[objectives.index("cost")] -= saving.amount
                gap = gap_to(front, point, aims.scales[aims.objectives])
                drawn.append((np.float32(gap / saving.amount), saving))  # so that ties stay ties
        for _, saving in sorted(drawn, key=lambda each: each[0]):
            connectivity = Connectivity(self._vehicle, self._vehicle.split(saving.row)[0])
            if connectivity.is_routed_without(saving.omitted) and (
                variant := self._networks.variant(saving.omitted)
            ):
                return saving, variant
        return None

    def _of_a_part(self, row: Indices) -> Saving | None:
        """With the parts that it leaves loose."""
        hardware, (is_host, omitted) = self._hardware, self._in_use(row)
        may_go = ~omitted & ~hardware.gathered(is_host, np.zeros(len(self._bus_costs), np.bool_))
        if not may_go.any():
            return None
        fewer = without_part(hardware, omitted, self._random.choice(np.flatnonzero(may_go)))
        ecus, buses = hardware.spread(fewer & ~omitted)
        return Saving(row, fewer, is_host, float(ecus @ self._ecu_costs + buses @ self._bus_costs))

    def _of_a_host(self, row: Indices) -> Saving | None:
        """One whose units may all use another. Optional hosts have probes of their own."""
        is_host, omitted = self._in_use(row)
        options = self._networks.allowed & is_host
        may_go = is_host & ~options[options.sum(axis=1) == 1].any(axis=0)
        may_go[self._hardware.ecus] = False
        if not may_go.any():
            return None
        closed = self._random.choice(np.flatnonzero(may_go))
        is_host[closed] = False
        return Saving(row, omitted, is_host, float(self._ecu_costs[closed]))

    def _in_use(self, row: Indices) -> tuple[Bools, Bools]:
        """Which ECUs are hosts, and which parts are omitted."""
        hosts, omitted = self._vehicle.split(row)
        return np.bincount(hosts, minlength=len(self._ecu_costs)) > 0, omitted
