"""Proving that nothing is feasible, on any network that the optional hardware allows."""

import numpy as np

from ray_deploy.analysis.conflict import explain
from ray_deploy.analysis.feasibility import verdict
from ray_deploy.model.formulation import build_problem, on_one_network
from ray_deploy.model.goal import Goal
from ray_deploy.model.own_measures import without_own_limits
from ray_deploy.model.problem import Problem, is_plainly_impossible
from ray_deploy.model.vehicle import Vehicle

_WITHOUT_ROUTES = "cost", "ecu_load", "changes"
_CAVEAT = "That holds whatever is omitted. What depends on the routes was left out, so check again."


def on_any_network(vehicle: Vehicle, goal: Goal) -> tuple[Vehicle, Goal]:
    """A relaxation: with all hardware, paid for only if it hosts, and with the monotone rules."""
    vehicle = vehicle.buying(vehicle.hardware.none())
    if not vehicle.hardware.changes_routes:
        return vehicle.with_rules(vehicle.rules), goal
    rules = (
        x if x.is_monotone else x.with_bounds(np.full_like(x.bounds, np.inf)) for x in vehicle.rules
    )
    limits = {name: limit for name, limit in goal.limits.items() if name in _WITHOUT_ROUTES}
    return vehicle.with_rules(rules), Goal(limits=limits)


def refutation(
    vehicle: Vehicle, goal: Goal, problem: Problem, seconds: float, explaining: float = 7.0
) -> str:
    """The conflict and its relief; or nothing, if no proof is found in time."""
    if problem.own:  # a proof must do without those
        goal = Goal(limits=without_own_limits(vehicle, goal).limits)
        problem = build_problem(vehicle, goal)
    if is_plainly_impossible(problem):  # for reasons that no choice of hardware changes
        return str(explain(vehicle, goal, problem, explaining))
    if len(vehicle.hardware):
        vehicle, goal = on_any_network(vehicle, goal)
        problem = on_one_network(vehicle, goal)
    if verdict(vehicle, goal, problem, seconds) != "no":
        return ""
    reasons = str(explain(vehicle, goal, problem, explaining))
    return f"{reasons}\n{_CAVEAT}" if vehicle.hardware.changes_routes else reasons
