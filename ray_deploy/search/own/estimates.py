"""An own measure as a sum over placements, which the kernels can follow.

It is the measure's first-order expansion: what each single move changes at one deployment.
"""

from collections.abc import Callable

import numpy as np

from ray_deploy.model.arrays import Floats, Indices, Ints
from ray_deploy.model.forms import Measure, PerPlacement, Placements
from ray_deploy.model.formulation import build_problem
from ray_deploy.model.goal import Goal
from ray_deploy.model.own_measures import OwnScores
from ray_deploy.model.problem import Problem
from ray_deploy.model.vehicle import Vehicle


class Estimate:
    def __init__(self, unit: Ints, ecu: Ints, amount: Floats, at: Indices, value: float) -> None:
        """A unit adds an amount on an ECU. The sum is shifted, so that it is never negative."""
        keep = amount != 0
        self._unit, self._ecu, self._amount = unit[keep], ecu[keep], amount[keep]
        least = np.zeros(len(at))
        np.minimum.at(least, unit, amount)
        self._constant = -float(least.sum())
        self.offset = value - float(self.scores(at[None])[0])

    def scores(self, deployments: Indices) -> Floats:
        """With the offset, they are the measure's values."""
        sums: Floats = self._constant + (deployments[:, self._unit] == self._ecu) @ self._amount
        return sums

    def placements(self, vehicle: Vehicle) -> Placements:
        first_member = np.unique(vehicle.unit_of, return_index=True)[1]
        return Placements(self._constant, first_member[self._unit], self._ecu, self._amount)


def estimates_at(
    own: OwnScores, problem: Problem, placed: Indices, units: Ints, poll: Callable[[], None]
) -> list[Estimate]:
    """From each move of these units. Any move of another is taken to change it as is typical."""
    values, tried = np.array(own.values(placed)), placed.copy()
    rows, amounts, typical = list[tuple[int, int]](), list[Floats](), list[Floats]()
    for unit in units.tolist():
        answers = []
        for ecu in (ecus := problem.options.row(unit).tolist()):
            tried[unit] = ecu
            answers.append(own.values(tried))
            poll()
        tried[unit], changes = placed[unit], np.array(answers) - values
        rows += [(unit, ecu) for ecu in ecus]
        typical.append(np.median(changes, axis=0))
        amounts.append(changes - typical[-1])
    others = np.setdiff1d(np.arange(len(placed)), units)
    rows += zip(others.tolist(), placed[others].tolist(), strict=True)
    amounts.append(np.tile(-np.mean(typical, axis=0), (len(others), 1)))
    unit_of, ecu_of = np.array(rows, np.int64).T
    columns = zip(np.concatenate(amounts).T, values.tolist(), strict=True)
    return [Estimate(unit_of, ecu_of, amount, placed, value) for amount, value in columns]


def estimated_problem(own: OwnScores, estimates: list[Estimate]) -> Problem:
    """A limit that the estimate cannot reach is left out."""
    measures, limits = [], dict(own.goal.limits)
    for name, estimate in zip((x.name for x in own.functions), estimates, strict=True):
        measures.append(Measure(name, name, name, "", PerPlacement(estimate.placements)))
        if name in limits and (limit := limits.pop(name) - estimate.offset) >= 0:
            limits[name] = limit
    return build_problem(own.vehicle.with_measures(measures), Goal(own.goal.objectives, limits))
