"""Scoring a deployment from scratch, and the change that moving one unit makes."""

import numpy as np

from ray_deploy.model.arrays import Floats, Indices, Ints
from ray_deploy.model.problem import (
    CO,
    DELAY,
    FREQUENCY,
    IN,
    LINKED,
    LOSS,
    LOST,
    MISSING,
    OUT,
    TRANSFER,
    VIOLATION,
    VOLUME,
    Problem,
)
from ray_deploy.search.jit import inline, kernel, routine

NOWHERE = 2**16 - 1
"""The ECU of a unit that has not been placed yet."""


def scored(problem: Problem, deployments: Indices) -> Floats:
    """Loss, CO and violation of each deployment. The violation is zero where it is feasible."""
    scores = np.empty((len(deployments), 3))
    _score_all(problem, np.ascontiguousarray(deployments), np.empty_like(problem.capacity), scores)
    return scores


@kernel
def _score_all(problem: Problem, deployments: Indices, room: Ints, scores: Floats) -> None:
    for row in range(len(deployments)):
        score(problem, deployments[row], room, scores[row])


@routine
def score(problem: Problem, placed: Indices, room: Ints, scores: Floats) -> None:
    """Fill one row of scores (equations 1 to 3), and `room` with what each ECU has left.

    The violation adds up overloads, in mean demands of a unit, links without a route, and
    rivals that share an ECU.
    """
    loss = co = violation = 0.0
    links, traffic, route = problem.links, problem.link_traffic, problem.route
    for link in range(len(links)):
        source, target = placed[links[link, 0]], placed[links[link, 1]]
        if source != target:
            here, there = problem.zone[source], problem.zone[target]
            frequency, volume = traffic[link, FREQUENCY], traffic[link, VOLUME]
            loss += frequency * route[here, there, LOST]
            co += frequency * route[here, there, DELAY] + volume * route[here, there, TRANSFER]
            violation += route[here, there, MISSING]
    sharing = 0
    for rivalry in range(len(problem.rivalries)):
        sharing += placed[problem.rivalries[rivalry, 0]] == placed[problem.rivalries[rivalry, 1]]
    violation += sharing
    measure_room(problem, placed, room)
    for host in range(len(room)):
        violation += overload(problem, room, host)
    scores[LOSS], scores[CO], scores[VIOLATION] = loss, co, violation


@inline
def pair_scores(problem: Problem, pair: int, ecu: int, other: int) -> tuple[float, float, float]:
    """Loss, CO and missing routes of the traffic between two units on these ECUs."""
    if ecu == other:
        return 0.0, 0.0, 0.0
    traffic, route = problem.traffic, problem.route
    here, there = problem.zone[ecu], problem.zone[other]
    sent, received = traffic[pair, OUT, FREQUENCY], traffic[pair, IN, FREQUENCY]
    return (
        sent * route[here, there, LOST] + received * route[there, here, LOST],
        sent * route[here, there, DELAY]
        + received * route[there, here, DELAY]
        + traffic[pair, OUT, VOLUME] * route[here, there, TRANSFER]
        + traffic[pair, IN, VOLUME] * route[there, here, TRANSFER],
        traffic[pair, OUT, LINKED] * route[here, there, MISSING]
        + traffic[pair, IN, LINKED] * route[there, here, MISSING],
    )


@routine
def move_scores(
    problem: Problem, placed: Indices, unit: int, to: int
) -> tuple[float, float, float]:
    """What moving a unit adds to the loss, to CO, and to the missing routes and clashes."""
    source = placed[unit]
    loss = co = 0.0
    broken = float(clashes(problem, placed, unit, to) - clashes(problem, placed, unit, source))
    for pair in range(problem.partners.start[unit], problem.partners.start[unit + 1]):
        other = placed[problem.partners.item[pair]]
        old, new = pair_scores(problem, pair, source, other), pair_scores(problem, pair, to, other)
        loss, co, broken = loss + new[0] - old[0], co + new[1] - old[1], broken + new[2] - old[2]
    return loss, co, broken


@inline
def clashes(problem: Problem, placed: Indices, unit: int, ecu: int) -> int:
    """How many of a unit's rivals are on an ECU."""
    count = 0
    for entry in range(problem.rivals.start[unit], problem.rivals.start[unit + 1]):
        count += placed[problem.rivals.item[entry]] == ecu
    return count


@routine
def measure_room(problem: Problem, placed: Indices, room: Ints) -> None:
    for resource in range(room.shape[1]):
        for ecu in range(len(room)):
            room[ecu, resource] = problem.capacity[ecu, resource]
        for unit in range(len(placed)):
            room[placed[unit], resource] -= problem.demand[unit, resource]


@inline
def shift_load(problem: Problem, room: Ints, unit: int, source: int, target: int) -> None:
    for resource in range(room.shape[1]):
        room[source, resource] += problem.demand[unit, resource]
        room[target, resource] -= problem.demand[unit, resource]


@inline
def overload(problem: Problem, room: Ints, ecu: int) -> float:
    total = 0.0
    for resource in range(room.shape[1]):
        total += max(-room[ecu, resource], 0) * problem.weight[resource]
    return total


@inline
def is_overloaded(room: Ints) -> bool:
    least = 0
    for resource in range(room.shape[1]):
        for ecu in range(len(room)):
            least = min(least, room[ecu, resource])
    return least < 0


@inline
def fits(problem: Problem, room: Ints, unit: int, ecu: int) -> bool:
    enough = True
    for resource in range(room.shape[1]):
        enough &= problem.demand[unit, resource] <= room[ecu, resource]
    return enough


@inline
def copy(source: Indices, target: Indices) -> None:
    """Copy a deployment. Slice assignment would need an allocator."""
    for unit in range(len(source)):
        target[unit] = source[unit]
