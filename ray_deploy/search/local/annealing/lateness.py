"""Deadlines in a walk: a penalty for each late entry, and moves that are aimed at one.

Few moves make a late entry earlier, and to analyse them all would take too long. So only a move
that is aimed at an entry may count on that entry's penalty, before the analysis has confirmed it.
"""

import math

from ray_deploy.model.arrays import Indices, Stream
from ray_deploy.model.timing.tables import HEAD, NEXT, NONE, OWNER, TimingTables
from ray_deploy.search.evaluation.timing.state import (
    LATE,
    PENALTY,
    TARGET,
    UNSETTLED,
    WORK,
    Analysis,
    excess,
)
from ray_deploy.search.evaluation.timing.updates import commit, move_unit, settle
from ray_deploy.search.jit import inline, routine
from ray_deploy.search.local.subproblems import MAX_PENALTY
from ray_deploy.search.rng import randint

_GROWTH, _DECAY = 0.15, 0.01  # of a weight, in a round
_LEAST_WEIGHT = 1.0
_MOST_FOR_A_TARGET = 15.0  # which may be out of reach, and must not outweigh the true deadlines


@routine
def added_penalty(
    timing: TimingTables | None, analysis: Analysis, units: Indices, targets: Indices, most: float
) -> float:
    """By some steps, since the last commit. Infinite if it seems to be more than `most`."""
    if timing is None:
        return 0.0
    for step in range(len(units)):
        move_unit(timing, analysis, units[step], targets[step])
    is_done = settle(timing, analysis, analysis.kept_totals[PENALTY] + most)
    if not is_done or analysis.totals[UNSETTLED] > analysis.kept_totals[UNSETTLED]:
        return math.inf
    return float(analysis.totals[PENALTY] - analysis.kept_totals[PENALTY])


@inline
def may_be_on_time(timing: TimingTables | None, analysis: Analysis) -> bool:
    """Whether nothing is late, or only by a target that is stricter than the deadlines."""
    if timing is None:
        return True
    return bool(analysis.totals[LATE] == 0 or analysis.totals[TARGET] < timing.most)


@routine
def set_timing_target(timing: TimingTables | None, analysis: Analysis, share: float) -> None:
    """Let the entries count as late beyond a share of their deadlines."""
    if timing is None:
        return
    analysis.totals[TARGET] = max(min(share, timing.most), 0.0)
    _weigh(timing, analysis, 1.0, 1.0, 0.0)


@routine
def adapt_lateness(timing: TimingTables | None, analysis: Analysis, least: float) -> None:
    """The weights of the late entries rise, and the others fall."""
    if timing is None:
        return
    _weigh(timing, analysis, 1 + _GROWTH, 1 - _DECAY, max(least, _LEAST_WEIGHT))


@routine
def _weigh(
    timing: TimingTables, analysis: Analysis, growth: float, decay: float, least: float
) -> None:
    weights, late, penalty, count = analysis.weights, analysis.late, 0.0, 0
    for entry in range(timing.first_head):
        amount = excess(analysis, entry, analysis.totals[TARGET])
        if amount > 0:
            most = MAX_PENALTY if excess(analysis, entry, timing.most) > 0 else _MOST_FOR_A_TARGET
            weights[entry] = min(weights[entry] * growth, most)
            penalty, count = penalty + weights[entry] * amount, count + 1
            late[count] = entry
        else:
            weights[entry] = max(weights[entry] * decay, least)
    analysis.totals[PENALTY], analysis.totals[LATE], late[0] = penalty, count, count
    analysis.counts[WORK] += 2 * timing.first_head
    commit(timing, analysis)


@routine
def aim(timing: TimingTables | None, analysis: Analysis, stream: Stream) -> tuple[int, float]:
    """A unit that has a part in some late entry, and that entry's penalty; or NONE."""
    if timing is None or analysis.late[0] == 0:
        return NONE, 0.0
    entry = analysis.late[1 + randint(stream, analysis.late[0])]
    penalty = analysis.weights[entry] * excess(analysis, entry, analysis.totals[TARGET])
    if penalty == 0:
        return NONE, 0.0
    if entry >= timing.first_chain:
        chain, start = entry - timing.first_chain, timing.parts.start
        first, end = start[timing.first_part[chain]], start[timing.first_part[chain + 1]]
        entry = timing.parts.item[first + randint(stream, end - first)]
    if timing.first_fixed <= entry < timing.first_link or randint(stream, 2):
        entry = _rival(timing, analysis, stream, entry)
    return _unit_of(timing, analysis, stream, entry), penalty


@inline
def _rival(timing: TimingTables, analysis: Analysis, stream: Stream, entry: int) -> int:
    """Any job on the ECU or on a CAN bus of a task, a fixed message or a link."""
    entries, head, count = analysis.entries, analysis.entries[entry, HEAD], 0
    if entry >= timing.first_link:
        message = entries[entry, OWNER]
        for job in range(timing.jobs_of[message], timing.jobs_of[message + 1]):
            if entries[job, HEAD] != NONE:
                count += 1
                head = entries[job, HEAD] if randint(stream, count) == 0 else head
    job, count = entries[head, NEXT] if head != NONE else NONE, 0
    while job != NONE:
        count += 1
        entry, job = job if randint(stream, count) == 0 else entry, entries[job, NEXT]
    return entry


@inline
def _unit_of(timing: TimingTables, analysis: Analysis, stream: Stream, entry: int) -> int:
    """That of a task, or one at an end of a message."""
    owner: int = analysis.entries[entry, OWNER]
    if entry < timing.first_link:
        return owner if entry < timing.first_fixed else NONE
    first, end = timing.links_of.start[owner], timing.links_of.start[owner + 1]
    link = timing.links_of.item[first + randint(stream, end - first)]
    return int(timing.ends[link, randint(stream, 2)])
