"""When each link's message arrives. Its wait on one CAN bus is its jitter on the next.

That is holistic analysis (Tindell and Clark, 1994): the buses are analysed until nothing changes.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

from ray_deploy.model.arrays import Indices
from ray_deploy.model.link_routes import on_named_buses
from ray_deploy.model.timing.response import Job, Response, responses
from ray_deploy.model.timing.workload import TIME, Frames, nanoseconds
from ray_deploy.model.vehicle import Vehicle

_MOST_PERIODS = 100  # that a message may take; beyond, jitter that feeds itself would never end
_ROUNDS = 200  # after which a jitter that still grows has no bound


class Stretch(NamedTuple):
    """The time since a message has left a CAN bus, or since it was sent if the bus is -1."""

    bus: int
    time: int


class Arrivals:
    """For some links of a deployment, and for the traffic that is always there."""

    def __init__(
        self, vehicle: Vehicle, frames: Frames, hosts: Indices, links: Iterable[int]
    ) -> None:
        self._frames, self._periods = frames, frames.period.tolist()
        self.jobs: dict[int, list[Job]] = {}  # by CAN bus, sorted
        self.responses: dict[tuple[int, int], Response] = {}  # by CAN bus and message
        self.crossed: dict[int, list[int]] = {}  # by link: its CAN buses in turn
        self._before = defaultdict[int, dict[int, Stretch]](dict)  # by CAN bus and message
        for message in (frames.bus >= 0).nonzero()[0].tolist():
            self._before[int(frames.bus[message])][message] = Stretch(-1, 0)
        self._message = vehicle.messages.of_link.tolist()
        ends = self._route(vehicle, hosts, links)
        self._analyse()
        self.times = {link: self._after(self._message[link], end) for link, end in ends.items()}
        """By link, for those that are sent from one ECU to another."""

    def _route(self, vehicle: Vehicle, hosts: Indices, links: Iterable[int]) -> dict[int, Stretch]:
        routes, frames, ends = vehicle.routes, self._frames, {}
        sources, targets = hosts[vehicle.sender].tolist(), hosts[vehicle.receiver].tolist()
        zone, buses_between = routes.zone.tolist(), cache(routes.buses)
        is_can, delay, kind = frames.is_can.tolist(), frames.delay.tolist(), frames.kind.tolist()
        taken = on_named_buses(
            vehicle, hosts[vehicle.sender], hosts[vehicle.receiver], vehicle.named_bus
        )
        named = {
            link: int(vehicle.named_buses.bus[vehicle.named_bus[link]]) for link in taken.tolist()
        }
        for link in links:
            message, zones = self._message[link], (zone[sources[link]], zone[targets[link]])
            is_sent = sources[link] != targets[link] and self._periods[message]
            if not is_sent or not routes.exists[zones]:
                continue
            times, last, time = frames.times[frames.size[message], :, TIME].tolist(), -1, 0
            self.crossed[link] = []
            buses = [named[link]] if link in named else buses_between(*zones)
            for bus in buses:
                if is_can[bus]:
                    self._before[bus][message] = Stretch(last, time)
                    self.crossed[link].append(bus)
                    last, time = bus, delay[bus]
                else:
                    time += times[kind[bus]] + delay[bus]
            if not buses:
                sending = vehicle.instance.links[link].data_size / routes.table.rate[zones]
                time = int(nanoseconds([routes.table.delay[zones], sending]).sum())
            ends[link] = Stretch(last, time)
        return ends

    def _analyse(self) -> None:
        frames, rounds, has_changed = self._frames, 0, True
        for bus, messages in self._before.items():
            numbers = list(messages)
            times = frames.times[frames.size[numbers], frames.kind[bus]].tolist()
            rows = zip(frames.rank[numbers].tolist(), numbers, times, strict=True)
            self.jobs[bus] = sorted(
                Job(rank, message, self._periods[message], time, last, piece, jitter=-1)
                for rank, message, (time, last, piece) in rows
            )
        while has_changed:
            rounds, has_changed = rounds + 1, False
            for bus, jobs in self.jobs.items():
                jitters = [self._after(job.owner, self._before[bus][job.owner]) for job in jobs]
                if rounds > _ROUNDS:
                    pairs = zip(jitters, jobs, strict=True)
                    jitters = [new if new == job.jitter else math.inf for new, job in pairs]
                if jitters != [job.jitter for job in jobs]:
                    has_changed = True
                    jobs[:] = [x._replace(jitter=j) for x, j in zip(jobs, jitters, strict=True)]
                    found = zip(jobs, responses(jobs, int(frames.bit[bus])), strict=True)
                    self.responses |= {(bus, job.owner): response for job, response in found}

    def _after(self, message: int, stretch: Stretch) -> float:
        response = self.responses.get((stretch.bus, message))
        time = response.time if response else 0
        return time + stretch.time if time <= _MOST_PERIODS * self._periods[message] else math.inf
