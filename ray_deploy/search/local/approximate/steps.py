"""Estimating the steps of chains, from the buses of the last deployment that was analysed.

On a CAN bus, a message is taken to wait once for each that comes before it there, and for the
longest frame that comes after it.
"""

from ray_deploy.model.arrays import Ints
from ray_deploy.model.routes import LAST_BUS, PREVIOUS_ZONE
from ray_deploy.model.timing.tables import NEXT, NONE, OWNER, PIECE, RANK, TIME, TimingTables
from ray_deploy.model.timing.workload import LONGEST
from ray_deploy.search.evaluation.routes import takes_named_bus
from ray_deploy.search.jit import inline, routine
from ray_deploy.search.local.approximate.chains import Chains


@routine
def estimate_steps(timing: TimingTables, chains: Chains, entries: Ints) -> None:
    """Of a step's links, the slowest counts."""
    zones = chains.times.shape[1]
    for step in range(len(chains.times)):
        first, times = chains.links.start[step], chains.times[step]
        for position in range(first, chains.links.start[step + 1]):
            link = chains.links.item[position]
            message = timing.entries[timing.first_link + link, OWNER]
            for bus in range(len(chains.on_bus)):
                chains.on_bus[bus] = _time_on_bus(timing, entries, message, bus)
            for start in range(zones):
                for end in range(zones):
                    time = _time_on_route(timing, chains, link, message, start, end)
                    time += timing.period[message]
                    times[start, end] = time if position == first else max(time, times[start, end])


@inline
def _time_on_bus(timing: TimingTables, entries: Ints, message: int, bus: int) -> int:
    time: int = timing.times[timing.size[message], timing.kind[bus], 0] + timing.delay[bus]
    job, blocking = entries[timing.first_bus + bus, NEXT] if timing.is_can[bus] else NONE, 0
    while job != NONE:
        if entries[job, RANK] > timing.rank[message]:
            blocking = max(blocking, entries[job, PIECE])
        elif not timing.jobs_of[message] <= job < timing.jobs_of[message + 1]:
            time += entries[job, TIME]
        job = entries[job, NEXT]
    return time + blocking


@inline
def _time_on_route(
    timing: TimingTables, chains: Chains, link: int, message: int, start: int, end: int
) -> float:
    named = timing.named_bus[message]
    if timing.route_delay[start, end] == NONE:
        return 0.0
    if takes_named_bus(timing.named_buses, named, start, end):
        return float(chains.on_bus[timing.named_buses.bus[named]])
    if not timing.uses_buses[start, end]:
        sending = min(timing.data_size[link] / timing.route_rate[start, end] * 1e9, LONGEST)
        return float(timing.route_delay[start, end] + sending)
    time, zone, goes_on = 0.0, end, True
    while goes_on:
        time += chains.on_bus[timing.hops[start, zone, LAST_BUS]]
        zone = timing.hops[start, zone, PREVIOUS_ZONE]
        goes_on = zone != start
    return time
