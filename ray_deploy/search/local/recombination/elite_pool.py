"""The elite pool: good and diverse deployments that serve as parents, and never become members.

Independent walks end far apart, and each has got some part of the deployment right. Recombination
is a walk in which a unit may use only the ECUs that it has in some parent, as in tour merging (Cook
and Seymour, 2003). That leaves a few good options for each unit, so a short walk can put the parts
together. Elites are dear to make and cheap to send, so this is where islands gain most.
"""

import numpy as np

from ray_deploy.model.arrays import Indices
from ray_deploy.model.columns import VIOLATION
from ray_deploy.model.problem import Problem
from ray_deploy.search.evaluation.admission import scored
from ray_deploy.search.local.recombination.distances import Distance, share_moved
from ray_deploy.search.local.subproblems import Subproblem

_KEPT = 64  # from one epoch to the next
_RELINKED = 0.4  # of the units in which two parents differ


class ElitePool:
    """An island's elites during one epoch. Those that were used or added last come first."""

    def __init__(self, problem: Problem, *batches: Indices) -> None:
        """The batches hold feasible deployments, the newest first."""
        units = len(problem.demand)
        self.offered = np.empty((0, units), np.uint16)  # to other islands
        self._problem = problem
        self._placed = np.concatenate([self.offered, *(b.reshape(-1, units) for b in batches)])
        self._scores = scored(problem, self._placed)

    def add(self, placed: Indices, offer: bool) -> None:
        """Take in a deployment, if it is feasible."""
        scores = scored(self._problem, placed[None])
        if scores[0, VIOLATION] == 0:
            self._placed = np.vstack([placed, self._placed[: 2 * _KEPT]])
            self._scores = np.vstack([scores, self._scores[: 2 * _KEPT]])
            if offer:
                self.offered = np.vstack([self.offered, placed])

    def draw(
        self,
        start: Indices,
        subproblem: Subproblem,
        most: int,
        least: float,
        distance: Distance = share_moved,
    ) -> Indices:
        """At `most` so many of the best, at the `least` distance from the start and each other."""
        costs = subproblem.merit(self._problem, self._scores)
        left, last, rows = np.argsort(costs, kind="stable"), start, list[int]()
        while len(rows) < most:
            left = left[distance(last, self._placed[left]) >= least]
            if not len(left):
                break
            rows.append(int(left[0]))
            last = self._placed[left[0]]
        order = rows + sorted(set(range(len(costs))) - set(rows))
        self._placed, self._scores = self._placed[order], self._scores[order]
        return self._placed[: len(rows)]

    def kept(self) -> Indices:
        return self._placed[:_KEPT]


def restricted(problem: Problem, deployments: Indices) -> Problem:
    """The same problem, where each unit's list of options has its hosts in the deployments."""
    hosts = np.sort(deployments.T, axis=1)
    is_first = np.ones(hosts.shape, np.bool_)
    is_first[:, 1:] = hosts[:, 1:] != hosts[:, :-1]
    end = np.cumsum(counts := is_first.sum(axis=1))
    options = problem.options._replace(start=end - counts, end=end, item=hosts[is_first])
    return problem._replace(options=options)


def half_way(
    problem: Problem, first: Indices, second: Indices, random: np.random.Generator
) -> Indices:
    """Path relinking (Glover, 1997): exchanges take some units to their ECU in the second."""
    child, guest = first.tolist(), {ecu: unit for unit, ecu in enumerate(first.tolist())}
    differing = random.permutation(np.flatnonzero(first != second))
    allowed = problem.options.table()
    for unit in differing[: round(_RELINKED * len(differing))].tolist():
        source, target = child[unit], int(second[unit])
        other = guest.get(target, unit)
        if allowed[other, source]:
            child[other], guest[source] = source, other
            child[unit], guest[target] = target, unit
    return np.array(child, np.uint16)
