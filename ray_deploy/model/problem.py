"""The problem as the search sees it: plain arrays over units, with every measure minimised.

A unit is a together-group, or a component that is in none. A deployment is called `placed` here:
the number of the ECU of each unit. A row of scores has a column for each measure, which holds its
distance from the ideal, and one for the violation. A point is the part of it that archives compare.
"""

from typing import NamedTuple

import numpy as np

from ray_deploy.model.amounts import whole_amounts
from ray_deploy.model.arrays import Bools, Floats, Indices, Ints, Lists
from ray_deploy.model.columns import (
    BUS_PEAK,
    ECU_PEAK,
    SUMS,
    TIMING,
    VIOLATION,
    columns_of,
    sums_of,
)
from ray_deploy.model.dear_rules import DearRules
from ray_deploy.model.forms import FREQUENCY, VOLUME, PerHost, PerLink, PerPlacement
from ray_deploy.model.goal import Goal
from ray_deploy.model.network import SEARCH_TOLERANCE, Network, build_network
from ray_deploy.model.options import Options, packed
from ray_deploy.model.own_measures import OwnScores
from ray_deploy.model.pairs import IN, NAMED, OUT, apart_lists, flat_links, flat_pairs, unit_traffic
from ray_deploy.model.rules.deadlines import under_limit
from ray_deploy.model.safety import without_fatal_options
from ray_deploy.model.timing.tables import TimingTables, timing_tables
from ray_deploy.model.vehicle import Vehicle

CONSTANT = 1e-100
"""In `Aims.scales`, for a measure that no move changes."""

_PAST_THE_WORST = 1.01
_FEW_PARTNERS = 10
_TYPICAL_SHARE = 0.05  # of a deadline, by which a move changes a time


class Terms(NamedTuple):
    """The measures that are sums over placements and over hosts, as far as they matter."""

    placements: Lists  # for each unit, the ECUs on which it adds something; each is an entry
    per_placement: Floats  # [entry, column]
    constant: Floats  # [column]
    per_host: Floats  # [ecu, column]


class Aims(NamedTuple):
    """The goal, by columns."""

    objectives: Ints
    point: Ints  # the objectives, and then `changes` if it breaks their ties
    matters: Bools  # [column]: whether it is in the point or has a limit; else it is not scored
    limits: Floats  # [column]: on the sums. Those on loads are part of the bounds and capacities.
    scales: Floats  # [column]: a typical change by one move
    load_share: Floats  # [ecu, resource]: the share of the stated capacity that a load of one is
    link_end: int  # the column after the last sum over links
    placement_end: int  # likewise, over placements
    host_end: int  # likewise, over hosts
    changes: int  # its column
    is_plain: bool  # whether only sums over the links matter, and they have no limits

    @property
    def has_host_costs(self) -> bool:
        return bool(self.matters[self.placement_end : SUMS].any())


class Problem(NamedTuple):
    """All that a kernel needs to know of an instance and a goal."""

    demand: Ints  # [unit, type, resource]
    ecu_type: Indices  # [ecu]
    capacity: Ints  # [ecu, resource]
    weight: Floats  # [resource]: one over a unit's mean demand, which makes overloads comparable
    options: Options
    apart: Lists  # for each unit, the units that it must be apart from
    partners: Lists  # for each unit, the units that it talks to; each entry is called a pair
    traffic: Floats  # [pair, OUT or IN, kind]
    links: Indices  # [link, sender or receiver]: the same traffic, flat, for scoring in full
    link_traffic: Floats  # [link, kind]
    apart_pairs: Indices  # [pair, one or the other]
    zone: Indices  # [ecu]
    route_costs: Floats  # [zone, zone, 2 * column + kind]: flat, which kernels read faster
    named_costs: Floats  # [zone, zone, kind - NAMED, column]: what a named bus changes of those
    no_route: Bools  # [zone, zone]
    has_gaps: bool  # whether any route is missing
    grouped: Bools  # [unit]: whether it has several components
    baseline: Indices  # [unit]: as near to today's deployment as the options allow; or empty
    network: Network
    terms: Terms
    aims: Aims
    timing: TimingTables | None  # without it, kernels are compiled without the analysis
    dear_rules: DearRules | None  # no kernel can read it
    own: OwnScores | None = None  # nor this
    choice: "Choice | None" = None  # nor this. With optional hardware, the rest is with all kept.

    @property
    def row_length(self) -> int:
        """Of a deployment outside an island: the units' ECUs, and then the flags of `omitted`."""
        return len(self.demand) + (len(self.choice.vehicle.hardware) if self.choice else 0)


class Choice:
    """What the problem of any network is made from."""

    def __init__(self, vehicle: Vehicle, goal: Goal) -> None:
        self.vehicle, self.goal = vehicle, goal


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


def narrowed(problem: Problem) -> Problem:
    """The same problem, without the options that a unit is too large for even on its own."""
    allowed = problem.options.allowed.copy()
    for kind in range(problem.demand.shape[1]):
        is_other = problem.ecu_type != kind
        for need, room in zip(problem.demand[:, kind].T, problem.capacity.T, strict=True):
            units = np.flatnonzero(need > room[~is_other].min())
            sizes, size_of = np.unique(need[units], return_inverse=True)
            allowed[units] &= packed((sizes[:, None] <= room) | is_other)[size_of]
    if np.array_equal(allowed, problem.options.allowed):
        return problem
    return problem._replace(options=Options.of(allowed, problem.options.ecus))


def hardest_first(problem: Problem) -> Ints:
    """The units in a good order for placing them: the large ones with few options first."""
    size = problem.demand.min(axis=1) @ problem.weight
    return np.argsort(-(size + 0.1) / problem.options.counts(), kind="stable")


def worst_scores(problem: Problem) -> Floats:
    """For each column, a score that no feasible deployment reaches."""
    worst, network, terms = np.zeros(VIOLATION), problem.network, problem.terms
    traffic = problem.traffic[:, OUT, [FREQUENCY, VOLUME]].sum(axis=0)
    worst[: problem.aims.link_end] = problem.route_costs.max(axis=(0, 1)).reshape(-1, 2) @ traffic
    named = problem.traffic[:, OUT, NAMED:].sum(axis=0)
    worst[: problem.aims.link_end] += named @ problem.named_costs.max(axis=(0, 1), initial=0.0)
    worst[:SUMS] += terms.constant + terms.per_placement.clip(0).sum(axis=0)
    worst[:SUMS] += terms.per_host.sum(axis=0)
    buses = len(network.slowness)
    all_traffic = network.traffic.sum(axis=0)[network.frame_format] * network.slowness
    loads = np.minimum(network.base[:buses] + all_traffic, network.bound[:buses])
    worst[BUS_PEAK], worst[ECU_PEAK], worst[TIMING] = loads.max(initial=0.0), 1.0, 1.0
    return np.where(worst > 0, worst * _PAST_THE_WORST, 1.0)


def grain_of(problem: Problem, column: int) -> float:
    """A power of ten of which each score in a column is a whole multiple; or 0."""
    if not problem.aims.link_end <= column < problem.aims.host_end:
        return 0.0
    terms = problem.terms
    amounts = np.r_[
        terms.constant[column], terms.per_host[:, column], terms.per_placement[:, column]
    ]
    scaled = ((10.0**-digits, amounts * 10**digits) for digits in range(5))
    return next(
        (grain for grain, x in scaled if np.allclose(x, x.round(), rtol=1e-14, atol=0)), 0.0
    )


def pair_scales(problem: Problem) -> Floats:
    """For each pair, the sums over links of its traffic on an average route."""
    traffic = problem.traffic[:, OUT] + problem.traffic[:, IN]
    share = np.bincount(problem.zone) / len(problem.zone)
    costs = np.einsum("a,b,abk->k", share, share, problem.route_costs).reshape(-1, 2)
    by_frequency = np.outer(traffic[:, FREQUENCY], costs[:, FREQUENCY])
    scales: Floats = by_frequency + np.outer(traffic[:, VOLUME], costs[:, VOLUME])
    return scales


def is_plainly_impossible(problem: Problem) -> bool:
    """Whether a glance shows that nothing is feasible. The search must not be given such a case."""
    needed = problem.demand.min(axis=1).sum(axis=0)
    return bool(
        not narrowed(problem).options.counts().all()
        or (problem.apart.owners() == problem.apart.item).any()
        or (needed > problem.capacity.sum(axis=0, dtype=float) * 1.000001).any()
        or (problem.network.base > problem.network.bound).any()
        or (problem.aims.limits < 0).any()
    )


def _named_costs(vehicle: Vehicle, form: PerLink) -> Floats:
    """[zone, zone, kind - NAMED]"""
    buses, usual = vehicle.named_buses, vehicle.routes.table
    tables = (buses.table(named, usual) for named in range(len(buses.bus)))
    changes = (form.route_costs(table) - form.route_costs(usual) for table in tables)
    return np.dstack([np.empty((*usual.delay.shape, 0)), *changes])


def link_costs(problem: Problem, kind: int) -> Floats:
    """[zone, zone, column]: of one of a kind of traffic, other than LINKED."""
    return (
        problem.route_costs[..., kind::2]
        if kind < NAMED
        else problem.named_costs[:, :, kind - NAMED]
    )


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


def typical_changes(problem: Problem) -> Floats:
    """For each column, by one move. That of many partners grows as a sum of random terms does."""
    scales, terms, network = np.zeros(VIOLATION), problem.terms, problem.network
    links = slice(problem.aims.link_end)
    scales[links] = pair_scales(problem).sum(axis=0) / max(len(problem.traffic), 1)
    scales[links] *= max(len(problem.traffic) / len(problem.demand) / _FEW_PARTNERS, 1) ** 0.5
    scales[:SUMS] += np.abs(terms.per_placement).sum(axis=0) / max(len(terms.per_placement), 1)
    scales[:SUMS] += terms.per_host.mean(axis=0)
    if buses := len(network.slowness):
        scales[BUS_PEAK] = np.mean(1 / network.scale[:buses])
    scales[ECU_PEAK] = (problem.aims.load_share / problem.weight).max(axis=1).mean()
    scales[TIMING] = _TYPICAL_SHARE if problem.timing else 0.0
    return np.where(scales > 0, scales, CONSTANT)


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
