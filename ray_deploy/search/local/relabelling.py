"""Fewer changes at the same scores, by exchanging all that two ECUs of one zone host."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ray_deploy.model.arrays import Indices
from ray_deploy.model.columns import ECU_PEAK
from ray_deploy.model.problem import Problem


class Relabelling:
    """ECUs are alike if no measure that matters tells them apart, but for `changes`."""

    def __init__(self, problem: Problem) -> None:
        terms, aims = problem.terms, problem.aims
        traits: list[NDArray[Any]] = [
            problem.zone[:, None],
            problem.ecu_type[:, None],
            terms.per_host,
        ]
        if aims.matters[ECU_PEAK]:
            traits.append(aims.load_share)
        self._problem = problem
        self._kind = np.unique(np.hstack(traits), axis=0, return_inverse=True)[1].ravel()
        self._units, self._homes = terms.placements.owners(), terms.placements.item
        self._gains = -terms.per_placement[:, aims.changes]

    def improved(self, placed: Indices) -> Indices:
        """With the best assignment of the ECUs' contents to alike ECUs that may take them."""
        problem, hosts, homes = self._problem, placed[self._units], self._homes
        is_alike = self._kind[hosts] == self._kind[homes]
        kinds = self._kind[hosts[is_alike & (hosts != homes)]]
        if not len(kinds):
            return placed
        is_involved = np.isin(self._kind, kinds)
        ecus, number = np.flatnonzero(is_involved), np.cumsum(is_involved) - 1
        gain, counted = np.zeros((len(ecus), len(ecus))), is_alike & is_involved[hosts]
        np.add.at(gain, (number[hosts[counted]], number[homes[counted]]), self._gains[counted])

        units = np.flatnonzero(is_involved[placed])
        units = units[np.argsort(placed[units], kind="stable")]
        used, firsts = np.unique(placed[units], return_index=True)
        allowed = np.logical_and.reduceat(problem.options.table(units)[:, ecus], firsts)
        may_take = self._kind[ecus, None] == self._kind[ecus]
        may_take[number[used]] &= allowed
        loads = np.add.reduceat(problem.demand[units, problem.ecu_type[placed[units]]], firsts)
        for load, capacity in zip(loads.T, problem.capacity[ecus].T, strict=True):
            may_take[number[used]] &= load[:, None] <= capacity
        np.fill_diagonal(may_take, True)
        gain = np.where(may_take, gain, -np.inf)
        if (gain.max(axis=1) <= gain.diagonal()).all():
            return placed

        from scipy.optimize import linear_sum_assignment

        label = np.arange(len(self._kind), dtype=np.uint16)
        label[ecus] = ecus[linear_sum_assignment(gain, maximize=True)[1]]
        return label[placed]
