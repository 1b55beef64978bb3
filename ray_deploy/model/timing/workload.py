"""A vehicle's tasks and messages, with all that does not depend on the deployment."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ray_deploy.model.architecture import Bus
from ray_deploy.model.arrays import Bools, Floats, Ints
from ray_deploy.model.vehicle import Vehicle

LONGEST = 2**50
"""Longer times, of some 13 days, count as this. It is past every deadline that can be stated."""

NO_WCET = -1
TIME, LAST, PIECE = range(3)
"""The last axis of `Frames.times`: of the whole message, its last frame, and its longest."""

_FD_LENGTHS = np.array([*range(9), 12, 16, 20, 24, 32, 48, 64])


def nanoseconds(seconds: ArrayLike) -> Ints:
    whole: Ints = np.rint(np.minimum(np.multiply(seconds, 1e9), LONGEST)).astype(np.int64)
    return whole


def _ranks(keys: Sequence[tuple[int, int]]) -> Ints:
    """From 0, and equal for equal keys."""
    order = {key: rank for rank, key in enumerate(sorted(set(keys)))}
    return np.array([order[key] for key in keys], np.int64)


class Tasks(NamedTuple):
    """The components that have a period."""

    component: Ints
    period: Ints
    deadline: Ints
    rank: Ints
    is_preemptible: Bools
    wcet: Ints  # [task, type], or NO_WCET

    @classmethod
    def of(cls, vehicle: Vehicle) -> "Tasks":
        """One whose needs are waived takes no time."""
        numbers = [n for n, component in enumerate(vehicle.instance.components) if component.period]
        tasks = [vehicle.instance.components[number] for number in numbers]
        deadline = nanoseconds([task.deadline or task.period or 0 for task in tasks])
        keys = [
            (1, due) if task.priority is None else (0, -task.priority)
            for task, due in zip(tasks, deadline.tolist(), strict=True)
        ]
        stated = [[task.wcet_on.get(kind, task.wcet) for kind in vehicle.types] for task in tasks]
        seconds = np.array(stated, float).reshape(len(tasks), len(vehicle.types))
        seconds[~vehicle.demand[numbers].any(axis=(1, 2))] = 0.0
        return cls(
            component=np.array(numbers, np.int64),
            period=nanoseconds([task.period or 0 for task in tasks]),
            deadline=deadline,
            rank=_ranks(keys),
            is_preemptible=np.array([task.preemptible for task in tasks], np.bool_),
            wcet=np.where(np.isnan(seconds), NO_WCET, nanoseconds(np.nan_to_num(seconds))),
        )


class Frames(NamedTuple):
    """The messages of the links, then the rows of `traffic`, then each bus's base load."""

    period: Ints  # [message]; 0 for one that is not sent
    rank: Ints  # [message]
    size: Ints  # [message]: its row of `times`
    bus: Ints  # [message]: the CAN bus that carries it in every deployment, or -1
    times: Ints  # [size, kind, TIME or LAST or PIECE]
    kind: Ints  # [bus]
    is_can: Bools  # [bus]
    delay: Ints  # [bus]
    bit: Ints  # [bus]

    @classmethod
    def of(cls, vehicle: Vehicle) -> "Frames":
        instance, messages, buses = vehicle.instance, vehicle.messages, vehicle.instance.buses
        links = [instance.links[link] for link in messages.first_link.tolist()]
        stated = [(x.frequency, x.data_size, x.can_id) for x in (*links, *instance.traffic)]
        seconds = [1 / frequency if frequency else 0 for frequency, _, _ in stated]
        seconds += map(_between_base_frames, buses)
        period = np.where(seconds, np.maximum(nanoseconds(seconds), 1), 0)
        period[: len(links)] *= messages.is_sent
        keys = [
            (1, time) if can_id is None else (0, can_id)
            for (_, _, can_id), time in zip(stated, period.tolist(), strict=False)
        ]
        number = {bus.name: index for index, bus in enumerate(buses)}
        is_can = np.array([bus.arbitration == "can" for bus in buses], np.bool_)
        fixed = np.array([number[row.bus] for row in instance.traffic] + [*number.values()], int)
        fixed = np.where(is_can[fixed] & (period[len(links) :] > 0), fixed, -1)
        amounts = [size for _, size, _ in stated] + [bus.frame_payload or 0 for bus in buses]
        sizes, size = np.unique(np.array(amounts, float), return_inverse=True)
        traits = [(b.arbitration, b.frame_payload, b.frame_overhead, b.data_rate) for b in buses]
        kinds = dict(zip(traits, buses, strict=True))
        times = np.zeros((len(sizes), len(kinds), 3), np.int64)
        for kind, bus in enumerate(kinds.values()):
            times[:, kind] = _times_on(bus, sizes)
        order = {key: kind for kind, key in enumerate(kinds)}
        return cls(
            period=period,
            rank=_ranks(keys + [(-1, 0)] * len(buses)),
            size=size,
            bus=np.concatenate([np.full(len(links), -1), fixed]),
            times=times,
            kind=np.array([order[key] for key in traits], np.int64),
            is_can=is_can,
            delay=nanoseconds([bus.delay for bus in buses]),
            bit=nanoseconds([1 / (8 * bus.data_rate) for bus in buses]),
        )


def _between_base_frames(bus: Bus) -> float:
    """A base load stands for full frames, evenly spaced."""
    if not bus.base_load or not bus.frame_payload:
        return 0.0
    return (bus.frame_payload + bus.frame_overhead) / bus.data_rate / bus.base_load


def _times_on(bus: Bus, sizes: Floats) -> Ints:
    """[size, TIME or LAST or PIECE]. A message is its full frames, and then the rest."""
    full = np.maximum(np.ceil(sizes / (bus.frame_payload or np.inf)), 1) - 1
    if bus.arbitration != "can" or not bus.frame_payload:
        time = nanoseconds((sizes + (full + 1) * bus.frame_overhead) / bus.data_rate)
        return np.column_stack([time, time, time])
    whole = _frame_time(bus, np.array([bus.frame_payload]))
    last = _frame_time(bus, np.clip(sizes - full * bus.frame_payload, 0, bus.frame_payload))
    time = np.minimum(full * whole + last, 2 * LONGEST).astype(np.int64)
    return np.column_stack([time, last, np.where(full > 0, whole, last)])


def _frame_time(bus: Bus, payload: Floats) -> Ints:
    return nanoseconds(frame_bits(padded_length(payload), bus.frame_overhead) / (8 * bus.data_rate))


def padded_length(payload: Floats) -> Ints:
    """The next that a frame of CAN FD can have."""
    length: Ints = _FD_LENGTHS[np.searchsorted(_FD_LENGTHS, payload)]
    return length


def frame_bits(length: Ints, overhead: float) -> Floats:
    """With the most stuff bits."""
    bits: Floats = 8.0 * (length + overhead)
    return bits + (bits - 14) // 4
