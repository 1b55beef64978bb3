"""A whole walk. After each stretch one deployment is analysed, which renews the estimates."""

import math
from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Indices, Stream
from ray_deploy.model.columns import VIOLATION
from ray_deploy.model.problem import Problem
from ray_deploy.search.evaluation.admission import analysed
from ray_deploy.search.evaluation.usage import Usage
from ray_deploy.search.local.annealing.cost_tables import CostTables
from ray_deploy.search.local.approximate.anneal import Stretch, anneal_approximately
from ray_deploy.search.local.approximate.chains import Chains
from ray_deploy.search.local.approximate.exchanges import Exchanges
from ray_deploy.search.local.approximate.state import LEAST_EXCESS, MOST_COST, State
from ray_deploy.search.local.approximate.tasks import Tasks
from ray_deploy.search.local.approximate.trial import Trial
from ray_deploy.search.local.subproblems import Subproblem

_WORK_OF_A_STRETCH = 150_000
_MOST_CELLS = 200_000  # of the table of the steps, which is filled in for each stretch
_LEAST_GAIN = 0.8  # by which a merit must be beaten, in typical moves
_MOST_VIOLATION = 1.0  # that counts, since one bus that is overloaded makes all its chains late


class Course(NamedTuple):
    """A temperature of one is the cost of a typical move."""

    first_temperature: float
    last_temperature: float
    first_weight: float  # of each penalty
    merit_to_beat: float = math.inf  # only a state that beats it may be the end


HOT = Course(0.55, 0.3, first_weight=2.3)
"""It forgets most of its start."""

WARM = Course(0.6, 0.15, first_weight=17.0)
"""It keeps most of what its start has got right."""

CARRYING = WARM._replace(first_weight=12.0)
"""For a start that has just lost a host or a bus."""


class ApproximateEnd(NamedTuple):
    placed: Indices  # the best state that was analysed, feasible or not; or else the start
    moves: int
    is_misjudged: bool  # whether it seemed feasible, and is not


def may_approximate(problem: Problem) -> bool:
    """Whether it has deadlines, and on fixed hosts one sum over links is all that is left to lower.

    With more objectives, each set of hosts has a front of its own, which other walks fill.
    """
    timing, aims = problem.timing, problem.aims
    if timing is None or problem.dear_rules or len(aims.objectives) != 2:
        return False
    of_links, of_hosts = sorted(aims.objectives)
    if of_links >= aims.link_end or not aims.placement_end <= of_hosts < aims.host_end:
        return False
    cells = (len(timing.parts.start) - 1) * timing.uses_buses.size
    return cells <= _MOST_CELLS and not np.isfinite(aims.limits[: aims.placement_end]).any()


class ApproximateWalker:
    """For a problem that it may approximate. It carries nothing from one walk to the next."""

    def __init__(self, problem: Problem) -> None:
        assert problem.timing
        self._timing, self._tasks = problem.timing, Tasks.of(problem.timing)
        self._chains, self._costs = Chains.of(problem.timing, self._tasks), CostTables.on(problem)

    def walk(
        self,
        problem: Problem,
        start: Indices,
        subproblem: Subproblem,
        course: Course,
        work: int,
        stream: Stream,
    ) -> ApproximateEnd:
        """The problem may have fewer options than the walker's, and must allow the start."""
        self._costs.reset(problem, subproblem.weights, 0.0)
        state = State.at(
            problem, self._tasks, self._chains, self._costs, start, course.first_weight
        )
        exchanges, trial, usage = Exchanges.on(problem), Trial.on(state), Usage.of(problem)
        merit = subproblem.merit(problem, analysed(problem, start, usage)[None])[0]
        state.totals[MOST_COST] = course.merit_to_beat - merit - _LEAST_GAIN
        count = 1 + work // _WORK_OF_A_STRETCH if len(state.moves) else 0
        temperatures = np.geomspace(course.first_temperature, course.last_temperature, count)
        best, least, moves, is_misjudged = start, (math.inf, math.inf), 0, False
        for number, temperature in enumerate(temperatures.tolist()):
            until = work * (number + 1) // count
            stretch = Stretch(number == 0, until, temperature, usage.analysis.entries)
            moves += anneal_approximately(
                problem, self._timing, state, exchanges, trial, stretch, stream
            )
            excess, cost = state.totals[LEAST_EXCESS:].tolist()
            is_better = (excess, cost) < least
            scores = analysed(problem, state.best if is_better else state.placed, usage)
            found = max(excess, min(scores[VIOLATION], _MOST_VIOLATION)), cost
            if is_better and found < least:
                best, least, is_misjudged = state.best.copy(), found, excess == 0 < found[0]
            state.totals[LEAST_EXCESS:] = least
        return ApproximateEnd(best, moves, is_misjudged)
