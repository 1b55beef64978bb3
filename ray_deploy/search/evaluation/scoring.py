"""Scoring a deployment by its conditions, and the change that moving one unit makes to the sums."""

from ray_deploy.model.arrays import Floats, Indices, Ints
from ray_deploy.model.columns import BUS_PEAK, ECU_PEAK, VIOLATION
from ray_deploy.model.forms import FREQUENCY, VOLUME
from ray_deploy.model.pairs import IN, LINKED, NAMED, OUT
from ray_deploy.model.problem import CONSTANT, Problem
from ray_deploy.search.evaluation.timing.updates import restart
from ray_deploy.search.evaluation.usage import (
    Usage,
    bus_peak,
    ecu_peak,
    measure_network,
    measure_slack,
    network_excess,
    overload,
)
from ray_deploy.search.jit import inline, routine

NOWHERE = 2**16 - 1
"""The ECU of a unit that has not been placed yet."""


@routine
def score(problem: Problem, placed: Indices, usage: Usage, scores: Floats) -> int:
    """Fill one row of scores, and the usage. Returns how many routes and apart rules are broken.

    The violation adds to that number each excess over a capacity, bound or limit, in units of
    the typical change by one move. Deadlines are left to admission.
    """
    for column in range(len(scores)):
        scores[column] = 0.0
    _add_link_sums(problem, placed, scores)
    restart(problem.timing, usage.analysis)
    broken = _broken_rules(problem, placed)
    violation = float(broken)
    measure_slack(problem, placed, usage.capacity, usage.slack)
    for ecu in range(len(usage.slack)):
        violation += overload(problem, usage.slack, ecu)
    if not problem.aims.is_plain:
        _add_other_sums(problem, placed, usage.occupancy, scores)
        measure_network(problem.network, usage, placed)
        set_peaks(problem, usage, scores)
        violation += network_excess(problem.network, usage) + limit_excess(problem, scores)
    scores[VIOLATION] = violation
    return broken


@inline
def set_peaks(problem: Problem, usage: Usage, scores: Floats) -> None:
    if problem.aims.matters[BUS_PEAK]:
        scores[BUS_PEAK] = bus_peak(problem.network, usage)
    if problem.aims.matters[ECU_PEAK]:
        scores[ECU_PEAK] = ecu_peak(problem, usage)


@inline
def limit_excess(problem: Problem, scores: Floats) -> float:
    """By how much the sums pass their limits, in typical changes."""
    total = 0.0
    for column in range(problem.aims.host_end):
        if scores[column] > problem.aims.limits[column]:
            total += (scores[column] - problem.aims.limits[column]) / problem.aims.scales[column]
    return total


@routine
def add_move_deltas(problem: Problem, placed: Indices, unit: int, to: int, scores: Floats) -> None:
    """Add a move to the sums over links and placements, and to the number of broken rules."""
    at = placed[unit]
    broken = float(apart_violations(problem, placed, unit, to))
    broken -= apart_violations(problem, placed, unit, at)
    first, end = problem.partners.start[unit], problem.partners.start[unit + 1]
    for column in range(problem.aims.link_end):
        if problem.aims.scales[column] != CONSTANT:
            delta = 0.0
            for pair in range(first, end):
                other = placed[problem.partners.item[pair]]
                after = _pair_score(problem, pair, column, to, other)
                delta += after - _pair_score(problem, pair, column, at, other)
            scores[column] += delta
    for pair in range(first, end if problem.has_gaps else first):
        other = placed[problem.partners.item[pair]]
        broken += missing_routes(problem, pair, to, other)
        broken -= missing_routes(problem, pair, at, other)
    scores[VIOLATION] += broken
    _add_placement(problem, unit, to, 1.0, scores)
    _add_placement(problem, unit, at, -1.0, scores)


@inline
def add_host(problem: Problem, ecu: int, sign: float, scores: Floats) -> None:
    """Count an ECU as a host (sign 1), or no longer (sign -1)."""
    for column in range(problem.aims.placement_end, problem.aims.host_end):
        scores[column] += sign * problem.terms.per_host[ecu, column]


@inline
def missing_routes(problem: Problem, pair: int, ecu: int, other: int) -> float:
    """In how many directions the traffic between two units on these ECUs has no route."""
    here, there, count = problem.zone[ecu], problem.zone[other], 0.0
    if problem.no_route[here, there] and ecu != other:
        count += problem.traffic[pair, OUT, LINKED]
    if problem.no_route[there, here] and ecu != other:
        count += problem.traffic[pair, IN, LINKED]
    return count


@inline
def apart_violations(problem: Problem, placed: Indices, unit: int, ecu: int) -> int:
    """How many of the units on an ECU a unit must be apart from."""
    count = 0
    for entry in range(problem.apart.start[unit], problem.apart.start[unit + 1]):
        if placed[problem.apart.item[entry]] == ecu:
            count += 1
    return count


@inline
def _add_link_sums(problem: Problem, placed: Indices, scores: Floats) -> None:
    links, traffic = problem.links, problem.link_traffic
    for link in range(len(links)):
        source, target = placed[links[link, 0]], placed[links[link, 1]]
        if source != target:
            costs = problem.route_costs[problem.zone[source], problem.zone[target]]
            frequency, volume = traffic[link, FREQUENCY], traffic[link, VOLUME]
            for column in range(problem.aims.link_end):
                by_frequency = frequency * costs[2 * column + FREQUENCY]
                scores[column] += by_frequency + volume * costs[2 * column + VOLUME]
            for kind in range(NAMED, traffic.shape[1]):
                changes = problem.named_costs[problem.zone[source], problem.zone[target]]
                for column in range(problem.aims.link_end):
                    scores[column] += traffic[link, kind] * changes[kind - NAMED, column]


@inline
def _broken_rules(problem: Problem, placed: Indices) -> int:
    links, count = problem.links, 0
    for link in range(len(links) if problem.has_gaps else 0):
        source, target = placed[links[link, 0]], placed[links[link, 1]]
        if source != target and problem.no_route[problem.zone[source], problem.zone[target]]:
            count += int(problem.link_traffic[link, LINKED])
    for pair in range(len(problem.apart_pairs)):
        if placed[problem.apart_pairs[pair, 0]] == placed[problem.apart_pairs[pair, 1]]:
            count += 1
    return count


@inline
def _add_other_sums(problem: Problem, placed: Indices, occupancy: Ints, scores: Floats) -> None:
    for column in range(problem.aims.link_end, problem.aims.host_end):
        scores[column] = problem.terms.constant[column]
    for ecu in range(len(occupancy)):
        occupancy[ecu] = 0
    for unit in range(len(placed)):
        _add_placement(problem, unit, placed[unit], 1.0, scores)
        occupancy[placed[unit]] += 1
        if occupancy[placed[unit]] == 1:
            add_host(problem, placed[unit], 1.0, scores)


@inline
def _add_placement(problem: Problem, unit: int, ecu: int, sign: float, scores: Floats) -> None:
    terms = problem.terms
    for entry in range(terms.placements.start[unit], terms.placements.start[unit + 1]):
        if terms.placements.item[entry] == ecu:
            for column in range(problem.aims.link_end, problem.aims.placement_end):
                scores[column] += sign * terms.per_placement[entry, column]


@inline
def _pair_score(problem: Problem, pair: int, column: int, ecu: int, other: int) -> float:
    """One sum over the traffic both ways between two units on these ECUs."""
    if ecu == other:
        return 0.0
    traffic, costs = problem.traffic, problem.route_costs
    here, there = problem.zone[ecu], problem.zone[other]
    total = traffic[pair, OUT, FREQUENCY] * costs[here, there, 2 * column + FREQUENCY]
    total += traffic[pair, IN, FREQUENCY] * costs[there, here, 2 * column + FREQUENCY]
    total += traffic[pair, OUT, VOLUME] * costs[here, there, 2 * column + VOLUME]
    total += traffic[pair, IN, VOLUME] * costs[there, here, 2 * column + VOLUME]
    for kind in range(NAMED, traffic.shape[2]):
        total += traffic[pair, OUT, kind] * problem.named_costs[here, there, kind - NAMED, column]
        total += traffic[pair, IN, kind] * problem.named_costs[there, here, kind - NAMED, column]
    return float(total)
