"""Timing once more, slow and obvious, in whole nanoseconds. It shares no code with the product."""

import math
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple


class Job(NamedTuple):
    order: tuple  # the smaller wins
    period: int
    pieces: list  # the times of its frames, or its one execution time
    is_preemptible: bool = False
    jitter: float = 0


def ns(seconds):
    return round(seconds * 1e9)


def releases(job, window):
    return -((window + job.jitter) // -job.period)


def demand(jobs, window):
    return sum(releases(x, window) * sum(x.pieces) for x in jobs)


def least_window(base, jobs, lead):
    window = base + sum(sum(job.pieces) for job in jobs)
    while (asked := base + demand(jobs, window + lead)) != window:
        window = asked
    return window


def response(job, others, lead):
    ahead = [other for other in others if other.order <= job.order]
    behind = [other for other in others if other.order > job.order and not other.is_preemptible]
    blocking = max((max(other.pieces) for other in behind), default=0)
    level = [job, *ahead]
    if sum(Fraction(sum(x.pieces), x.period) for x in level) > 0.999 or any(
        x.jitter == math.inf for x in level
    ):
        return math.inf
    last, busy, worst = (
        0 if job.is_preemptible else job.pieces[-1],
        least_window(blocking, level, 0),
        0,
    )
    for number in range(max(1, releases(job, busy))):
        start = least_window(
            blocking + (number + 1) * sum(job.pieces) - last, ahead, lead * bool(last)
        )
        worst = max(worst, job.jitter + start + last - number * job.period)
    return worst


def responses(jobs, lead):
    return {key: response(x, [jobs[k] for k in jobs if k != key], lead) for key, x in jobs.items()}


def wcet(component, ecu):
    return component.get("wcet_on", {}).get(ecu.get("type"), component.get("wcet"))


def frames(bus, size):
    """The times of a message's frames on CAN."""
    payloads = []
    while size > bus["frame_payload"]:
        payloads, size = [*payloads, bus["frame_payload"]], size - bus["frame_payload"]
    lengths = [*range(9), 12, 16, 20, 24, 32, 48, 64]
    bits = [
        8 * (min(n for n in lengths if n >= x) + bus["frame_overhead"]) for x in (*payloads, size)
    ]
    return [ns((each + (each - 14) // 4) / (8 * bus["data_rate"])) for each in bits]


def message_job(bus, message, jitter=0):
    period = ns(1 / message["frequency"])
    order = (0, message["can_id"]) if "can_id" in message else (1, period)
    return Job(order, period, frames(bus, message["data_size"]), False, jitter)


class PlainTiming:
    """Of one deployment. `shares` has that of each deadline."""

    def __init__(self, plain, deployment):
        self.plain, self.deployment, self.instance = plain, deployment, plain.instance
        self.shares, self.tasks, self.arrivals, self.reactions = [], {}, {}, {}
        self.periods = {
            c["name"]: ns(c["period"]) for c in self.instance["components"] if "period" in c
        }
        for ecu in plain.ecus.values():
            self._analyse_tasks(ecu)
        self._analyse_messages()
        for chain in self.instance.get("chains", ()):
            self._add_up(chain)

    def _analyse_tasks(self, ecu):
        jobs, deadlines = {}, {}
        for task in self.instance["components"]:
            if "period" in task and self.deployment[name := task["name"]] == ecu["name"]:
                deadlines[name] = ns(task.get("deadline", task["period"]))
                order = (0, -task["priority"]) if "priority" in task else (1, deadlines[name])
                times = [ns(wcet(task, ecu))]
                jobs[name] = Job(order, self.periods[name], times, task.get("preemptible", True))
        self.tasks |= responses(jobs, 1)
        self.shares += [self.tasks[name] / deadlines[name] for name in jobs]

    def _fixed(self, bus):
        rows = enumerate(self.instance.get("traffic", ()))
        jobs = {number: message_job(bus, row) for number, row in rows if row["bus"] == bus["name"]}
        if share := bus.get("base_load"):
            gap = (bus["frame_payload"] + bus["frame_overhead"]) / bus["data_rate"] / share
            jobs["base"] = Job((-1, 0), ns(gap), frames(bus, bus["frame_payload"]))
        return jobs

    def _analyse_messages(self):
        can = {name: bus for name, bus in self.plain.buses.items() if "arbitration" in bus}
        found, before = {name: {} for name in can}, None
        while found != before:
            jobs, shares = {name: self._fixed(bus) for name, bus in can.items()}, []
            for number, link, route in self.plain.routed(self.deployment):
                if (
                    link["frequency"]
                    and self.deployment[link["from"]] != self.deployment[link["to"]]
                ):
                    self.arrivals[number] = self._sent(number, link, route, jobs, found)
                    if any(bus["name"] in can for bus in route.buses):
                        shares.append(self.arrivals[number] / ns(1 / link["frequency"]))
            leads = {name: ns(1 / (8 * bus["data_rate"])) for name, bus in can.items()}
            before, found = found, {name: responses(jobs[name], leads[name]) for name in can}
        for name, times in found.items():
            shares += [
                x / jobs[name][key].period for key, x in times.items() if isinstance(key, int)
            ]
        self.shares += shares

    def _sent(self, number, link, route, jobs, found):
        if not route.buses:
            return ns(route.delay) + ns(link["data_size"] / route.rate)
        time, key, size = 0, (link["from"], link.get("message", number)), link["data_size"]
        for bus in route.buses:
            if bus["name"] in jobs:
                jobs[bus["name"]][key] = message_job(bus, link, time)
                time = found[bus["name"]].get(key, 0)
                time = time if time <= 100 * ns(1 / link["frequency"]) else math.inf
            else:
                count = max(1, math.ceil(size / bus.get("frame_payload", math.inf)))
                time += ns((size + count * bus.get("frame_overhead", 0)) / bus["data_rate"])
            time += ns(bus["delay"])
        return time

    def _add_up(self, chain):
        total = sum(self.periods[c] + self.tasks[c] for c in chain["components"] if c in self.tasks)
        for step in pairwise(chain["components"]):
            links = [(self.instance["links"][n], time) for n, time in self.arrivals.items()]
            times = [ns(1 / x["frequency"]) + t for x, t in links if (x["from"], x["to"]) == step]
            total += max(times, default=0)
        self.reactions[chain["name"]] = total
        if "max_reaction" in chain:
            self.shares.append(total / ns(chain["max_reaction"]))
