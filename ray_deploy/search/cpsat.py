"""The constraints as a CP-SAT model, which finds a feasible deployment or proves there is none."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Literal, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from ray_deploy.model.arrays import Indices
from ray_deploy.model.problem import Problem

_TRIES = 3  # in a turn
_FIRST_WORK, _WORK_PER_TURN, _MAX_WORK = 0.7, 0.1, 8.0  # of a turn, in deterministic time
_JUMP_TURNS = 2  # at first; then the tactics are drawn
_TACTIC_CHANCES = 0.5, 0.3, 0.2
_RELIEF_STEPS = 2**32
"""Capacity is added in at most so many steps. CP-SAT would round the weights of more to zero."""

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


class Model:
    """One Boolean for each unit and option. With `elastic`, ECUs may be given more capacity."""

    def __init__(self, problem: Problem, elastic: bool = False) -> None:
        self._problem = problem
        self._model = cp_model.CpModel()
        self._on = [
            {ecu: self._model.new_bool_var("") for ecu in problem.options.row(unit)}
            for unit in range(len(problem.demand))
        ]
        for choices in self._on:
            self._model.add_exactly_one(choices.values())
        self._limit_loads(elastic)
        self._keep_apart()
        if problem.has_gaps:
            self._require_routes()

    def find(self, tactic: Tactic, seed: int, work: float, poll: Callable[[], None]) -> Answer:
        """One repeatable try, within so much of CP-SAT's deterministic time."""
        solver = cp_model.CpSolver()
        parameters = solver.parameters
        parameters.num_workers, parameters.max_deterministic_time = 1, work
        parameters.random_seed, parameters.permute_variable_randomly = seed, True
        parameters.use_ls_only = tactic == "jumps"
        parameters.linearization_level = {"jumps": 1, "relaxation": 2, "clauses": 0}[tactic]
        return self._solve(solver, poll)

    def decide(self, seconds: float) -> Answer:
        """All tactics side by side, within a time limit."""
        solver = cp_model.CpSolver()
        parameters = solver.parameters
        parameters.max_time_in_seconds = max(seconds, 0.0)
        parameters.num_workers, parameters.num_full_subsolvers = 3, 2
        parameters.absolute_gap_limit = 0.0
        parameters.subsolvers.extend(["max_lp", "no_lp"])
        return self._solve(solver, lambda: None)

    def _solve(self, solver: cp_model.CpSolver, poll: Callable[[], None]) -> Answer:
        """The solver has a thread of its own, so that `poll` or a signal can end it by raising."""
        solver.parameters.catch_sigint_signal = False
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
            return Answer("no" if status == cp_model.INFEASIBLE else "unknown")
        placed = [next(e for e, on in row.items() if solver.boolean_value(on)) for row in self._on]
        is_optimal = status == cp_model.OPTIMAL
        return Answer("yes", np.array(placed, np.uint16), is_optimal, solver.deterministic_time)

    def _limit_loads(self, elastic: bool) -> None:
        problem, added, weights = self._problem, [], []
        steps = (problem.demand.sum(axis=0) // _RELIEF_STEPS + 1).tolist()
        for ecu, capacities in enumerate(problem.capacity.tolist()):
            units = np.flatnonzero(problem.allowed[:, ecu])
            guests = [self._on[unit][ecu] for unit in units]
            for resource, capacity in enumerate(capacities):
                needs = problem.demand[units, resource].tolist()
                if (excess := sum(needs) - capacity) > 0:
                    load = cp_model.LinearExpr.weighted_sum(guests, needs)
                    if elastic:
                        step = steps[resource]
                        added.append(self._model.new_int_var(0, excess // step + 1, ""))
                        weights.append(step * float(problem.weight[resource]))
                        load -= step * added[-1]
                    self._model.add(load <= capacity)
        if added:
            self._model.minimize(cp_model.LinearExpr.weighted_sum(added, weights))

    def _keep_apart(self) -> None:
        for clique in _cliques(self._problem):
            sharing = defaultdict(list)
            for unit in clique:
                for ecu, on in self._on[unit].items():
                    sharing[ecu].append(on)
            for guests in sharing.values():
                if len(guests) > 1:
                    self._model.add_at_most_one(guests)

    def _require_routes(self) -> None:
        problem, zone = self._problem, self._problem.zone.tolist()
        missing = problem.no_route
        within = [self._zones_of(choices) for choices in self._on]
        for sender, receiver in problem.links.tolist():
            for ecu, on in self._on[sender].items():
                reached = [v for z, v in within[receiver].items() if not missing[zone[ecu], z]]
                if len(reached) < len(within[receiver]):
                    beside = [self._on[receiver][ecu]] if ecu in self._on[receiver] else []
                    self._model.add_bool_or([~on, *reached, *beside])

    def _zones_of(self, choices: dict[int, cp_model.IntVar]) -> dict[int, cp_model.IntVar]:
        by_zone = defaultdict(list)
        for ecu, on in choices.items():
            by_zone[int(self._problem.zone[ecu])].append(on)
        within = {zone: self._model.new_bool_var("") for zone in by_zone}
        for zone, members in by_zone.items():
            self._model.add_exactly_one([~within[zone], *members])
        return within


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


def _cliques(problem: Problem) -> list[list[int]]:
    """Groups of units that must all be apart. They let CP-SAT count where pairs do not."""
    apart = [set(problem.apart.row(unit)) for unit in range(len(problem.demand))]
    uncovered = [set(units) for units in apart]
    cliques = []
    for unit, waiting in enumerate(uncovered):
        while waiting:
            clique = [unit, min(waiting)]
            common = apart[unit] & apart[clique[1]]
            while common:
                clique.append(min(common))
                common = common & apart[clique[-1]] - {clique[-1]}
            for member in clique:
                uncovered[member].difference_update(clique)
            cliques.append(clique)
    return cliques
