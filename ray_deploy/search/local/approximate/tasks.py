"""The response times of one ECU's tasks, as far as they are on time.

Beyond a deadline it counts only the demand up to there, which grows smoothly with the load.
"""

from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Bools, Floats, Ints, Ragged
from ray_deploy.model.timing.analysis import TASK_LEAD
from ray_deploy.model.timing.tables import DEADLINE, OWNER, PERIOD, RANK, TimingTables
from ray_deploy.search.jit import inline, routine

_FREQUENCY, _TIME = range(2)  # in `Tasks.terms`
_MOST_STEPS = 20  # towards one response time


class Tasks(NamedTuple):
    """They are numbered by rank."""

    entry: Ints  # [task]: in the timing tables
    rank: Ints  # [task]
    unit: Ints  # [task]
    of_unit: Ragged
    frequency: Floats  # [task]
    allowed: Floats  # [task]: the longest response that is on time
    wcet: Floats  # [type, task]
    is_preemptible: Bools  # [task]
    terms: Floats  # scratch space: a frequency, and the time of the tasks that have it
    blocking: Floats  # likewise: the longest piece after each task

    @classmethod
    def of(cls, timing: TimingTables) -> "Tasks":
        count, units = timing.first_fixed, len(timing.tasks_of.start) - 1
        entry = np.lexsort((timing.entries[:count, PERIOD], timing.entries[:count, RANK]))
        rank, unit, period, deadline = timing.entries[entry].T[[RANK, OWNER, PERIOD, DEADLINE]]
        return cls(
            entry=entry,
            rank=rank.copy(),
            unit=unit.copy(),
            of_unit=Ragged.of(unit, np.arange(count), units),
            frequency=1 / period,
            allowed=timing.most * deadline,
            wcet=np.ascontiguousarray(timing.wcet[entry].T, float),
            is_preemptible=timing.is_preemptible[entry],
            terms=np.zeros((count, 2)),
            blocking=np.zeros(count),
        )


@routine
def respond(tasks: Tasks, hosted: Ints, ecu_type: int, responses: Floats) -> float:
    """For some tasks, in order. Returns by what shares they are late, all together."""
    wcet, count, longest = tasks.wcet[ecu_type], len(hosted), 0.0
    for position in range(count - 1, -1, -1):
        tasks.blocking[position] = longest
        if not tasks.is_preemptible[hosted[position]]:
            longest = max(longest, wcet[hosted[position]])
    first = end = terms = 0
    total = busy = lateness = 0.0
    while first < count:
        most = 0.0
        while end < count and tasks.rank[hosted[end]] == tasks.rank[hosted[first]]:
            task = hosted[end]
            terms = _add_term(tasks.terms, terms, tasks.frequency[task], wcet[task])
            total, most, end = total + wcet[task], max(most, tasks.allowed[task]), end + 1
        blocking = tasks.blocking[end - 1]
        busy = _settled(tasks.terms, terms, blocking, max(busy, blocking + total), most)
        for position in range(first, end):
            task, response = hosted[position], busy
            if not tasks.is_preemptible[task]:
                own = wcet[task] - TASK_LEAD
                start = blocking + total - own
                response = own + _settled(tasks.terms, terms, blocking - own, start, most - own)
            responses[task] = response
            if response > tasks.allowed[task]:
                lateness += response / tasks.allowed[task] - 1
        first = end
    return lateness


@inline
def _add_term(terms: Floats, count: int, frequency: float, time: float) -> int:
    """Returns the number of terms."""
    if count and terms[count - 1, _FREQUENCY] == frequency:
        terms[count - 1, _TIME] += time
        return count
    terms[count, _FREQUENCY], terms[count, _TIME] = frequency, time
    return count + 1


@inline
def _settled(terms: Floats, count: int, base: float, window: float, most: float) -> float:
    """The least window from this one on that holds its demand; or the demand within `most`."""
    for _ in range(_MOST_STEPS):
        reach, asked = max(min(window, most), 1.0) - 0.5, base  # times are whole, so none is lost
        for term in range(count):
            asked += np.ceil(reach * terms[term, _FREQUENCY]) * terms[term, _TIME]
        if asked <= window or window >= most:
            return asked
        window = asked
    return window
