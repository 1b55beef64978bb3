"""What the links of an instance amount to on the network: messages, and the steps of chains."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ray_deploy.model.architecture import Architecture
from ray_deploy.model.arrays import Bools, Floats, Ints

if TYPE_CHECKING:
    from ray_deploy.model.vehicle import Vehicle


class Messages(NamedTuple):
    """Links with one sender and one `message` are a message, and so is each other link."""

    of_link: Ints
    first_link: Ints  # [message]
    traffic: Floats  # [message, frame format]: data per time, with the overhead of its frames
    frame_format: Ints  # [bus]
    data_rate: Floats  # [bus]
    base_load: Floats  # [bus]: with its rows of `traffic`
    is_sent: Bools  # [message]

    @classmethod
    def of(cls, instance: Architecture) -> "Messages":
        firsts: dict[tuple[str, str], int] = {}
        first_of_link = [
            firsts.setdefault((link.source, link.message), number) if link.message else number
            for number, link in enumerate(instance.links)
        ]
        first_link, of_link = np.unique(np.array(first_of_link, np.int64), return_inverse=True)
        links = [instance.links[number] for number in first_link.tolist()]
        frequency = np.array([link.frequency for link in links])[:, None]
        size = np.array([link.data_size for link in links])[:, None]
        framings = [(bus.frame_payload or np.inf, bus.frame_overhead) for bus in instance.buses]
        formats, frame_format = np.unique(
            np.reshape(framings, (-1, 2)), axis=0, return_inverse=True
        )
        payload, overhead = formats.T
        frames = np.maximum(np.ceil(size / payload), 1)
        buses = {bus.name: bus for bus in instance.buses}
        base_load = {bus.name: bus.base_load for bus in instance.buses}
        for row in instance.traffic:
            bus = buses[row.bus]
            count = max(math.ceil(row.data_size / (bus.frame_payload or math.inf)), 1)
            data = row.data_size + count * bus.frame_overhead
            base_load[row.bus] += row.frequency * data / bus.data_rate
        return cls(
            of_link=of_link,
            first_link=first_link,
            traffic=frequency * (size + frames * overhead),
            frame_format=frame_format.ravel(),
            data_rate=np.array([bus.data_rate for bus in instance.buses]),
            base_load=np.array([*base_load.values()], float),
            is_sent=frequency[:, 0] > 0,
        )

    def loads(self, messages: Ints, buses: Ints) -> Floats:
        """What each message adds to the load of the bus beside it."""
        return self.traffic[messages, self.frame_format[buses]] / self.data_rate[buses]


NO_LINK = -1.0
"""In the place of a size."""


class Steps(NamedTuple):
    """The steps of all chains."""

    chain: Ints
    sender: Ints
    receiver: Ints
    size: Floats  # [step, named bus]: of the largest link; the last column is that of USUAL

    @classmethod
    def of(cls, vehicle: "Vehicle", courses: Sequence[Sequence[str]]) -> "Steps":
        steps = [(index, ends) for index, course in enumerate(courses) for ends in pairwise(course)]
        number, width = vehicle.component_number, len(vehicle.named_buses.bus) + 1
        largest = {ends: [NO_LINK] * width for _, ends in steps}
        links = zip(vehicle.instance.links, vehicle.named_bus.tolist(), strict=True)
        for link, named in links if steps else ():
            if sizes := largest.get((link.source, link.target)):
                sizes[named] = max(sizes[named], link.data_size)
        rows = [(index, number[sender], number[receiver]) for index, (sender, receiver) in steps]
        chain, senders, receivers = np.array(rows, np.int64).reshape(-1, 3).T
        size = np.array([largest[ends] for _, ends in steps], float).reshape(-1, width)
        return cls(chain, senders, receivers, size)
