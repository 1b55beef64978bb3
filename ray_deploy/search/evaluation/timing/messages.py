"""Sending a message along its routes: its jobs on the CAN buses, and its links' arrivals."""

import numpy as np

from ray_deploy.model.routes import LAST_BUS, PREVIOUS_ZONE
from ray_deploy.model.timing.tables import (
    DEADLINE,
    HEAD,
    JITTER,
    NONE,
    PERIOD,
    PIECE,
    RESPONSE,
    TIME,
    TimingTables,
)
from ray_deploy.model.timing.workload import LONGEST
from ray_deploy.search.evaluation.routes import takes_named_bus
from ray_deploy.search.evaluation.timing.state import (
    UNBOUNDED,
    WORK,
    Analysis,
    edit,
    insert,
    mark,
    remove,
    set_response,
)
from ray_deploy.search.jit import inline, routine
from ray_deploy.search.jit.vectors import copy

_WORK_PER_LINK, _WORK_PER_HOP = 12, 4


@routine
def send(timing: TimingTables, analysis: Analysis, message: int) -> None:
    """With the response times as they stand. A bus on which anything changes is marked."""
    links = timing.links_of
    for position in range(links.start[message], links.start[message + 1]):
        _deliver(timing, analysis, message, links.item[position])
    for job in range(timing.jobs_of[message], timing.jobs_of[message + 1]):
        if analysis.entries[job, HEAD] != NONE and not analysis.is_crossed[job]:
            remove(timing, analysis, job)
        analysis.is_crossed[job] = False


@inline
def _deliver(timing: TimingTables, analysis: Analysis, message: int, link: int) -> None:
    source, target = analysis.placed[timing.ends[link, 0]], analysis.placed[timing.ends[link, 1]]
    start, end = timing.zone[source], timing.zone[target]
    time = period = deadline = hops = 0
    if source != target and timing.route_delay[start, end] != NONE:
        period = timing.period[message]
        if takes_named_bus(timing.named_buses, timing.named_bus[message], start, end):
            analysis.path[0], hops = timing.named_buses.bus[timing.named_bus[message]], 1
        elif timing.uses_buses[start, end]:
            hops = _list_buses(timing, analysis, start, end)
        else:
            sending = min(timing.data_size[link] / timing.route_rate[start, end] * 1e9, LONGEST)
            time = timing.route_delay[start, end] + int(np.rint(sending))
    for hop in range(hops - 1, -1, -1):
        bus = analysis.path[hop]
        if timing.is_can[bus]:
            time, deadline = _cross(timing, analysis, message, bus, time), period
        else:
            time += timing.times[timing.size[message], timing.kind[bus], 0]
        time = min(time + timing.delay[bus], UNBOUNDED)
    analysis.counts[WORK] += _WORK_PER_LINK + _WORK_PER_HOP * hops
    entry = timing.first_link + link
    fields = analysis.entries[entry]
    if fields[RESPONSE] != time or fields[PERIOD] != period or fields[DEADLINE] != deadline:
        edit(analysis, entry)[PERIOD] = period
        set_response(timing, analysis, entry, time, deadline)


@inline
def _list_buses(timing: TimingTables, analysis: Analysis, start: int, zone: int) -> int:
    """From the last to the first. Returns their number."""
    count = 0
    while count == 0 or zone != start:
        analysis.path[count] = timing.hops[start, zone, LAST_BUS]
        zone, count = timing.hops[start, zone, PREVIOUS_ZONE], count + 1
    return count


@inline
def _cross(timing: TimingTables, analysis: Analysis, message: int, bus: int, time: int) -> int:
    """The response time on a CAN bus, which a message reaches after some time.

    One that is late already has no more jitter than that takes, so that jitter stays bounded. If
    no busy period meets its next release before or after, its jitter delays nobody else.
    """
    entries, head = analysis.entries, timing.first_bus + bus
    job = _job_on(timing, analysis, message, head)
    period, analysis.is_crossed[job] = timing.period[message], True
    jitter = time if time <= period else min(time, int(min(timing.most + 1, 100.0) * period))
    if entries[job, HEAD] == NONE:
        fields = edit(analysis, job)
        copy(timing.times[timing.size[message], timing.kind[bus]], fields[TIME : PIECE + 1])
        fields[JITTER], fields[RESPONSE] = jitter, jitter + fields[TIME]
        insert(timing, analysis, job, head)
    elif jitter != entries[job, JITTER]:
        fields = edit(analysis, job)
        if entries[head, RESPONSE] + max(jitter, fields[JITTER]) > period:
            mark(timing, analysis, head)
        fields[JITTER], fields[RESPONSE] = jitter, fields[RESPONSE] + jitter - fields[JITTER]
    return int(entries[job, RESPONSE])


@inline
def _job_on(timing: TimingTables, analysis: Analysis, message: int, head: int) -> int:
    """The message's job in a list, or else one of its entries that is free."""
    free = 0
    for job in range(timing.jobs_of[message], timing.jobs_of[message + 1]):
        if analysis.entries[job, HEAD] == head:
            return job
        if analysis.entries[job, HEAD] == NONE:
            free = job
    return free
