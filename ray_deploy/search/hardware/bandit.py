"""An epoch that is spent on savings, as a bandit problem: each step goes to the most promising.

Most savings are hopeless, which one short walk shows, and the best need a dozen. The ends of the
walks migrate as elites, so an island goes on where others have got to, and passes over their
failures.
"""

import math
from collections import defaultdict

import numpy as np

from ray_deploy.model.arrays import Floats, Indices
from ray_deploy.search.hardware.networks import Networks
from ray_deploy.search.hardware.repair import Repair
from ray_deploy.search.hardware.savings import Saving, Savings
from ray_deploy.search.hardware.walks import Walks
from ray_deploy.search.local.directions import Span

STEPS, WORK_OF_A_STEP = 22, 1 / 24  # of an epoch's

_DRAWS, _MOST_SAVINGS = 96, 40
_NOISE = 0.8  # of the logarithm of each promise, so that islands choose different savings
_TYPICAL_VIOLATION = 4.5  # of a first walk: with so much, the chance of a repair falls by e
_UNTRIED_VIOLATION, _UNTRIED_LOSS = 2.5, 0.1  # what is assumed; the loss in extents of the front
_SMALL = 1.5  # times the least amount: an untried saving counts as no more, being harder to repair
_PER_STALL = 0.7  # of a promise
_LEAST_GAIN = 1e-6
_BEYOND = 0.5  # in extents: the least lead of a point that is cheaper than all
_SAMPLES = np.array([0.01, 0.35, 0.7])  # of the costs that a saving spans
_KEPT = 4  # ends of each repair


class Bandit:
    def __init__(self, networks: Networks, walks: Walks, span: Span, known: Indices) -> None:
        """`known` has deployments from any networks, which need not be feasible."""
        self._walks, self._span, aims = walks, span, networks.whole.problem.aims
        self._savings = Savings(networks, walks.finds, walks.random)
        self._cost, self._count = networks.goal.objectives.index("cost"), len(aims.objectives)
        self._front = self._current_front()
        self._extent = np.maximum(np.ptp(self._front, axis=0), aims.scales[aims.objectives])
        self._open, self._repairs = self._drawn(), dict[bytes, Repair]()
        self._noise = {key: walks.random.lognormal(0, _NOISE) for key in self._open}
        self._small = _SMALL * min((each.amount for each in self._open.values()), default=0.0)
        ends = defaultdict[bytes, list[Indices]](list)
        for row in np.unique(known, axis=0):
            ends[self._savings.hardware_of(row)].append(row)
        for key in [key for key in self._open if key in ends]:
            self._begin(key, ends[key])

    def run(self) -> list[Repair]:
        """The repairs that got steps, those with most first. None, if there is nothing to save."""
        steps, promises = 0, dict[bytes, float]()
        while steps < STEPS and self._open:
            promises |= {key: self._promise(key) for key in self._open if key not in promises}
            del promises[key := max(promises, key=promises.__getitem__)]
            if repair := self._repairs.get(key) or self._begin(key, []):
                repair.step(WORK_OF_A_STEP)
                steps += 1
            if not np.array_equal(front := self._current_front(), self._front):
                self._front, promises = front, {}
        tried = [repair for repair in self._repairs.values() if repair.steps]
        return sorted(tried, key=lambda repair: -repair.steps)

    def _drawn(self) -> dict[bytes, Saving]:
        """Those with the greatest lead if they lost nothing; one for each choice of hardware."""
        leads = [(self._lead(x.point, x.amount), x) for x in self._savings.drawn(_DRAWS)]
        best = dict[bytes, Saving]()
        for lead, saving in sorted(leads, key=lambda each: -each[0]):
            if lead > 0 and len(best) < _MOST_SAVINGS:
                best.setdefault(saving.hardware, saving)
        return best

    def _begin(self, key: bytes, ends: list[Indices]) -> Repair | None:
        """A saving whose network is hopeless is dropped."""
        if not (variant := self._savings.variant_for(self._open[key])):
            del self._open[key]
            return None
        self._repairs[key] = Repair(self._walks, self._open[key], variant, self._span, ends)
        return self._repairs[key]

    def _promise(self, key: bytes) -> float:
        """What it would add to the front, times the chance of that."""
        saving, repair = self._open[key], self._repairs.get(key)
        if repair and repair.tries:
            point, doubt = repair.expected_point(), repair.violation * math.sqrt(repair.tries)
            amount = saving.amount * _PER_STALL**repair.stalls
        else:
            point, doubt = saving.point + _UNTRIED_LOSS * self._extent, _UNTRIED_VIOLATION
            amount = min(saving.amount, self._small)
        point[self._cost] = saving.point[self._cost]
        gain = amount * (self._lead(point, saving.amount) + _LEAST_GAIN)
        return self._noise[key] * gain * math.exp(-doubt / _TYPICAL_VIOLATION)

    def _lead(self, point: Floats, amount: float) -> float:
        return mean_lead(self._front, point, self._extent, self._cost, amount)

    def _current_front(self) -> Floats:
        return self._walks.finds.front()[:, : self._count]


def mean_lead(front: Floats, point: Floats, extent: Floats, cost: int, amount: float) -> float:
    """In the other objectives, over what the front has at costs up to `amount` above the point's.

    With two objectives, that times the amount is about the hypervolume that the point adds.
    """
    leads = np.delete((front - point) / extent, cost, axis=1).max(axis=1, initial=0.0)
    is_affordable = front[:, cost] <= (point[cost] + amount * _SAMPLES)[:, None]
    return float(np.where(is_affordable, leads, leads.max() + _BEYOND).min(axis=1).mean())


def best_ends(repairs: list[Repair]) -> list[Indices]:
    """Of each, with its network."""
    return [each.variant.rows(each.ends[: min(each.steps, _KEPT)]) for each in repairs]
