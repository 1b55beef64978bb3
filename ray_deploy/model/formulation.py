"""Making the problem that the search sees, from a vehicle and a goal."""

import numpy as np

from ray_deploy.model.amounts import whole_amounts
from ray_deploy.model.arrays import Bools, Floats, Indices, Ints, Lists
from ray_deploy.model.columns import (
    SUMS,
    VIOLATION,
    columns_of,
    sums_of,
)
from ray_deploy.model.dear_rules import DearRules
from ray_deploy.model.forms import PerHost, PerLink, PerPlacement
from ray_deploy.model.goal import Goal
from ray_deploy.model.network import SEARCH_TOLERANCE, build_network
from ray_deploy.model.options import Options, packed
from ray_deploy.model.own_measures import OwnScores
from ray_deploy.model.pairs import apart_lists, flat_links, flat_pairs, unit_traffic
from ray_deploy.model.problem import Aims, Choice, Problem, Terms, typical_changes
from ray_deploy.model.rules.deadlines import under_limit
from ray_deploy.model.safety import without_fatal_options
from ray_deploy.model.timing.tables import timing_tables
from ray_deploy.model.vehicle import Vehicle


def build_problem(vehicle: Vehicle, goal: Goal = Goal()) -> Problem:
    choice = Choice(vehicle.rewired(vehicle.instance), goal) if len(vehicle.hardware) else None
    return on_one_network(vehicle, goal)._replace(choice=choice)


def on_one_network(vehicle: Vehicle, goal: Goal) -> Problem:
    vehicle = under_limit(vehicle, goal.limits, SEARCH_TOLERANCE)
    unit_of, routes = vehicle.unit_of, vehicle.routes
    count = int(unit_of.max()) + 1
    amounts = whole_amounts(vehicle, usable_share(goal))
    demand = np.zeros((count, *amounts.demand.shape[1:]), np.int64)
    np.add.at(demand, unit_of, amounts.demand)
    allowed = np.tile(packed(np.ones(len(vehicle.ecus), np.bool_)), (count, 1))
    np.bitwise_and.at(allowed, unit_of, packed(vehicle.allowed))
    for components, ecu in amounts.false_fits:
        allowed[unit_of[components]] &= packed(np.arange(len(vehicle.ecus)) != ecu)
    network = build_network(vehicle, goal)
    allowed = without_fatal_options(network.safety, routes.zone, allowed)
    apart, (partners, traffic) = apart_lists(vehicle, count), unit_traffic(vehicle, count)
    links, link_traffic = flat_links(partners, traffic)
    forms = [measure.form for measure in sums_of(vehicle) if isinstance(measure.form, PerLink)]
    aims = _aims(vehicle, goal, amounts.load_share)
    problem = Problem(
        demand=demand,
        ecu_type=vehicle.ecu_type.astype(np.uint16),
        capacity=amounts.capacity,
        weight=count / np.maximum(demand.mean(axis=1).sum(axis=0), 1),
        options=Options.of(allowed, len(vehicle.ecus)),
        apart=apart,
        partners=partners,
        traffic=traffic,
        links=links,
        link_traffic=link_traffic,
        apart_pairs=flat_pairs(apart),
        zone=routes.zone.astype(np.uint16),
        route_costs=np.dstack([form.route_costs(routes.table) for form in forms]),
        named_costs=np.stack([_named_costs(vehicle, form) for form in forms], axis=-1),
        no_route=~routes.exists,
        has_gaps=not routes.exists.all(),
        grouped=np.bincount(unit_of) > 1,
        baseline=np.empty(0, np.uint16),
        network=network,
        terms=_terms(vehicle, aims.matters, count),
        aims=aims,
        timing=timing_tables(vehicle),
        dear_rules=DearRules.of(vehicle, amounts.is_coarse),
        own=OwnScores.of(vehicle, goal),
    )
    has_trials = len(problem.network.bound) > 0 or problem.timing is not None
    aims = aims._replace(is_plain=aims.is_plain and not has_trials)
    problem = problem._replace(aims=aims._replace(scales=typical_changes(problem)))
    if vehicle.has_baseline and problem.options.counts().all():
        return problem._replace(baseline=nearest_placed(vehicle, problem, vehicle.baseline))
    return problem


def usable_share(goal: Goal) -> float:
    """Of each capacity, under the limit on the ECUs' peak."""
    return min(goal.limits.get("ecu_load", 1.0) * (1 + SEARCH_TOLERANCE), 1.0)


def nearest_placed(vehicle: Vehicle, problem: Problem, hosts: Ints) -> Indices:
    """Each unit on the ECU of a member, if it may be. `hosts` may be NEW or GONE for some."""
    placed = problem.options.firsts()
    usable = (hosts >= 0) & problem.options.allow(vehicle.unit_of, np.maximum(hosts, 0))
    placed[vehicle.unit_of[usable]] = hosts[usable]
    return placed


def _named_costs(vehicle: Vehicle, form: PerLink) -> Floats:
    """[zone, zone, kind - NAMED]"""
    buses, usual = vehicle.named_buses, vehicle.routes.table
    tables = (buses.table(named, usual) for named in range(len(buses.bus)))
    changes = (form.route_costs(table) - form.route_costs(usual) for table in tables)
    return np.dstack([np.empty((*usual.delay.shape, 0)), *changes])


def _aims(vehicle: Vehicle, goal: Goal, load_share: Floats) -> Aims:
    column, forms = columns_of(vehicle, goal), [type(measure.form) for measure in sums_of(vehicle)]
    objectives = [column[name] for name in goal.objectives]
    point = objectives.copy()
    if vehicle.has_baseline and "changes" not in goal.objectives:
        point.append(column["changes"])
    matters, limits = np.zeros(VIOLATION, np.bool_), np.full(VIOLATION, np.inf)
    matters[point] = True
    for name, limit in goal.limits.items():
        if column[name] < len(forms):
            most = vehicle.measures[name].to_score(vehicle, limit) + SEARCH_TOLERANCE * limit
            matters[column[name]], limits[column[name]] = True, most
    link_end = forms.count(PerLink)
    return Aims(
        objectives=np.array(objectives),
        point=np.array(point),
        matters=matters,
        limits=limits,
        scales=np.ones(VIOLATION),
        load_share=load_share,
        link_end=link_end,
        placement_end=link_end + forms.count(PerPlacement),
        host_end=len(forms),
        changes=column["changes"],
        is_plain=not matters[link_end:].any() and not np.isfinite(limits).any(),
    )


def _terms(vehicle: Vehicle, matters: Bools, count: int) -> Terms:
    constant, per_host = np.zeros(SUMS), np.zeros((len(vehicle.ecus), SUMS))
    owners, items, amounts = [np.empty(0, np.int64)], [np.empty(0, np.int64)], [np.empty((0, SUMS))]
    sums = sums_of(vehicle)
    for column in np.flatnonzero(matters[: len(sums)]):
        form = sums[column].form
        if isinstance(form, PerHost):
            per_host[:, column], constant[column] = form.amounts(vehicle), form.constant(vehicle)
        elif isinstance(form, PerPlacement):
            constant[column], component, ecu, amount = form.placements(vehicle)
            owners.append(vehicle.unit_of[component])
            items.append(ecu)
            amounts.append(np.outer(amount, np.arange(SUMS) == column))
    units, ecus, values = np.concatenate(owners), np.concatenate(items), np.concatenate(amounts)
    return Terms(*Lists.summed(units, ecus, values, count), constant, per_host)
