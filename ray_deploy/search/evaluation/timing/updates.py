"""Following a deployment's moves, and taking them back.

After moves the buses are analysed from their old times. Where jitter runs in a circle, that may
end above the least times, and never below them. So what is found on time is on time.
"""

import math

from ray_deploy.model.arrays import Indices
from ray_deploy.model.timing.analysis import TASK_LEAD
from ray_deploy.model.timing.tables import (
    DEADLINE,
    HEAD,
    LAST,
    NONE,
    PERIOD,
    PIECE,
    RESPONSE,
    TIME,
    TimingTables,
)
from ray_deploy.search.evaluation.timing.jobs import analyse
from ray_deploy.search.evaluation.timing.messages import send
from ray_deploy.search.evaluation.timing.state import (
    LATE,
    PENALTY,
    TARGET,
    UNBOUNDED,
    UNSETTLED,
    WORK,
    Analysis,
    clear,
    edit,
    excess,
    insert,
    pop,
    pop_oldest,
    push,
    remove,
    set_response,
)
from ray_deploy.search.jit import inline, routine
from ray_deploy.search.jit.vectors import copy

_NOWHERE = 2**16 - 1
_ANALYSES_PER_BUS = 50  # after which jitter that has not settled is given up
_TERMS_PER_WORK = 8  # that are added up in the time of one look-up


@routine
def restart(timing: TimingTables | None, analysis: Analysis) -> None:
    """With no unit placed, and only the fixed messages on the buses."""
    if timing is None:
        return
    copy(timing.entries, analysis.entries)
    for unit in range(len(analysis.placed)):
        analysis.placed[unit] = _NOWHERE
    totals = analysis.totals
    totals[PENALTY], totals[LATE], totals[UNSETTLED], totals[TARGET] = 0.0, 0.0, 0.0, timing.most
    for job in range(timing.first_fixed, timing.first_link):
        insert(timing, analysis, job, timing.entries[job, HEAD])
    analysis.counts[WORK] = timing.entries.size // 4


@routine
def move_unit(timing: TimingTables, analysis: Analysis, unit: int, ecu: int) -> None:
    """`settle` must follow."""
    if analysis.placed[unit] == ecu:
        return
    if push(analysis.moved, unit):
        analysis.kept_placed[unit] = analysis.placed[unit]
    analysis.placed[unit] = ecu
    for position in range(timing.tasks_of.start[unit], timing.tasks_of.start[unit + 1]):
        task = timing.tasks_of.item[position]
        if analysis.entries[task, HEAD] != NONE:
            remove(timing, analysis, task)
        fields = edit(analysis, task)
        fields[TIME] = timing.wcet[task, timing.ecu_type[ecu]]
        fields[LAST] = fields[PIECE] = 0 if timing.is_preemptible[task] else fields[TIME]
        insert(timing, analysis, task, timing.first_head + ecu)
    for position in range(timing.messages_of.start[unit], timing.messages_of.start[unit + 1]):
        push(analysis.messages, timing.messages_of.item[position])


@routine
def settle(timing: TimingTables, analysis: Analysis, most: float) -> bool:
    """Analyse all that the moves have touched; or return False once the penalty passes `most`.

    Buses are the dearest, so they come last: a chain is often late by a message's period alone.
    """
    left = _ANALYSES_PER_BUS * len(timing.kind)
    while True:
        if analysis.ecus.size[0]:
            analyse(timing, analysis, timing.first_head + pop(analysis.ecus), TASK_LEAD)
        elif analysis.messages.size[0]:
            send(timing, analysis, pop(analysis.messages))
        elif analysis.chains.size[0]:
            while analysis.chains.size[0]:
                _add_up(timing, analysis, pop(analysis.chains))
        elif analysis.buses.size[0] == 0:
            return True
        elif left > 0:
            bus, left = pop_oldest(analysis.buses), left - 1
            analyse(timing, analysis, timing.first_bus + bus, timing.bit[bus])
        else:
            analysis.totals[UNSETTLED] = 1.0
            clear(analysis.buses)
        if analysis.totals[PENALTY] > most:
            return False


@inline
def _add_up(timing: TimingTables, analysis: Analysis, chain: int) -> None:
    entries, parts, total = analysis.entries, timing.parts, 0
    for part in range(timing.first_part[chain], timing.first_part[chain + 1]):
        slowest = 0
        for position in range(parts.start[part], parts.start[part + 1]):
            entry = parts.item[position]
            slowest = max(slowest, entries[entry, PERIOD] + entries[entry, RESPONSE])
        total = min(total + slowest, UNBOUNDED)
        analysis.counts[WORK] += 3
    entry = timing.first_chain + chain
    set_response(timing, analysis, entry, total, entries[entry, DEADLINE])


@routine
def follow(timing: TimingTables | None, analysis: Analysis, placed: Indices) -> None:
    """Move each unit that is elsewhere in a deployment, and settle."""
    if timing is None:
        return
    for unit in range(len(placed)):
        if placed[unit] != analysis.placed[unit]:
            move_unit(timing, analysis, unit, placed[unit])
    analysis.counts[WORK] += len(placed) // 2
    settle(timing, analysis, math.inf)


@routine
def commit(timing: TimingTables | None, analysis: Analysis) -> None:
    """Keep what has been settled."""
    if timing is None:
        return
    clear(analysis.moved)
    clear(analysis.edited)
    copy(analysis.totals, analysis.kept_totals)


@routine
def roll_back(timing: TimingTables | None, analysis: Analysis) -> None:
    """To the last commit."""
    if timing is None or analysis.moved.size[0] == 0:
        return
    while analysis.moved.size[0]:
        unit = pop(analysis.moved)
        analysis.placed[unit] = analysis.kept_placed[unit]
    analysis.counts[WORK] += 8 * analysis.edited.size[0]
    while analysis.edited.size[0]:
        entry = pop(analysis.edited)
        copy(analysis.kept_entries[entry], analysis.entries[entry])
    clear(analysis.ecus)
    clear(analysis.messages)
    clear(analysis.buses)
    clear(analysis.chains)
    copy(analysis.kept_totals, analysis.totals)


@routine
def highest_share(timing: TimingTables | None, analysis: Analysis) -> float:
    """Of any deadline."""
    if timing is None:
        return 0.0
    entries, peak = analysis.entries, 0.0
    for entry in range(timing.first_head):
        if entries[entry, RESPONSE] > peak * entries[entry, DEADLINE] and entries[entry, DEADLINE]:
            peak = entries[entry, RESPONSE] / entries[entry, DEADLINE]
    analysis.counts[WORK] += timing.first_head
    return peak


@routine
def lateness(timing: TimingTables | None, analysis: Analysis) -> float:
    """The violation of the deadlines, whatever the target is."""
    if timing is None:
        return 0.0
    total: float = analysis.totals[UNSETTLED]
    for entry in range(timing.first_head if analysis.totals[LATE] else 0):
        total += excess(analysis, entry, timing.most)
        analysis.counts[WORK] += 1
    return total


@inline
def work_of_analysis(timing: TimingTables | None, analysis: Analysis) -> int:
    """Since this was last asked, in moves that are looked up."""
    if timing is None:
        return 0
    work: int = analysis.counts[WORK] // _TERMS_PER_WORK
    analysis.counts[WORK] -= work * _TERMS_PER_WORK
    return work
