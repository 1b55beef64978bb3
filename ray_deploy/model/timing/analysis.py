"""The worst times of a deployment: of its tasks, its messages, and its chains."""

import math
from collections import defaultdict
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Bools, Floats, Indices
from ray_deploy.model.timing.arrivals import Arrivals
from ray_deploy.model.timing.response import NO_BOUND, Job, Response, responses
from ray_deploy.model.timing.workload import NO_WCET, Frames, Tasks, nanoseconds
from ray_deploy.model.vehicle import Vehicle

TASK_LEAD = 1
"""A task that is released as a non-preemptible one would start still comes first."""


class Course(NamedTuple):
    """A chain by numbers."""

    components: list[int]
    steps: list[list[int]]  # the links of each
    deadline: int  # or 0 if it has no `max_reaction`


class Timing:
    """What the analysis knows of a vehicle. It remembers the latest deployment."""

    def __init__(self, vehicle: Vehicle) -> None:
        self.vehicle, self.tasks = vehicle, Tasks.of(vehicle)
        self.task_of = {component: n for n, component in enumerate(self.tasks.component.tolist())}
        self._latest: Times | None = None

    @cached_property
    def frames(self) -> Frames:
        return Frames.of(self.vehicle)

    @cached_property
    def courses(self) -> list[Course]:
        vehicle, links = self.vehicle, defaultdict(list)
        for link, ends in enumerate(zip(vehicle.sender, vehicle.receiver, strict=True)):
            links[ends].append(link)
        courses = []
        for chain in vehicle.instance.chains:
            row, deadline = vehicle.numbers(chain.components), nanoseconds(chain.max_reaction or 0)
            courses.append(Course(row, [links[ends] for ends in pairwise(row)], int(deadline)))
        return courses

    def times(self, hosts: Indices, present: Bools | None = None) -> "Times":
        """With only some components `present`, the times are lower bounds for all of them."""
        if present is not None:
            return Times(self, hosts, present)
        latest = self._latest
        if latest is None or not np.array_equal(latest.hosts, hosts):
            self._latest = latest = Times(self, hosts.copy(), np.ones(len(hosts), np.bool_))
        return latest


class Times:
    """Each part is worked out when it is first asked for."""

    def __init__(self, timing: Timing, hosts: Indices, present: Bools) -> None:
        self.timing, self.hosts, self._present = timing, hosts, present

    @cached_property
    def jobs(self) -> dict[int, list[Job]]:
        """By ECU, sorted. A task is left out where it has no execution time."""
        tasks, ecus = self.timing.tasks, self.hosts[self.timing.tasks.component]
        wcet = tasks.wcet[np.arange(len(ecus)), self.timing.vehicle.ecu_type[ecus]]
        piece = np.where(tasks.is_preemptible, 0, wcet)
        columns = ecus, tasks.rank, tasks.component, tasks.period, wcet, piece, piece
        rows = np.column_stack(columns)
        jobs = defaultdict(list)
        for ecu, *job in sorted(rows[self._present[tasks.component] & (wcet != NO_WCET)].tolist()):
            jobs[ecu].append(Job(*job))
        return jobs

    @cached_property
    def responses(self) -> dict[int, Response]:
        """By component, for each task."""
        components = self.timing.tasks.component.tolist()
        found = {c: NO_BOUND if self._present[c] else Response(0) for c in components}
        for jobs in self.jobs.values():
            found |= zip((job.owner for job in jobs), responses(jobs, TASK_LEAD), strict=True)
        return found

    @property
    def task_times(self) -> Floats:
        """[task]"""
        return np.array([response.time for response in self.responses.values()], float)

    @cached_property
    def arrivals(self) -> Arrivals:
        vehicle, present = self.timing.vehicle, self._present
        links = np.flatnonzero(present[vehicle.sender] & present[vehicle.receiver]).tolist()
        return Arrivals(vehicle, self.timing.frames, self.hosts, links)

    def period_of(self, link: int) -> int:
        return int(self.timing.frames.period[self.timing.vehicle.messages.of_link[link]])

    def slowest(self, step: list[int]) -> int | None:
        """Of a step's links, that which takes the longest with its wait; or none within an ECU."""
        times = self.arrivals.times
        sent = (link for link in step if link in times)
        return max(sent, key=lambda link: self.period_of(link) + times[link], default=None)

    def reaction(self, course: Course) -> float:
        """Each task and each message may just miss its input, and wait a period for the next.

        That is the bound of Davare and others (2007).
        """
        timing, total = self.timing, 0.0
        for component in filter(timing.task_of.__contains__, course.components):
            total += timing.tasks.period[timing.task_of[component]] + self.responses[component].time
        for link in map(self.slowest, course.steps):
            total += 0 if link is None else self.period_of(link) + self.arrivals.times[link]
        return float(total)


def milliseconds(time: float) -> str:
    """A time in nanoseconds, for a sentence."""
    return f"{time / 1e6:.7g} ms" if time < math.inf else "an unbounded time"
