"""Routes between ECUs.

ECUs on the same buses have the same routes, so they form a zone, and routes are kept between
zones. A vehicle has few zones, which keeps the tables of the search small.
"""

import heapq
import math
from dataclasses import dataclass

import numpy as np

from ray_deploy.model.arrays import Bools, Floats, Ints
from ray_deploy.model.instance import Instance

Label = tuple[float, float, float]
"""Delay, minus reliability, minus rate: of two routes, the one with the smaller label wins."""

_NO_ROUTE: Label = (math.inf, 0.0, 0.0)


@dataclass(frozen=True)
class Path:
    """The buses that a route crosses, and the gateways between them, by their numbers."""

    buses: tuple[int, ...] = ()
    gateways: tuple[int, ...] = ()


class Routes:
    """Tables from zone to zone, for two different ECUs. Without a route they are neutral."""

    def __init__(self, instance: Instance) -> None:
        number = {ecu.name: index for index, ecu in enumerate(instance.ecus)}
        self._buses = instance.buses
        self._stated = {
            (number[ends[0]], number[ends[1]]): (link.delay, -link.reliability, -link.data_rate)
            for step in (-1, 1)  # a direction that is stated overrides the reverse of the other
            for link in instance.connections
            for ends in [(link.source, link.target)[::step]]
        }
        self._on: list[list[int]] = [[] for _ in instance.ecus]
        for index, bus in enumerate(instance.buses):
            for name in dict.fromkeys(bus.ecus):
                self._on[number[name]].append(index)
        connected = {source for source, _ in self._stated}
        keys = [ecu if ecu in connected else tuple(on) for ecu, on in enumerate(self._on)]
        zones = {key: zone for zone, key in enumerate(dict.fromkeys(keys))}
        self.zone: Ints = np.array([zones[key] for key in keys], dtype=np.int64)
        self._first: list[int] = np.unique(self.zone, return_index=True)[1].tolist()
        self._zones_on: list[list[int]] = [[] for _ in instance.buses]
        for zone, ecu in enumerate(self._first):
            for index in self._on[ecu]:
                self._zones_on[index].append(zone)
        self._trees: dict[int, dict[int, tuple[int, int]]] = {}

        labels = np.array([np.array(self._explore(zone)[0]) for zone in range(len(zones))])
        for (source, target), label in self._stated.items():
            labels[self.zone[source], self.zone[target]] = label
        self.exists: Bools = np.isfinite(labels[..., 0])
        self.delay: Floats = np.where(self.exists, labels[..., 0], 0.0)
        self.reliability: Floats = np.where(self.exists, -labels[..., 1], 1.0)
        self.rate: Floats = np.where(self.exists, -labels[..., 2], np.inf)

    def path(self, source: int, target: int) -> Path:
        """What traffic between two ECUs crosses: nothing if a connection or no route joins them."""
        start, zone = int(self.zone[source]), int(self.zone[target])
        if source == target or (source, target) in self._stated or not self.exists[start, zone]:
            return Path()
        if start not in self._trees:
            self._trees[start] = self._explore(start)[1]
        buses, gateways = list[int](), list[int]()
        while True:
            bus, zone = self._trees[start][zone]
            buses.append(bus)
            if zone == start:
                return Path(tuple(buses[::-1]), tuple(gateways[::-1]))
            gateways.append(self._first[zone])

    def _explore(self, start: int) -> tuple[list[Label], dict[int, tuple[int, int]]]:
        """Dijkstra's search: each zone's label, its last bus and the zone before that bus."""
        labels = [_NO_ROUTE] * len(self._first)
        tree: dict[int, tuple[int, int]] = {}
        heap: list[tuple[Label, int, int]] = []
        entered = set()

        def leave(zone: int, label: Label) -> None:
            for index in self._on[self._first[zone]]:
                if index not in entered:
                    entered.add(index)
                    bus = self._buses[index]
                    rate = max(label[2], -bus.data_rate)
                    beyond = (label[0] + bus.delay, label[1] * bus.reliability, rate)
                    heapq.heappush(heap, (beyond, index, zone))

        leave(start, (0.0, -1.0, -math.inf))
        while heap:
            label, index, previous = heapq.heappop(heap)
            for zone in self._zones_on[index]:
                if zone not in tree:
                    labels[zone], tree[zone] = label, (index, previous)
                    leave(zone, label)
        return labels, tree
