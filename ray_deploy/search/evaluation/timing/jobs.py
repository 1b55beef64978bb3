"""The response times on one ECU or bus, step by step as in `model.timing.response`."""

from ray_deploy.model.timing import response
from ray_deploy.model.timing.tables import (
    DEADLINE,
    JITTER,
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
from ray_deploy.search.evaluation.timing.state import (
    STEPS,
    UNBOUNDED,
    WORK,
    Analysis,
    edit,
    set_response,
)
from ray_deploy.search.jit import inline, routine

_STEPS, _STEPS_PER_JOB, _OVERLOAD = response.STEPS, response.STEPS_PER_JOB, response.OVERLOAD
_ENTRY, _BLOCKING = range(2)  # in `Analysis.jobs`
_PERIOD, _JITTER, _TIME = range(3)  # in `Analysis.terms`
_SUM, _SHORTEST, _LONGEST = range(3)  # in `Analysis.demand`
_WORK_PER_JOB = 10  # in terms that are added up


@routine
def analyse(timing: TimingTables, analysis: Analysis, head: int, lead: int) -> None:
    """The jobs of one list, level by level. Those with one period and jitter are one term."""
    entries, jobs, count = analysis.entries, analysis.jobs, _list_jobs(analysis, head)
    analysis.counts[STEPS] = _STEPS + _STEPS_PER_JOB * count
    analysis.counts[WORK] += _WORK_PER_JOB * (count + 1)
    first = end = terms = total = busy = 0
    load = 0.0
    _add_up(analysis, 0, 1)
    while first < count:
        while (
            end < count and entries[jobs[end, _ENTRY], RANK] == entries[jobs[first, _ENTRY], RANK]
        ):
            job = jobs[end, _ENTRY]
            terms = _add_term(analysis, terms, job)
            load += entries[job, TIME] / entries[job, PERIOD]
            total, end = total + entries[job, TIME], end + 1
        blocking = jobs[end - 1, _BLOCKING]
        busy = UNBOUNDED if load > _OVERLOAD else max(busy, blocking + total)
        busy = _settled(analysis, terms, blocking, busy, 0, NONE)
        for position in range(first, end):
            job = jobs[position, _ENTRY]
            time = min(busy + entries[job, JITTER], UNBOUNDED)
            if busy < UNBOUNDED and (entries[job, LAST] or time > entries[job, PERIOD]):
                time = _worst_instance(analysis, terms, job, blocking, total, busy, lead)
            if time != entries[job, RESPONSE]:
                set_response(timing, analysis, job, time, entries[job, DEADLINE])
        first = end
    edit(analysis, head)[RESPONSE] = busy + lead


@inline
def _list_jobs(analysis: Analysis, head: int) -> int:
    entries, jobs, count, longest = analysis.entries, analysis.jobs, 0, 0
    job = entries[head, NEXT]
    while job != NONE:
        jobs[count, _ENTRY], job, count = job, entries[job, NEXT], count + 1
    for position in range(count - 1, -1, -1):
        jobs[position, _BLOCKING] = longest
        longest = max(longest, entries[jobs[position, _ENTRY], PIECE])
    return count


@inline
def _add_term(analysis: Analysis, count: int, job: int) -> int:
    """Returns the number of terms. Only those without jitter are worth a search."""
    terms, fields = analysis.terms, analysis.entries[job]
    _add_demand(analysis, analysis.demand[_SHORTEST], fields[PERIOD], fields[JITTER], fields[TIME])
    for term in range(0 if fields[JITTER] else count):
        if terms[term, _PERIOD] == fields[PERIOD] and terms[term, _JITTER] == 0:
            terms[term, _TIME] += fields[TIME]
            return count
    terms[count, _PERIOD], terms[count, _JITTER] = fields[PERIOD], fields[JITTER]
    terms[count, _TIME] = fields[TIME]
    return count + 1


@inline
def _worst_instance(
    analysis: Analysis, terms: int, job: int, blocking: int, total: int, busy: int, lead: int
) -> int:
    fields = analysis.entries[job]
    period, time, last, jitter = fields[PERIOD], fields[TIME], fields[LAST], fields[JITTER]
    window, worst = blocking + total - last, 0
    for number in range(releases(busy + jitter, period)):
        base = blocking + (number + 1) * time - last
        window = _settled(analysis, terms, base, window, lead if last else 0, job)
        if window == UNBOUNDED:
            return UNBOUNDED
        worst, window = max(worst, jitter + window + last - number * period), window + time
    return worst


@inline
def _settled(analysis: Analysis, count: int, base: int, window: int, lead: int, own: int) -> int:
    """The least window from this one on that holds the base and all releases but its `own`."""
    demand, entries = analysis.demand, analysis.entries
    while analysis.counts[STEPS] > 0 and window < UNBOUNDED:
        analysis.counts[STEPS] -= 1
        analysis.counts[WORK] += 2
        reach = window + lead
        if not demand[_SHORTEST] <= reach <= demand[_LONGEST]:
            _add_up(analysis, count, reach)
        asked = base + demand[_SUM]
        if own != NONE:
            own_releases = releases(reach + entries[own, JITTER], entries[own, PERIOD])
            asked -= own_releases * entries[own, TIME]
        if asked == window:
            return window
        window = asked
    return UNBOUNDED


@routine
def _add_up(analysis: Analysis, count: int, window: int) -> None:
    """The demand in a window. It changes only with a release, so the next windows can use it."""
    demand, terms = analysis.demand, analysis.terms
    demand[_SUM], demand[_SHORTEST], demand[_LONGEST] = 0, 0, UNBOUNDED
    for term in range(count):
        _add_demand(
            analysis, window, terms[term, _PERIOD], terms[term, _JITTER], terms[term, _TIME]
        )
    analysis.counts[WORK] += 2 * count


@inline
def _add_demand(analysis: Analysis, window: int, period: int, jitter: int, time: int) -> None:
    demand, count = analysis.demand, releases(window + jitter, period)
    demand[_SUM] += count * time
    demand[_LONGEST] = min(demand[_LONGEST], count * period - jitter)
    if count > 1:
        demand[_SHORTEST] = max(demand[_SHORTEST], (count - 1) * period - jitter + 1)


@inline
def releases(time: int, period: int) -> int:
    """At least one. Most windows are shorter than most periods, which spares the division."""
    return 1 if time <= period else (time - 1) // period + 1
