"""Buses, chains and limits as linear constraints.

Amounts are rounded down to whole steps, so a proof that nothing is feasible holds without that.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from ray_deploy.model.arrays import Floats
from ray_deploy.model.columns import SUMS
from ray_deploy.model.named_buses import USUAL
from ray_deploy.model.network import Network
from ray_deploy.model.pairs import LINKED
from ray_deploy.model.problem import link_costs
from ray_deploy.model.routes import LAST_BUS, PREVIOUS_ZONE
from ray_deploy.model.traffic import NO_LINK
from ray_deploy.search.exact.cpsat.assignment import Assignment

Term = tuple[cp_model.IntVar, float]


class Bound(NamedTuple):
    """A sum of Booleans times amounts, which may be at most `most`."""

    kind: Literal["bus", "chain", "sum"]
    number: int  # of the bus, the chain, or the measure's column
    terms: list[Term]
    constant: float
    most: float


def bounds(assignment: Assignment) -> Iterator[Bound]:
    problem, network = assignment.problem, assignment.problem.network
    buses, terms = len(network.slowness), defaultdict[int, list[Term]](list)
    _add_buses(assignment, terms)
    for sender, receiver, step in network.steps.connections().tolist():
        times = _step_times(network, step) + network.step_wait[step]
        terms[int(network.step_row[step])] += _between(assignment, sender, receiver, times)
    for row in np.flatnonzero(np.isfinite(network.bound[: network.safety.first_ecu_row])).tolist():
        base, most = float(network.base[row]), float(network.bound[row])
        if row < buses:
            yield Bound("bus", row, terms[row], base, most)
        else:
            yield Bound("chain", row - buses, terms[row], base, most)
    for column in np.flatnonzero(np.isfinite(problem.aims.limits[:SUMS])).tolist():
        constant, most = problem.terms.constant[column], problem.aims.limits[column]
        yield Bound("sum", column, sum_terms(assignment, column), float(constant), float(most))


def ecu_shares(assignment: Assignment) -> Iterator[Bound]:
    """The share of each capacity that is used."""
    problem = assignment.problem
    for ecu, shares in enumerate(problem.aims.load_share):
        units = np.flatnonzero(problem.options.allow(slice(None), ecu))
        guests = [assignment.on[unit][ecu] for unit in units]
        for amounts in (problem.demand[units, problem.ecu_type[ecu]] * shares).T.tolist():
            yield Bound("sum", 0, list(zip(guests, amounts, strict=True)), 0, 1)


def _add_buses(assignment: Assignment, terms: dict[int, list[Term]]) -> None:
    """A Boolean for each message and bus, which is true if a receiver lies across that bus."""
    network, model = assignment.problem.network, assignment.model
    carried: dict[tuple[int, int], cp_model.IntVar] = {}
    for sender, receiver, message in network.flows.connections().tolist():
        shared = assignment.shares_ecu(sender, receiver)
        for start, is_at_start in assignment.zones(sender).items():
            across = defaultdict(list)
            for zone, is_in_zone in assignment.zones(receiver).items():
                for bus in _buses(network, message, start, zone):
                    if np.isfinite(network.bound[bus]):
                        across[bus].append(is_in_zone)
            for bus, beyond in across.items():
                if (message, bus) not in carried:
                    carried[message, bus] = model.new_bool_var("")
                model.add(is_at_start + sum(beyond) - shared - 1 <= carried[message, bus])
    for (message, bus), is_carried in carried.items():
        load = network.traffic[message, network.frame_format[bus]] * network.slowness[bus]
        terms[bus].append((is_carried, float(load)))


def _step_times(network: Network, step: int) -> Floats:
    """[zone, zone]"""
    buses, slowest = network.named_buses, np.zeros(network.latency.shape[:2])
    for named in np.flatnonzero(network.step_size[step] != NO_LINK).tolist():
        size = network.step_size[step, named]
        times = network.latency @ np.array([1.0, size])
        if named < len(buses.bus):
            times[buses.between_zones(named)] = buses.delay[named] + size / buses.rate[named]
        slowest = np.maximum(slowest, times)
    return slowest


def _buses(network: Network, message: int, start: int, zone: int) -> Iterator[int]:
    named, buses = network.named_bus[message], network.named_buses
    if named != USUAL and buses.joins[named, [start, zone]].all():
        yield int(buses.bus[named])
        return
    goes_on = network.uses_buses[start, zone]
    while goes_on:
        yield int(network.hops[start, zone, LAST_BUS])
        zone = int(network.hops[start, zone, PREVIOUS_ZONE])
        goes_on = zone != start


def _between(assignment: Assignment, sender: int, receiver: int, amounts: Floats) -> list[Term]:
    """The amount for two units' zones, unless they share an ECU."""
    model, shared = assignment.model, assignment.shares_ecu(sender, receiver)
    starts, ends = assignment.zones(sender), assignment.zones(receiver)
    pairs = {(start, end): model.new_bool_var("") for start in starts for end in ends}
    local = {zone: model.new_bool_var("") for zone in starts if zone in ends}
    model.add(sum(local.values()) == shared)
    for start, is_there in starts.items():
        model.add(sum(pairs[start, end] for end in ends) + local.get(start, 0) == is_there)
    for end, is_there in ends.items():
        model.add(sum(pairs[start, end] for start in starts) + local.get(end, 0) == is_there)
    return [(is_taken, float(amounts[zones])) for zones, is_taken in pairs.items()]


def sum_terms(assignment: Assignment, column: int) -> list[Term]:
    problem, terms = assignment.problem, list[Term]()
    if column < problem.aims.link_end:
        kinds = [kind for kind in range(problem.traffic.shape[2]) if kind != LINKED]
        costs = np.dstack([link_costs(problem, kind)[..., column] for kind in kinds])
        for (sender, receiver), traffic in zip(
            problem.links.tolist(), problem.link_traffic, strict=True
        ):
            terms += _between(assignment, sender, receiver, costs @ traffic[kinds])
    elif column < problem.aims.placement_end:
        placements, amounts = problem.terms.placements, problem.terms.per_placement[:, column]
        for unit, ecu, amount in zip(placements.owners(), placements.item, amounts, strict=True):
            if ecu in assignment.on[unit]:
                terms.append((assignment.on[unit][ecu], float(amount)))
    else:
        for ecu, amount in enumerate(problem.terms.per_host[:, column].tolist()):
            is_host = assignment.model.new_bool_var("")
            for unit in np.flatnonzero(problem.options.allow(slice(None), ecu)):
                assignment.model.add_implication(assignment.on[unit][ecu], is_host)
            terms.append((is_host, amount))
    return terms
