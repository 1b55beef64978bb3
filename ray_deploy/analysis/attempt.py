"""A short search, for where CP-SAT can neither find a feasible deployment nor rule one out."""

import time
from contextlib import suppress

import numpy as np

from ray_deploy.errors import printable
from ray_deploy.model.arrays import Indices
from ray_deploy.model.formulation import on_one_network
from ray_deploy.model.goal import Goal
from ray_deploy.model.phrases import abridged
from ray_deploy.model.problem import Problem, is_plainly_impossible
from ray_deploy.model.rules.deadlines import deadline_rules, with_deadlines
from ray_deploy.model.vehicle import Vehicle
from ray_deploy.model.violations import is_feasible, rules_of, violations
from ray_deploy.search.kinds import island_for
from ray_deploy.search.settings import IslandSettings
from ray_deploy.search.state import Immigrants, IslandState, Role
from ray_deploy.search.warmup import warm_up

_GENERATIONS = 5  # of an epoch
_LOOSEST = 10.0  # share of a deadline
_MAX_LINES = 10


def closest(
    vehicle: Vehicle, goal: Goal, problem: Problem, seconds: float
) -> tuple[Vehicle, Indices]:
    """A network and a deployment that is feasible; or else late by little; or else the nearest."""
    warm_up(problem)
    found, omitted = vehicle.split(_searched(problem, seconds / 2, until_feasible=True))
    vehicle = vehicle.omitting(omitted)
    if is_feasible(vehicle, found, goal) or not deadline_rules(vehicle):
        return vehicle, found
    loose = with_deadlines(vehicle, lambda bounds: bounds * _LOOSEST)
    lenient = Goal(("timing",), {name: x for name, x in goal.limits.items() if name != "timing"})
    if is_plainly_impossible(relaxed := on_one_network(loose, lenient)):
        return vehicle, found
    least_late = _searched(relaxed, seconds / 2, until_feasible=False)[vehicle.unit_of]
    return vehicle, least_late if is_feasible(loose, least_late, lenient) else found


def shortfall(vehicle: Vehicle, goal: Goal, hosts: Indices) -> str:
    """What the closest deployment breaks, and what would let it pass."""
    broken = list(violations(vehicle, hosts, goal))
    lines = ["None was found, but that is no proof that none exists. The closest one breaks:"]
    lines += [f"  - {line}" for line in broken[:_MAX_LINES]]
    lines += [f"  - and {len(broken) - _MAX_LINES} more"] * (len(broken) > _MAX_LINES)
    rows = [(rule, row) for rule in rules_of(vehicle, goal) for row in rule.broken(hosts).tolist()]
    if all(rule.is_adjustable and np.isfinite(rule.values(hosts)[row]) for rule, row in rows):
        ways = [rule.relief(row, rule.values(hosts)[row]) for rule, row in rows]
        lines.append(f"The smallest relief found: {abridged(ways, _MAX_LINES)}.")
    return "\n".join(map(printable, lines))


def _searched(problem: Problem, seconds: float, until_feasible: bool) -> Indices:
    """The latest new point, or else the deployment with the least violation."""
    deadline, island, best = time.monotonic() + seconds, island_for(problem), None
    role, state = (
        Role(IslandSettings(cp_sat=False), (0.0, 1.0), 0),
        IslandState.first(problem, 0, 0),
    )
    nobody = Immigrants.none(problem.row_length)

    def poll() -> None:
        if state.generation and time.monotonic() > deadline:
            raise TimeoutError

    with suppress(TimeoutError):
        while best is None or not until_feasible:
            state, report, _ = island.run_epoch(role, state, nobody, _GENERATIONS, poll=poll)
            best = report.placed[0] if len(report.placed) else best
    return state.closest if best is None else best
