"""Response times under fixed priorities (Davis, Burns, Bril and Lukkien, 2007).

One analysis serves an ECU's tasks and a CAN bus's messages. Equals delay each other both ways.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby
from typing import NamedTuple

STEPS, STEPS_PER_JOB = 20_000, 100
"""Of the iterations on one ECU or bus. What they have not bounded by then has no bound."""

OVERLOAD = 1 + 1e-9
"""A load beyond this has no busy period that ends. Up to it, the steps decide."""


class Job(NamedTuple):
    """A task on an ECU, or a message on a bus."""

    rank: int  # the lower wins
    owner: int  # the component, or the message
    period: int
    time: int
    last: int  # the final stretch that nothing interrupts
    piece: int  # the longest such stretch
    jitter: float = 0  # whole, or infinite


class Response(NamedTuple):
    time: float  # from the start of a period to the end; whole, or infinite
    window: float = 0  # within which others can come first, in the worst instance
    instance: int = 0


NO_BOUND = Response(math.inf)


def responses(jobs: Sequence[Job], lead: int) -> list[Response]:
    """For jobs that are sorted by rank. A job that is `lead` late still gets ahead of another."""
    blocking = [*accumulate((job.piece for job in reversed(jobs)), max, initial=0)][::-1]
    level, found = _Level(STEPS + STEPS_PER_JOB * len(jobs)), list[Response]()
    for _, group in groupby(jobs, key=lambda job: job.rank):
        equals = list(group)
        level.extend(equals, blocking[len(found) + len(equals)])
        found += [level.response(job, lead) for job in equals]
    return found


def delays(jobs: Sequence[Job], job: Job, response: Response, lead: int) -> list[tuple[int, float]]:
    """Who delays a job in its worst instance, and by how much: the most first.

    Where it has no bound, these are all that come before it, each with its time in one period.
    """
    window = job.period if math.isinf(response.time) else response.window + lead * bool(job.last)
    found = [
        (other.owner, _releases(window, min(other.jitter, 1e30), other.period) * other.time)
        for other in jobs
        if other.rank <= job.rank and other is not job
    ]
    lower = (other for other in jobs if other.rank > job.rank)
    if blocker := max(lower, key=lambda other: other.piece, default=None):
        found.append((blocker.owner, blocker.piece))
    return sorted((entry for entry in found if entry[1]), key=lambda entry: -entry[1])


def _releases(window: float, jitter: float, period: int) -> float:
    return -(-(window + jitter) // period)


class _Level:
    """The jobs down to some rank, and their busy period."""

    def __init__(self, steps: int) -> None:
        self._steps, self._load, self._total, self._blocking = steps, 0.0, 0, 0
        self._times = Counter[tuple[int, float]]()  # by period and jitter
        self._busy: float = 0

    def extend(self, jobs: Sequence[Job], blocking: int) -> None:
        for job in jobs:
            self._times[job.period, job.jitter] += job.time
            self._load += job.time / job.period
            self._total += job.time
        if self._load > OVERLOAD or any(math.isinf(job.jitter) for job in jobs):
            self._busy = math.inf
        self._blocking = blocking
        self._busy = self._settled(blocking, max(self._busy, blocking + self._total), 0)

    def response(self, job: Job, lead: int) -> Response:
        if math.isinf(self._busy):
            return NO_BOUND
        if not job.last and self._busy + job.jitter <= job.period:
            return Response(job.jitter + self._busy, self._busy)
        self._times[job.period, job.jitter] -= job.time
        worst = max(self._instances(job, lead if job.last else 0))
        self._times[job.period, job.jitter] += job.time
        return worst

    def _instances(self, job: Job, lead: int) -> Iterator[Response]:
        window: float = self._blocking + self._total - job.last
        for number in range(max(int(_releases(self._busy, job.jitter, job.period)), 1)):
            base = self._blocking + (number + 1) * job.time - job.last
            window = self._settled(base, window, lead)
            yield Response(job.jitter + window + job.last - number * job.period, window, number)
            if math.isinf(window):
                return
            window += job.time

    def _settled(self, base: int, window: float, lead: int) -> float:
        """The least window from this one on that holds the base and all that is released in it."""
        while self._steps > 0 and window < math.inf:
            self._steps -= 1
            asked: float = base
            for (period, jitter), time in self._times.items():
                asked -= (-window - lead - jitter) // period * time
            if asked == window:
                return window
            window = asked
        return math.inf
