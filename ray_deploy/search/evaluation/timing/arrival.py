"""What a unit's arrival on an ECU adds to the response times at least, in one pass."""

from ray_deploy.model.timing.tables import (
    DEADLINE,
    LAST,
    NEXT,
    NONE,
    PERIOD,
    PIECE,
    RANK,
    RESPONSE,
    TIME,
    TimingTables,
)
from ray_deploy.search.evaluation.timing.jobs import releases
from ray_deploy.search.evaluation.timing.state import TARGET, WORK, Analysis, excess_of
from ray_deploy.search.jit import inline, routine

_WORK_PER_JOB = 3


@routine
def arrival_penalty(timing: TimingTables, analysis: Analysis, unit: int, ecu: int) -> float:
    """What the penalties of its tasks and of those there gain, by one step of the fixed point."""
    total = 0.0
    for position in range(timing.tasks_of.start[unit], timing.tasks_of.start[unit + 1]):
        total += _of_task(timing, analysis, timing.tasks_of.item[position], ecu)
    return total


@inline
def _of_task(timing: TimingTables, analysis: Analysis, task: int, ecu: int) -> float:
    entries, time = analysis.entries, timing.wcet[task, timing.ecu_type[ecu]]
    piece = 0 if timing.is_preemptible[task] else time
    job, total, ahead, blocking = entries[timing.first_head + ecu, NEXT], 0.0, 0, 0
    while job != NONE:
        response = entries[job, RESPONSE]
        if entries[job, RANK] <= entries[task, RANK]:
            ahead += entries[job, TIME]
        else:
            blocking = max(blocking, entries[job, PIECE])
        if entries[job, RANK] < entries[task, RANK]:
            response = max(response, piece + ahead)
        elif response <= entries[job, PERIOD]:
            response += time * releases(response - entries[job, LAST], entries[task, PERIOD])
        total += _rise(analysis, job, response)
        analysis.counts[WORK] += _WORK_PER_JOB
        job = entries[job, NEXT]
    return total + _rise(analysis, task, blocking + ahead + time)


@inline
def _rise(analysis: Analysis, task: int, response: int) -> float:
    """Of a task's penalty, with another response time."""
    deadline, most = analysis.entries[task, DEADLINE], analysis.totals[TARGET]
    if response <= most * deadline:
        return 0.0
    before = excess_of(analysis.entries[task, RESPONSE], deadline, most)
    return float(analysis.weights[task] * max(excess_of(response, deadline, most) - before, 0.0))
