"""The problem as the search sees it: plain arrays over units, with every measure minimised.

A unit is a together-group, or a component that is in none. A deployment is called `placed` here:
the number of the ECU of each unit. A row of scores has a column for each measure, which holds its
distance from the ideal, and one for the violation. A point is the part of it that archives compare.
"""

from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Bools, Floats, Indices, Ints, Lists
from ray_deploy.model.columns import (
    BUS_PEAK,
    ECU_PEAK,
    SUMS,
    TIMING,
    VIOLATION,
)
from ray_deploy.model.dear_rules import DearRules
from ray_deploy.model.forms import FREQUENCY, VOLUME
from ray_deploy.model.goal import Goal
from ray_deploy.model.network import Network
from ray_deploy.model.options import Options, packed
from ray_deploy.model.own_measures import OwnScores
from ray_deploy.model.pairs import IN, NAMED, OUT
from ray_deploy.model.timing.tables import TimingTables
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


def link_costs(problem: Problem, kind: int) -> Floats:
    """[zone, zone, column]: of one of a kind of traffic, other than LINKED."""
    return (
        problem.route_costs[..., kind::2]
        if kind < NAMED
        else problem.named_costs[:, :, kind - NAMED]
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
