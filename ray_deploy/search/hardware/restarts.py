"""An epoch that is spent on one choice of hardware, and begins afresh there.

Islands that share their deployments also share their local optima. So an island searches the
hardware of a point of the front again with hot walks, and only then recombines its ends with the
known ones. Or it tries to replace an optional host, which takes so much work that the bandit would
give up. Either is one long walk on estimates, or else many short ones with the analysis.
"""

import numpy as np

from ray_deploy.model.arrays import Floats, Indices
from ray_deploy.model.pareto import nondominated
from ray_deploy.search.hardware.finds import gap_to
from ray_deploy.search.hardware.networks import Networks, Variant
from ray_deploy.search.hardware.repair import Repair
from ray_deploy.search.hardware.savings import Saving, Savings
from ray_deploy.search.hardware.walks import Walks
from ray_deploy.search.local.directions import Span

_REPLACING = 0.3  # the share of the full-length restarts that try to replace a host
_REPLACING_WITH_ESTIMATES = 0.5  # likewise, of any length
_REPLACING_STEPS = 48
_OWN_STEPS, _JOINT_STEPS = 12, 4  # on the hardware of a point: before the known ends join, and then
_JOINT_SHARE = 0.08  # of the work, for the recombination after a walk on estimates
_COST_NOISE = 0.05  # of the logarithm of each cost, so that not only the cheapest car is tried
_HOST_NOISE = 3.0  # in hosts, of the distances by which a start is chosen
_LEAST = 0.02  # in extents of the front, so that each point has a chance
_POORNESS_EXPONENT = 1.2


class Restart:
    def __init__(self, networks: Networks, walks: Walks, span: Span, known: Indices) -> None:
        """`known` has deployments from any networks, which need not be feasible."""
        self._networks, self._walks, self._span, self._known = networks, walks, span, known
        self._savings, self._random = Savings(networks, walks.finds, walks.random), walks.random
        finds, objectives = walks.finds, networks.goal.objectives
        self._cost, self._count = objectives.index("cost"), len(objectives)
        best = nondominated(finds.points, self._count)
        self._rows, self._points = finds.rows[best], finds.points[best, : self._count]

    def run(self, share: float, may_replace: bool = True) -> Repair:
        """With a share of the epoch's work. Without estimates, a replacement needs a long epoch."""
        island, chance = self._networks.whole.island, _REPLACING_WITH_ESTIMATES
        if not island.approximate_walker:
            chance = _REPLACING * self._walks.share_of_full_work(island)
        is_replacing = may_replace and self._random.random() < chance
        if is_replacing and (repair := self.replace_a_host(share)):
            return repair
        number = self._random.choice(len(self._rows), p=chances(self._points, self._cost))
        return self.search_again(self._rows[number], self._points[number], share)

    def replace_a_host(self, share: float) -> Repair | None:
        """In one of the cheapest cars. None, if no replacement would advance the front."""
        aims, front = self._networks.whole.problem.aims, self._walks.finds.front()[:, : self._count]
        noise = self._random.lognormal(0, _COST_NOISE, len(self._rows))
        for number in np.argsort(self._points[:, self._cost] * noise):
            saving = self._savings.replacing_a_host(self._rows[number], self._points[number])
            if not saving or gap_to(front, saving.point, aims.scales[aims.objectives]) >= 0:
                continue
            if variant := self._networks.variant(saving.omitted):
                return self._replace(saving, variant, share)
        return None

    def search_again(self, row: Indices, point: Floats, share: float) -> Repair:
        """On a deployment's hardware. Short walks begin at those with much the same hosts."""
        saving, steps = self._savings.nothing(row, point), _OWN_STEPS + _JOINT_STEPS
        repair = Repair(self._walks, saving, self._networks.variant_of(row), self._span)
        if repair.variant.island.approximate_walker:
            repair.long_step(share * (1 - _JOINT_SHARE), must_improve=True)
            repair.join(self._known_on(saving))
            repair.recombine(share * _JOINT_SHARE)
            return repair
        are_hosts = np.array([self._savings.in_use(each)[0] for each in self._rows])
        distances = np.count_nonzero(are_hosts != saving.is_open, axis=1)
        for step in range(steps):
            if step == _OWN_STEPS:
                repair.join(self._known_on(saving))
            noise = self._random.exponential(_HOST_NOISE, len(distances))
            repair.hot_step(share / steps, self._rows[np.argmin(distances + noise)])
        return repair

    def _replace(self, saving: Saving, variant: Variant, share: float) -> Repair:
        repair = Repair(self._walks, saving, variant, self._span)
        if variant.island.approximate_walker:
            repair.long_step(share, must_improve=False)
        else:
            for _ in range(_REPLACING_STEPS):
                repair.step(share / _REPLACING_STEPS)
        return repair

    def _known_on(self, saving: Saving) -> list[Indices]:
        """Those with its hardware."""
        return [row for row in self._known if self._savings.hardware_of(row) == saving.hardware]


def chances(points: Floats, cost: int) -> Floats:
    """Of each point of a front, to be searched again.

    A gain counts for all costs up to the next point's. And where the other objectives are poor, the
    hardware is tight, so the local optima lie far apart.
    """
    extent = np.ptp(points, axis=0)
    scaled = (points - points.min(axis=0)) / np.where(extent > 0, extent, 1.0)
    costs, rank = np.unique(scaled[:, cost], return_inverse=True)
    width = np.diff(costs, append=costs[-1] + _LEAST)[rank]
    poorness = np.delete(scaled, cost, axis=1).max(axis=1, initial=0.0) + _LEAST
    weights: Floats = np.sqrt(width) * poorness**_POORNESS_EXPONENT
    return weights / float(weights.sum())
