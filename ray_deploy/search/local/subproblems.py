"""What a walk minimises: the objectives decomposed into one, anew for each walk.

Most get a weight, from a reference direction as in MOEA/D (Zhang and Li, 2007). Those that are
flat for most moves get a target instead, as in Haimes's epsilon-constraint method (1971).
"""

import math
from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Floats
from ray_deploy.model.columns import BUS_PEAK, ECU_PEAK, SUMS, TIMING, VIOLATION
from ray_deploy.model.problem import CONSTANT, Problem
from ray_deploy.search.local.directions import Span, draw_shares, moderated
from ray_deploy.search.local.shape import LEAST_RATIO

MAX_PENALTY = 1000.0
"""The cost of a violation, where a typical move costs one."""

_TIE_BREAK = 1e-5  # the weight of a change, where changes are no objective
_LEADING = 0.9  # the share from which an objective has the lead
_TARGET_STEP = 0.1  # the most by which a target is below a known point, in extents of the front
_HOST_TARGETS, _TIMED_HOST_TARGETS = 0.1, 0.5  # of the walks: a sum over hosts gets a target
_HOST_TARGETS_BY_TIMING = 0.7  # likewise, so that `timing` leads
_HOST_EMPHASIS = 3.0  # since most of that cost is hidden from a single move
_MODERATED = 0.85  # of the walks by a sum over hosts and one other objective, without deadlines
_TIMED_EMPHASIS = 12.0  # with deadlines a walk has too few moves to empty an ECU by chance
_BEHIND_TIMING = 0.03  # of that, where timing leads, which needs more hosts
_TIMING_STEPS = -0.025, 0.015  # a long one makes several entries late, which guides the walk
_BUS_PRICE, _MOST_PRICE = 0.15, 1.5  # for even traffic, and for the most uneven
_MOST_PRICED_ZONES = 300  # with more, pricing all routes takes longer than a short walk
_CONCAVITIES, _TIMED_CONCAVITIES = (0.8, 1.0), (0.35, 1.0)
_CONCAVITIES_BY_TIMING = 0.2, 0.8  # since crowded hosts leave little margin
_LEAST_STEP = 1e-9  # which misses no point
_NOTABLE = 0.1  # the share from which an objective's small terms decide how cold a walk ends

_BY_TARGET = [ECU_PEAK, TIMING]  # the peaks that no weight can follow
_NOTHING = 1e-50  # less is what measures cost that no move changes


class Subproblem(NamedTuple):
    weights: Floats  # [column], scaled so that a typical move costs one
    targets: Floats  # [column]: limits, or lower; infinite where there is none
    lowers_ecu_peak: bool = False  # whether it leads, so its target falls each time it is met
    concavity: float = 0.5  # the share of a host's cost that grows with its fill
    fineness: float = 1.0  # the cost of a small move that still matters
    is_at_an_end: bool = False  # of the front: whether one of several objectives has the lead
    timing_step: float = 0.0  # if timing leads, the share by which its target falls when it is met
    bus_price: float = 0.0  # of the load on any bus, as a share of the weight of the peak

    def merit(self, problem: Problem, scores: Floats) -> Floats:
        """For each row of scores; the less the better."""
        measures = scores[:, :VIOLATION]
        missed = np.maximum(measures - self.targets, 0) / problem.aims.scales
        merit: Floats = measures @ self.weights + MAX_PENALTY * missed.sum(axis=1)
        return merit

    def scaled_for(self, problem: Problem, coarse: Problem) -> "Subproblem":
        """The same, where a typical move of a coarser problem costs one."""
        before, after = (
            self.weights[:ECU_PEAK] @ p.aims.scales[:ECU_PEAK] for p in (problem, coarse)
        )
        return self._replace(weights=self.weights * (before / after if after > _NOTHING else 1.0))


def draw_subproblem(
    random: np.random.Generator,
    problem: Problem,
    front: Floats,
    directions: Span,
    lightness: float,
    with_targets: bool = True,
    has_fixed_hosts: bool = False,
    emphasises_hosts: bool = True,
) -> Subproblem:
    aims, columns = problem.aims, problem.aims.objectives
    spread = np.ptp(front, axis=0) if len(front) > 2 else np.zeros(len(columns))
    extent = np.where(spread > 0, spread, aims.scales[columns])
    shares = _shares(random, problem, front / extent, directions)
    weights, targets, share = np.zeros(VIOLATION), aims.limits.copy(), np.zeros(VIOLATION)
    weights[columns], share[columns] = shares / extent, shares
    may_have_targets = with_targets and len(columns) > 1 and columns.max() >= aims.placement_end
    if len(front) and may_have_targets:
        aimed_at = front[((front - front.min(axis=0)) * shares / extent).max(axis=1).argmin()]
        host_targets = _TIMED_HOST_TARGETS if problem.timing else _HOST_TARGETS
        host_targets = _HOST_TARGETS_BY_TIMING if TIMING in columns else host_targets
        for column, value, span in zip(columns, aimed_at, extent, strict=True):
            if column in _BY_TARGET:
                targets[column] = value - span * random.uniform(-_TARGET_STEP / 2, _TARGET_STEP)
            elif aims.placement_end <= column < SUMS and random.random() < host_targets:
                step = random.uniform(-1, 1) * max(span * _TARGET_STEP, aims.scales[column])
                targets[column] = min(value + step, targets[column])
                weights[column] = share[column] = 0.0
    hosts = slice(aims.placement_end, SUMS)
    if has_fixed_hosts:
        weights[hosts], share[hosts], targets[hosts] = 0.0, 0.0, aims.limits[hosts]
    weights[_BY_TARGET] = weights[aims.scales == CONSTANT] = share[aims.scales == CONSTANT] = 0.0
    weights /= float(weights @ aims.scales or 1.0)
    fineness = _fineness(problem, weights * aims.scales, share, lightness)
    weights[aims.point[len(columns) :]] = _TIE_BREAK * fineness
    leads = share > _LEADING * share.sum()
    is_at_an_end = bool(leads.any() and np.count_nonzero(share) > 1)
    for column in filter(leads.__getitem__, _BY_TARGET):
        weights[column], targets[column] = MAX_PENALTY / aims.scales[column], math.inf
    if len(front) and emphasises_hosts:
        weights[hosts] *= _TIMED_EMPHASIS if problem.timing else _HOST_EMPHASIS
    if leads[TIMING]:
        weights[hosts] *= _BEHIND_TIMING
    concavities = _TIMED_CONCAVITIES if problem.timing else _CONCAVITIES
    concavities = _CONCAVITIES_BY_TIMING if TIMING in columns else concavities
    concavity = random.uniform(*concavities) if aims.has_host_costs else 0.0
    step = max(random.uniform(*_TIMING_STEPS), _LEAST_STEP) if leads[TIMING] else 0.0
    price = _BUS_PRICE / lightness**0.5 if len(problem.no_route) <= _MOST_PRICED_ZONES else 0.0
    return Subproblem(
        weights,
        targets,
        bool(leads[ECU_PEAK]),
        concavity,
        fineness,
        is_at_an_end,
        step,
        min(price, _MOST_PRICE),
    )


def _shares(random: np.random.Generator, problem: Problem, front: Floats, span: Span) -> Floats:
    """With its emphasis, a sum over hosts would drown the other objective in half of the walks.

    That is no loss with `changes`, which would only hold a walk to the baseline's hosts.
    """
    shares, columns = draw_shares(random, front, span), problem.aims.objectives
    of_hosts = np.flatnonzero((problem.aims.placement_end <= columns) & (columns < SUMS))
    may_moderate = len(columns) == 2 and len(of_hosts) == 1 and not problem.timing
    if may_moderate and problem.aims.changes not in columns and random.random() < _MODERATED:
        return moderated(shares, int(of_hosts[0]))
    return shares


def _fineness(problem: Problem, typical: Floats, share: Floats, lightness: float) -> float:
    """`typical` is what a typical move costs in each column."""
    links, others = slice(problem.aims.link_end), slice(problem.aims.link_end, SUMS)
    terms = [(typical[links].sum() * lightness, share[links].sum())]
    terms.append((typical[BUS_PEAK] * lightness, share[BUS_PEAK]))
    terms += zip(typical[others], share[others], strict=True)
    notable = [cost for cost, part in terms if part > _NOTABLE * share.sum()]
    return float(max(min(notable, default=1.0), LEAST_RATIO))
