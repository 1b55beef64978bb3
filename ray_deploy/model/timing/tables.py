"""Timing as the search sees it: one table of entries, and what each unit has to do with them.

The entries are the tasks, the fixed messages, the links and the chains, which can be late. Then
come a head for each ECU's and each bus's list of jobs, and room for the messages' jobs on buses.
"""

from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Bools, Floats, Indices, Ints, Ragged
from ray_deploy.model.conditions import Deadlines
from ray_deploy.model.named_buses import NamedBuses
from ray_deploy.model.routes import LAST_BUS, PREVIOUS_ZONE, Routes
from ray_deploy.model.timing.analysis import Timing
from ray_deploy.model.timing.workload import nanoseconds
from ray_deploy.model.vehicle import PROCESSOR_TIME, Vehicle

NEXT, HEAD, RANK, PERIOD, TIME, LAST, PIECE, JITTER, RESPONSE, DEADLINE, OWNER = range(11)
"""The fields of an entry. A job has the HEAD of its list and the NEXT job in it, or else NONE.

A link's RESPONSE is its arrival, a chain's its reaction, and a head's the longest busy period. A
link has a PERIOD only while it is sent. A DEADLINE of 0 is none. The OWNER is a task's unit, or a
message.
"""

NONE = -1


class TimingTables(NamedTuple):
    most: float  # the share of each deadline that may be needed
    entries: Ints  # [entry, field], with no unit placed
    first_fixed: int  # the entry after the tasks
    first_link: int
    first_chain: int
    first_head: int  # the ECUs' come first
    first_bus: int  # the head of the first bus

    processor: int  # the resource that tasks use, or NONE
    wcet: Ints  # [task, type]
    is_preemptible: Bools  # [task]
    ecu_type: Indices  # [ecu]
    tasks_of: Ragged  # [unit]

    ends: Ints  # [link, sender or receiver]: units
    messages_of: Ragged  # [unit]
    links_of: Ragged  # [message]
    jobs_of: Ints  # [message]: its first entry for a job; those up to the next message's are its
    rank: Ints  # [message]
    period: Ints  # [message]
    size: Ints  # [message]: its row of `times`
    data_size: Floats  # [link]
    times: Ints  # [size, kind, 3]: a job's TIME, LAST and PIECE
    kind: Ints  # [bus]
    is_can: Bools  # [bus]
    delay: Ints  # [bus]
    bit: Ints  # [bus]

    named_buses: NamedBuses
    named_bus: Ints  # [message], or USUAL
    zone: Ints  # [ecu]
    hops: Ints  # [zone, zone, LAST_BUS or PREVIOUS_ZONE]
    uses_buses: Bools  # [zone, zone]
    route_delay: Ints  # [zone, zone], or NONE without a route
    route_rate: Floats  # [zone, zone]

    first_part: Ints  # [chain]: of its tasks and steps; those up to the next chain's are its
    parts: Ragged  # the entries of each, of which the slowest counts
    chains_of: Ragged  # [entry before the chains]

    def on_clusters(self, cluster: Ints, count: int) -> "TimingTables":
        entries, tasks = self.entries.copy(), slice(self.first_fixed)
        entries[tasks, OWNER] = cluster[entries[tasks, OWNER]]
        return _with_units(self._replace(entries=entries, ends=cluster[self.ends]), count)


def timing_tables(vehicle: Vehicle) -> TimingTables | None:
    if not (conditions := vehicle.conditions(Deadlines)):
        return None
    timing, routes, messages = vehicle.timing, vehicle.routes, vehicle.messages
    tasks, frames, count = timing.tasks, timing.frames, len(messages.first_link)
    links = np.flatnonzero(frames.period[messages.of_link])
    fixed, courses = np.flatnonzero(frames.bus >= 0), [x for x in timing.courses if x.deadline]
    links_of = Ragged.of(messages.of_link[links], np.arange(len(links)), count)
    room = 2 * np.diff(links_of.start) * _most_can_buses(routes, frames.is_can)  # old and new
    room = np.minimum(room, np.count_nonzero(frames.is_can))
    sizes = len(tasks.rank), len(fixed), len(links), len(courses), len(vehicle.ecus)
    first_fixed, first_link, first_chain, first_head, first_bus = np.cumsum(sizes).tolist()
    jobs_of = first_bus + len(frames.is_can) + np.concatenate([[0], np.cumsum(room)])

    entries = np.zeros((jobs_of[-1], OWNER + 1), np.int64)
    entries[:, [NEXT, HEAD]] = NONE
    of_tasks = tasks.rank, tasks.period, tasks.deadline, vehicle.unit_of[tasks.component]
    entries[:first_fixed, [RANK, PERIOD, DEADLINE, OWNER]] = np.column_stack(of_tasks)
    rows, buses = slice(first_fixed, first_link), frames.bus[fixed]
    is_base_load = fixed >= len(frames.bus) - len(frames.is_can)
    deadlines = np.where(is_base_load, 0, frames.period[fixed])
    of_fixed = first_bus + buses, frames.rank[fixed], frames.period[fixed], deadlines
    entries[rows, [HEAD, RANK, PERIOD, DEADLINE]] = np.column_stack(of_fixed)
    entries[rows, TIME : PIECE + 1] = frames.times[frames.size[fixed], frames.kind[buses]]
    entries[first_link:first_chain, OWNER] = messages.of_link[links]
    entries[first_chain:first_head, DEADLINE] = [course.deadline for course in courses]
    owners = np.repeat(np.arange(count), room)
    of_jobs = frames.rank[owners], frames.period[owners], owners
    entries[jobs_of[0] :, [RANK, PERIOD, OWNER]] = np.column_stack(of_jobs)

    entry_of = dict(zip(links.tolist(), range(first_link, first_chain), strict=True))
    first_part, parts, chains_of = _chains(timing, entry_of, first_chain)
    tables = TimingTables(
        most=max(condition.most for condition in conditions),
        entries=entries,
        first_fixed=first_fixed,
        first_link=first_link,
        first_chain=first_chain,
        first_head=first_head,
        first_bus=first_bus,
        processor=vehicle.resources.index(PROCESSOR_TIME) if len(tasks.rank) else NONE,
        wcet=np.maximum(tasks.wcet, 0),
        is_preemptible=tasks.is_preemptible,
        ecu_type=vehicle.ecu_type.astype(np.uint16),
        tasks_of=links_of,
        ends=vehicle.unit_of[np.column_stack([vehicle.sender, vehicle.receiver])[links]],
        messages_of=links_of,
        links_of=links_of,
        jobs_of=jobs_of,
        rank=frames.rank,
        period=frames.period,
        size=frames.size,
        data_size=np.array([vehicle.instance.links[n].data_size for n in links.tolist()], float),
        times=frames.times,
        kind=frames.kind,
        is_can=frames.is_can,
        delay=frames.delay,
        bit=frames.bit,
        named_buses=vehicle.named_buses,
        named_bus=vehicle.named_bus[messages.first_link],
        zone=routes.zone,
        hops=routes.hops,
        uses_buses=routes.uses_buses,
        route_delay=np.where(routes.exists, nanoseconds(routes.table.delay), NONE),
        route_rate=routes.table.rate,
        first_part=first_part,
        parts=parts,
        chains_of=chains_of,
    )
    return _with_units(tables, int(vehicle.unit_of.max()) + 1)


def _with_units(tables: TimingTables, count: int) -> TimingTables:
    """With each unit's tasks and messages."""
    owners = tables.entries[:, OWNER]
    messages = np.repeat(owners[tables.first_link : tables.first_chain], 2)
    return tables._replace(
        tasks_of=Ragged.of(owners[: tables.first_fixed], np.arange(tables.first_fixed), count),
        messages_of=Ragged.of(tables.ends.ravel(), messages, count),
    )


def _chains(timing: Timing, entry_of: dict[int, int], entries: int) -> tuple[Ints, Ragged, Ragged]:
    """`first_part`, `parts` and `chains_of`. `entry_of` has the links that are sent."""
    first_part, rows = [0], list[tuple[int, int, int]]()
    for chain, course in enumerate(course for course in timing.courses if course.deadline):
        parts = [[timing.task_of[c]] for c in course.components if c in timing.task_of]
        parts += [[entry_of[link] for link in step if link in entry_of] for step in course.steps]
        rows += [
            (chain, n, entry) for n, part in enumerate(parts, first_part[-1]) for entry in part
        ]
        first_part.append(first_part[-1] + len(parts))
    chains, numbers, items = np.array(rows, np.int64).reshape(-1, 3).T
    by_part, by_entry = Ragged.of(numbers, items, first_part[-1]), Ragged.of(items, chains, entries)
    return np.array(first_part), by_part, by_entry


def _most_can_buses(routes: Routes, is_can: Bools) -> int:
    """On any route. A named bus is a route of its own."""
    if not is_can.any():
        return 0
    most, (start, zone) = 1, np.nonzero(routes.uses_buses)
    counts = np.zeros(len(start), np.int64)
    while len(start):
        counts += is_can[routes.hops[start, zone, LAST_BUS]]
        most, zone = max(most, int(counts.max())), routes.hops[start, zone, PREVIOUS_ZONE]
        goes_on = zone != start
        start, zone, counts = start[goes_on], zone[goes_on], counts[goes_on]
    return most
