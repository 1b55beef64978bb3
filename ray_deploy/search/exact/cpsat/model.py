"""The whole model, and the ways to solve it."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Literal, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from ray_deploy.model.arrays import Indices, Ints
from ray_deploy.model.problem import Problem
from ray_deploy.search.exact.cpsat.assignment import Assignment
from ray_deploy.search.exact.cpsat.bounds import Bound, Term, bounds, ecu_shares
from ray_deploy.search.exact.cpsat.safety import limit_variety, require_survival

_TRIES = 3  # in a turn
_FIRST_WORK, _WORK_PER_TURN, _MAX_WORK = 0.7, 0.1, 8.0  # of a turn, in deterministic time
_JUMP_TURNS = 2  # at first; then the tactics are drawn
_TACTIC_CHANCES = 0.5, 0.3, 0.2
_STEPS = 2**30
"""Real amounts are counted in so many steps, so that the product of two fits into 64 bits."""

Elastic = Literal["capacity", "peak"] | tuple[str, Collection[int]] | None

Tactic = Literal["jumps", "relaxation", "clauses"]
TACTICS: tuple[Tactic, ...] = ("jumps", "relaxation", "clauses")
"""Local search is the quickest to find a packing, and the two complete searches can also prove
that there is none. Each of the three is far ahead of the others on some instances."""


class Answer(NamedTuple):
    """Whether a feasible deployment exists, and one if so. `optimal` is of the objective."""

    exists: Literal["yes", "no", "unknown"]
    placed: Indices | None = None
    optimal: bool = False
    work: float = 0.0
    bound: float = 0.0  # which the objective cannot pass


class Model:
    """All constraints of a problem. With `elastic`, the least is sought that must be added.

    That may be "capacity", of any ECUs; "peak", one share of all capacities; or the kind and the
    numbers of some bounds, which then become one.
    """

    def __init__(self, problem: Problem, elastic: Elastic = None) -> None:
        self._problem, self.assignment = problem, Assignment(problem)
        self._model, self._on = self.assignment.model, self.assignment.on
        self._limit_loads(elastic)
        limit_variety(self.assignment)
        require_survival(self.assignment)
        loose, self._bounds = [], list(bounds(self.assignment))
        for bound in self._bounds:
            if (
                isinstance(elastic, tuple)
                and bound.kind == elastic[0]
                and bound.number in elastic[1]
            ):
                loose.append(bound)
            else:
                self._keep(bound)
        if loose:
            self._minimise_highest(loose)

    def forbid(self, placed: Indices, units: Ints) -> None:
        """Not all of these units may be where they are."""
        self._model.add_bool_or([~self._on[unit][int(placed[unit])] for unit in units.tolist()])

    def find(self, tactic: Tactic, seed: int, work: float, poll: Callable[[], None]) -> Answer:
        """One repeatable try, within so much of CP-SAT's deterministic time."""
        solver = cp_model.CpSolver()
        parameters = solver.parameters
        parameters.num_workers, parameters.max_deterministic_time = 1, work
        parameters.random_seed, parameters.permute_variable_randomly = seed, True
        parameters.use_ls_only = tactic == "jumps"
        parameters.linearization_level = {"jumps": 1, "relaxation": 2, "clauses": 0}[tactic]
        return self._solve(solver, poll)

    def decide(self, seconds: float, poll: Callable[[], None] = lambda: None) -> Answer:
        """All tactics side by side, within a time limit."""
        solver = cp_model.CpSolver()
        parameters = solver.parameters
        parameters.max_time_in_seconds = max(seconds, 0.0)
        parameters.num_workers, parameters.num_full_subsolvers = 3, 2
        parameters.absolute_gap_limit = 0.0
        parameters.subsolvers.extend(["max_lp", "no_lp"])
        return self._solve(solver, poll)

    def _solve(self, solver: cp_model.CpSolver, poll: Callable[[], None]) -> Answer:
        """The solver has a thread of its own, so that `poll` or a signal can end it by raising."""
        solver.parameters.catch_sigint_signal = False
        # With large coefficients, this step of OR-Tools 9.15 calls some feasible models infeasible.
        solver.parameters.presolve_inclusion_work_limit = 0
        with ThreadPoolExecutor(1) as thread:
            solving = thread.submit(solver.solve, self._model)
            try:
                while not wait([solving], timeout=0.05).done:
                    poll()
            finally:
                while not wait([solving], timeout=0.01).done:
                    solver.stop_search()
        status = solving.result()
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            is_open = status == cp_model.UNKNOWN and math.isfinite(solver.best_objective_bound)
            bound = solver.best_objective_bound if is_open else 0.0
            return Answer("no" if status == cp_model.INFEASIBLE else "unknown", bound=bound)
        placed = [next(e for e, on in row.items() if solver.boolean_value(on)) for row in self._on]
        is_optimal, work = status == cp_model.OPTIMAL, solver.deterministic_time
        return Answer(
            "yes", np.array(placed, np.uint16), is_optimal, work, solver.best_objective_bound
        )

    def _limit_loads(self, elastic: Elastic) -> None:
        problem, added, weights = self._problem, [], []
        steps = (problem.demand.max(axis=1).sum(axis=0) // _STEPS + 1).tolist()
        for ecu, capacities in enumerate(problem.capacity.tolist()):
            units = np.flatnonzero(problem.options.allow(slice(None), ecu))
            guests = [self._on[unit][ecu] for unit in units]
            for resource, capacity in enumerate(capacities):
                needs = problem.demand[units, problem.ecu_type[ecu], resource].tolist()
                if (excess := sum(needs) - capacity) > 0:
                    load = cp_model.LinearExpr.weighted_sum(guests, needs)
                    if elastic == "capacity":
                        step = steps[resource]
                        added.append(self._model.new_int_var(0, excess // step + 1, ""))
                        weights.append(step * float(problem.weight[resource]))
                        load -= step * added[-1]
                    self._model.add(load <= capacity)
        if added:
            self._model.minimize(cp_model.LinearExpr.weighted_sum(added, weights))
        if elastic == "peak":
            self._minimise_highest(list(ecu_shares(self.assignment)))

    def _keep(self, bound: Bound) -> None:
        """An amount that passes the bound on its own is cut, so that it cannot overflow."""
        room = bound.most - bound.constant
        span = abs(room) + sum(-amount for _, amount in bound.terms if amount < 0)
        step = span / _STEPS or 1e-300
        terms = [(term, min(amount, 2 * span + 2 * step)) for term, amount in bound.terms]
        self._model.add(_in_steps(terms, step) <= math.floor(room / step))

    def _minimise_highest(self, loose: Sequence[Bound]) -> None:
        spans = [abs(bound.constant) + sum(abs(a) for _, a in bound.terms) for bound in loose]
        step, highest = max(spans) / _STEPS or 1.0, self._model.new_int_var(0, 2 * _STEPS, "")
        for bound in loose:
            self._model.add(_in_steps(bound.terms, step) + int(bound.constant / step) <= highest)
        self._model.minimize(highest)


def _in_steps(terms: Sequence[Term], step: float) -> cp_model.LinearExpr:
    amounts = [math.floor(amount / step) for _, amount in terms]
    return cp_model.LinearExpr.weighted_sum([term for term, _ in terms], amounts)


def take_turn(
    problem: Problem, turn: int, random: np.random.Generator, poll: Callable[[], None]
) -> Iterator[Answer]:
    """A short try, and more for variety if it was easy. Turns count from 1, and slowly lengthen.

    The time to an answer has a long tail, so many short tries are quicker than a long one.
    """
    tactic = TACTICS[0]
    if turn > _JUMP_TURNS:
        tactic = TACTICS[random.choice(len(TACTICS), p=_TACTIC_CHANCES)]
    model, left = Model(problem), min(_FIRST_WORK + _WORK_PER_TURN * turn, _MAX_WORK)
    for seed in random.integers(2**31, size=_TRIES).tolist():
        yield (answer := model.find(tactic, seed, left, poll))
        left -= _TRIES * answer.work
        if answer.placed is None or left <= 0:
            return
