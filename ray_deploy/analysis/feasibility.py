"""Whether a feasible deployment exists: yes, no, or unknown within a time limit."""

import time
from collections.abc import Callable, Collection
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from ray_deploy.analysis.packing import completed, easy_units, greedy, pinned
from ray_deploy.model.arrays import Indices
from ray_deploy.model.goal import LIMIT_TOLERANCE, Goal
from ray_deploy.model.problem import (
    Problem,
    is_plainly_impossible,
    narrowed,
)
from ray_deploy.model.rules.deadlines import under_limit
from ray_deploy.model.rules.rule import Rule
from ray_deploy.model.vehicle import Vehicle
from ray_deploy.model.violations import is_feasible, rules_of
from ray_deploy.search.exact.cpsat.size import TERMS_PER_SECOND, model_size, without_traffic

if TYPE_CHECKING:
    from ray_deploy.search.exact.cpsat.model import Model

Verdict = Literal["yes", "no", "unknown"]

_MAX_CUTS = 5  # for each rule, from one answer


class Finding(NamedTuple):
    """With a "yes" comes a deployment that the rules' exact values have confirmed."""

    exists: Verdict
    hosts: Indices | None = None
    is_optimal: bool = False


def verdict(vehicle: Vehicle, goal: Goal, problem: Problem, seconds: float) -> Verdict:
    return decide(vehicle, goal, problem, seconds).exists


def decide(vehicle: Vehicle, goal: Goal, problem: Problem, seconds: float) -> Finding:
    """`problem` is that of the vehicle and the goal."""
    deadline = time.monotonic() + seconds
    if is_plainly_impossible(problem):
        return Finding("no")
    problem = narrowed(problem)
    is_pinned = (problem.options.counts() == 1)[vehicle.unit_of]
    firsts = problem.options.firsts()[vehicle.unit_of]
    if any(rule.is_broken_by(firsts, is_pinned) for rule in _rules(vehicle, goal)):
        return Finding("no")
    is_packing = _is_packing(vehicle, goal) and not problem.dear_rules
    easy = easy_units(problem) if is_packing else np.empty(0, np.int64)
    core = pinned(problem, easy) if len(easy) else problem

    def whole(placed: Indices) -> Indices:
        return completed(problem, placed, easy) if len(easy) else placed

    for placed in (problem.baseline, greedy(core)):
        if len(placed) and is_feasible(vehicle, hosts := whole(placed)[vehicle.unit_of], goal):
            return Finding("yes", hosts)
    affordable = TERMS_PER_SECOND * max(seconds, 0.5)
    if model_size(core) > affordable / 4 and is_intricate(problem):
        core = without_traffic(core)
    if model_size(core) > affordable:
        return Finding("unknown")
    from ray_deploy.search.exact.cpsat.model import Model

    return confirmed(Model(core), vehicle, goal, deadline - time.monotonic(), whole, easy.tolist())


def confirmed(
    model: "Model",
    vehicle: Vehicle,
    goal: Goal,
    seconds: float,
    whole: Callable[[Indices], Indices] = lambda placed: placed,
    left_out: Collection[int] = (),
) -> Finding:
    """CP-SAT knows only the conditions. An answer that breaks a rule is cut off, and it goes on.

    That is logic-based Benders decomposition (Hooker and Ottosson, 2003). `whole` places the units
    that are `left_out` of the model, and a cut that rested on where those are would be false.
    """
    deadline = time.monotonic() + seconds
    while (answer := model.decide(deadline - time.monotonic())).placed is not None:
        hosts = whole(answer.placed)[vehicle.unit_of]
        if is_feasible(vehicle, hosts, goal):
            return Finding("yes", hosts, answer.optimal)
        if len(left_out) or time.monotonic() > deadline:
            return Finding("unknown")
        cut_off(model, vehicle, goal, answer.placed, deadline)
    return Finding(answer.exists)


def cut_off(model: "Model", vehicle: Vehicle, goal: Goal, placed: Indices, deadline: float) -> bool:
    """Forbid what makes a deployment infeasible, as far as time allows. Returns whether it is."""
    hosts, rules = placed[vehicle.unit_of], _rules(vehicle, goal)
    broken = [(rule, row) for rule in rules for row in rule.broken(hosts)[:_MAX_CUTS].tolist()]
    for rule, row in broken:
        if time.monotonic() < deadline:
            model.forbid(placed, np.unique(vehicle.unit_of[rule.culprits(hosts, row)]))
    return bool(broken)


def is_intricate(problem: Problem) -> bool:
    """Whether it has deadlines, safety rules or dear rules, where CP-SAT alone seldom says yes."""
    return bool(problem.timing or problem.network.safety.row_count or problem.dear_rules)


def _rules(vehicle: Vehicle, goal: Goal) -> list[Rule]:
    """Those that demand anything."""
    rules = rules_of(under_limit(vehicle, goal.limits, LIMIT_TOLERANCE), goal)
    return [rule for rule in rules if len(rule.rows())]


def _is_packing(vehicle: Vehicle, goal: Goal) -> bool:
    """Whether a unit matters to another only by its room, its routes, or being apart from it."""
    kinds = {rule.kind for rule in _rules(vehicle, goal)}
    return kinds <= {"together", "apart", "route", "location", "capacity"}
