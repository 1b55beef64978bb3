"""Scoring a deployment from scratch, and the change that moving one unit makes."""

import numpy as np

from ray_deploy.model.arrays import Floats, Indices, Ints
from ray_deploy.model.objectives import CO, FREQUENCY, LOSS, VOLUME
from ray_deploy.model.problem import IN, LINKED, OUT, VIOLATION, Problem
from ray_deploy.search.jit import inline, kernel, routine

NOWHERE = 2**16 - 1
"""The ECU of a unit that has not been placed yet."""


def scored(problem: Problem, deployments: Indices) -> Floats:
    """Loss, CO and violation of each deployment. The violation is zero where it is feasible."""
    scores = np.empty((len(deployments), VIOLATION + 1))
    _score_all(problem, np.ascontiguousarray(deployments), np.empty_like(problem.capacity), scores)
    return scores


@kernel
def _score_all(problem: Problem, deployments: Indices, slack: Ints, scores: Floats) -> None:
    for row in range(len(deployments)):
        score(problem, deployments[row], slack, scores[row])


@routine
def score(problem: Problem, placed: Indices, slack: Ints, scores: Floats) -> None:
    """Fill one row of scores, and `slack` with what each ECU has left.

    The violation adds up overloads, in mean demands of a unit, links without a route, and pairs
    that must be apart and are not.
    """
    loss = co = 0.0
    links, traffic = problem.links, problem.link_traffic
    for link in range(len(links)):
        source, target = placed[links[link, 0]], placed[links[link, 1]]
        if source != target:
            costs = problem.route_costs[problem.zone[source], problem.zone[target]]
            frequency, volume = traffic[link, FREQUENCY], traffic[link, VOLUME]
            loss += _link_score(costs, LOSS, frequency, volume)
            co += _link_score(costs, CO, frequency, volume)
    violations = 0
    for link in range(len(links) if problem.has_gaps else 0):
        source, target = placed[links[link, 0]], placed[links[link, 1]]
        if source != target and problem.no_route[problem.zone[source], problem.zone[target]]:
            violations += 1
    for pair in range(len(problem.apart_pairs)):
        if placed[problem.apart_pairs[pair, 0]] == placed[problem.apart_pairs[pair, 1]]:
            violations += 1
    violation = float(violations)
    measure_slack(problem, placed, slack)
    for ecu in range(len(slack)):
        violation += overload(problem, slack, ecu)
    scores[LOSS], scores[CO], scores[VIOLATION] = loss, co, violation


@inline
def _link_score(costs: Floats, objective: int, frequency: float, volume: float) -> float:
    by_frequency: float = frequency * costs[2 * objective + FREQUENCY]
    by_volume: float = volume * costs[2 * objective + VOLUME]
    return by_frequency + by_volume


@inline
def _pair_score(problem: Problem, pair: int, objective: int, ecu: int, other: int) -> float:
    """One objective of the traffic both ways between two units on these ECUs."""
    if ecu == other:
        return 0.0
    traffic, costs = problem.traffic, problem.route_costs
    here, there = problem.zone[ecu], problem.zone[other]
    total: float = traffic[pair, OUT, FREQUENCY] * costs[here, there, 2 * objective + FREQUENCY]
    total += traffic[pair, IN, FREQUENCY] * costs[there, here, 2 * objective + FREQUENCY]
    total += traffic[pair, OUT, VOLUME] * costs[here, there, 2 * objective + VOLUME]
    total += traffic[pair, IN, VOLUME] * costs[there, here, 2 * objective + VOLUME]
    return float(total)


@inline
def missing_routes(problem: Problem, pair: int, ecu: int, other: int) -> float:
    """In how many directions the traffic between two units on these ECUs has no route."""
    here, there, count = problem.zone[ecu], problem.zone[other], 0.0
    if problem.no_route[here, there] and ecu != other:
        count += problem.traffic[pair, OUT, LINKED]
    if problem.no_route[there, here] and ecu != other:
        count += problem.traffic[pair, IN, LINKED]
    return count


@routine
def move_deltas(
    problem: Problem, placed: Indices, unit: int, to: int
) -> tuple[float, float, float]:
    """What moving a unit adds to the loss, CO, and the missing routes and apart violations."""
    at, loss, co = placed[unit], 0.0, 0.0
    violations = float(apart_violations(problem, placed, unit, to))
    violations -= apart_violations(problem, placed, unit, at)
    for pair in range(problem.partners.start[unit], problem.partners.start[unit + 1]):
        other = placed[problem.partners.item[pair]]
        loss += _pair_score(problem, pair, LOSS, to, other)
        co += _pair_score(problem, pair, CO, to, other)
        loss -= _pair_score(problem, pair, LOSS, at, other)
        co -= _pair_score(problem, pair, CO, at, other)
        if problem.has_gaps:
            violations += missing_routes(problem, pair, to, other)
            violations -= missing_routes(problem, pair, at, other)
    return loss, co, violations


@inline
def apart_violations(problem: Problem, placed: Indices, unit: int, ecu: int) -> int:
    """How many of the units on an ECU a unit must be apart from."""
    count = 0
    for entry in range(problem.apart.start[unit], problem.apart.start[unit + 1]):
        if placed[problem.apart.item[entry]] == ecu:
            count += 1
    return count


@routine
def measure_slack(problem: Problem, placed: Indices, slack: Ints) -> None:
    for resource in range(slack.shape[1]):
        for ecu in range(len(slack)):
            slack[ecu, resource] = problem.capacity[ecu, resource]
        for unit in range(len(placed)):
            slack[placed[unit], resource] -= problem.demand[unit, resource]


@inline
def shift_load(problem: Problem, slack: Ints, unit: int, source: int, target: int) -> None:
    for resource in range(slack.shape[1]):
        slack[source, resource] += problem.demand[unit, resource]
        slack[target, resource] -= problem.demand[unit, resource]


@inline
def overload(problem: Problem, slack: Ints, ecu: int) -> float:
    total = 0.0
    for resource in range(slack.shape[1]):
        total += max(-slack[ecu, resource], 0) * problem.weight[resource]
    return total


@inline
def is_overloaded(slack: Ints) -> bool:
    least = 0
    for resource in range(slack.shape[1]):
        for ecu in range(len(slack)):
            least = min(least, slack[ecu, resource])
    return least < 0


@inline
def fits(problem: Problem, slack: Ints, unit: int, ecu: int) -> bool:
    enough = True
    for resource in range(slack.shape[1]):
        enough &= problem.demand[unit, resource] <= slack[ecu, resource]
    return enough


@inline
def copy(source: Indices, target: Indices) -> None:
    """Copy a deployment. Slice assignment would need an allocator."""
    for unit in range(len(source)):
        target[unit] = source[unit]
