"""What crosses a CAN bus arrives within its period. A row is a CAN bus, with all its messages."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ray_deploy.errors import Fault
from ray_deploy.model.arrays import Floats, Indices, Ints
from ray_deploy.model.conditions import BusSums, Condition
from ray_deploy.model.given import Data, entries, get
from ray_deploy.model.listing import Cell, Listing, Load, Rows
from ray_deploy.model.rules.deadlines import (
    EQUALS,
    WORST_CASES,
    DeadlineRule,
    delayers,
    priority_order,
)
from ray_deploy.model.timing.analysis import Times, milliseconds
from ray_deploy.model.timing.response import delays

_MOST_PAYLOAD, _LEAST_OVERHEAD = 64, 1.75  # bytes
_ROUNDING = 1.01  # of frames to whole nanoseconds, with room to spare
_FRAMES = "for classic CAN, give a frame_payload of 8 and a frame_overhead of 5.875"


class Delivery(NamedTuple):
    """A link that crosses CAN buses, or a row of `traffic` on one."""

    time: float
    period: int
    message: int
    link: int | None
    buses: list[int]

    @property
    def share(self) -> float:
        return self.time / self.period


class MessageDeadlineRule(DeadlineRule):
    @classmethod
    def faults(cls, data: Data) -> Iterator[Fault]:
        for index, bus in entries(data.get("buses")):
            payload, overhead = get(bus, "frame_payload"), get(bus, "frame_overhead") or 0
            if get(bus, "arbitration") != "can":
                continue
            if payload is None or (
                isinstance(overhead, int | float) and overhead < _LEAST_OVERHEAD
            ):
                cause = f"CAN needs the sizes of its frames, in bytes; {_FRAMES}"
                yield Fault(cause, ("buses", index, "arbitration"))
            elif isinstance(payload, int | float) and payload > _MOST_PAYLOAD:
                cause = f"a CAN frame holds at most {_MOST_PAYLOAD} bytes, not {payload:g}"
                yield Fault(cause, ("buses", index, "arbitration"))

    @cached_property
    def _buses(self) -> list[int]:
        return [n for n, bus in enumerate(self.vehicle.instance.buses) if bus.arbitration == "can"]

    def stated_bounds(self) -> Floats:
        return np.ones(len(self._buses))

    def deliveries(self, times: Times) -> list[Delivery]:
        arrivals, frames, of_link = (
            times.arrivals,
            self.timing.frames,
            self.vehicle.messages.of_link,
        )
        found = [
            Delivery(arrivals.times[link], times.period_of(link), int(of_link[link]), link, buses)
            for link, buses in arrivals.crossed.items()
            if buses
        ]
        for message in np.flatnonzero(frames.bus[: -len(frames.is_can)] >= 0).tolist():
            bus = int(frames.bus[message])
            time = arrivals.responses[bus, message].time
            found.append(Delivery(time, int(frames.period[message]), message, None, [bus]))
        return found

    def shares(self, times: Times) -> Floats:
        peaks = dict.fromkeys(self._buses, 0.0)
        for delivery in self.deliveries(times):
            for bus in delivery.buses:
                peaks[bus] = max(peaks[bus], delivery.share)
        return np.array([*peaks.values()])

    def conditions(self) -> Iterator[Condition]:
        """On a bus that is loaded past its data rate, the last message never arrives."""
        yield from super().conditions()
        most = np.full(len(self.vehicle.instance.buses), np.inf)
        buses = np.array(self._buses)[self.rows()]
        most[buses] = _ROUNDING * np.maximum(self.vehicle.messages.base_load[buses], 1)
        yield BusSums(most)

    def suspects(self, times: Times, row: int) -> Iterator[Iterable[int]]:
        vehicle, crossed, near = self.vehicle, times.arrivals.crossed, {self._buses[row]}
        for _ in range(2):
            links = [link for link, buses in crossed.items() if near.intersection(buses)]
            yield np.concatenate([vehicle.sender[links], vehicle.receiver[links]])
            near.update(bus for link in links for bus in crossed[link])

    def name(self, row: int) -> str:
        return self.vehicle.instance.buses[self._buses[row]].name

    def message_name(self, message: int) -> str:
        instance, firsts = self.vehicle.instance, self.vehicle.messages.first_link
        if message < len(firsts):
            link = instance.links[firsts[message]]
            return (
                f"{link.source}.{link.message}" if link.message else f"{link.source}→{link.target}"
            )
        number = message - len(firsts)
        if number >= len(instance.traffic):
            return "the base load"
        return instance.traffic[number].name or f"traffic {number + 1}"

    def delayed_by(self, times: Times, message: int, buses: list[int]) -> str:
        found = []
        for bus in buses:
            jobs, response = times.arrivals.jobs[bus], times.arrivals.responses[bus, message]
            job = next(job for job in jobs if job.owner == message)
            found += delays(jobs, job, response, int(self.timing.frames.bit[bus]))
        return delayers(sorted(found, key=lambda entry: -entry[1]), self.message_name)

    def _cells(self, times: Times, delivery: Delivery) -> list[Cell]:
        instance, (time, period, message, link, buses) = self.vehicle.instance, delivery
        return [
            self.message_name(message),
            "" if link is None else instance.links[link].target,
            " → ".join(instance.buses[bus].name for bus in buses),
            time / 1e6,
            period / 1e6,
            Load(delivery.share),
            self.delayed_by(times, message, buses),
        ]

    def violations(self, hosts: Indices, rows: Ints) -> Iterator[str]:
        times, row_of = self.timing.times(hosts), {self._buses[row]: row for row in rows.tolist()}
        for each in self.deliveries(times):
            broken = [row_of[bus] for bus in each.buses if bus in row_of]
            for row in [row for row in broken if each.share > self.bounds[row]][:1]:
                name, receiver, buses, *_, who = self._cells(times, each)
                yield (
                    f"the message {name}{receiver and f' to {receiver}'} on {buses} is not "
                    f"guaranteed {self.within(row, each.period)}, its period: it may take "
                    f"{milliseconds(each.time)}{who and f', delayed by {who}'}"
                )

    def sentences(self) -> Iterator[str]:
        for row in self.rows().tolist():
            share = "" if self.bounds[row] == 1 else f"{100 * self.bounds[row]:.6g}% of "
            fixed = np.count_nonzero(self.timing.frames.bus == self._buses[row])
            beside = ", beside its fixed traffic" if fixed else ""
            yield f"each message on {self.name(row)} must arrive within {share}its period{beside}"

    def relief(self, row: int, value: float | None) -> str:
        needed = "" if value is None else f", where one needs {value:.1%} of its period"
        return f"give {self.name(row)} a higher data_rate, less traffic or other can_ids{needed}"

    def listings(self, hosts: Indices, today: Indices | None = None) -> Iterator[Listing]:
        times, buses = self.timing.times(hosts), self.vehicle.instance.buses
        deliveries = sorted(self.deliveries(times), key=lambda each: -each.share)
        latest = {each.message: each for each in reversed(deliveries)}
        deliveries.sort(key=lambda each: each is not latest[each.message])
        header = "message", "to", "CAN buses", "arrival", "period", "used", "delayed by"
        rows = Rows(deliveries, lambda each: self._cells(times, each))
        further = " A message's other receivers come last." * (len(latest) < len(deliveries))
        yield Listing("messages", header, rows, WORST_CASES + further)
        jobs = times.arrivals.jobs
        orders = Rows(
            sorted(jobs),
            lambda bus: [buses[bus].name, priority_order(jobs[bus], self.message_name)],
        )
        yield Listing("message priorities", ("CAN bus", "order of its messages"), orders, EQUALS)


RULE = MessageDeadlineRule
