"""Routes between ECUs.

ECUs on the same buses have the same routes, so they form a zone, and routes are kept between
zones. A vehicle has few zones, which keeps the tables of the search small.
"""

import heapq
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Bools, Floats, Ints
from ray_deploy.model.instance import Bus, Instance

_DIGITS = 12
"""Delays and reliabilities that agree to so many digits tie, as 0.1 + 0.2 does with 0.3."""


class _Label(NamedTuple):
    """A chain of buses. Of two, the smaller wins; the buses' names settle the last ties."""

    rounded_delay: float = 0.0
    minus_rounded_reliability: float = -1.0
    minus_rate: float = -math.inf
    delay: float = 0.0
    reliability: float = 1.0
    buses: tuple[str, ...] = ()

    def across(self, bus: Bus) -> "_Label":
        delay, reliability = self.delay + bus.delay, self.reliability * bus.reliability
        return _Label(
            float(f"{delay:.{_DIGITS}g}"),
            -float(f"{reliability:.{_DIGITS}g}"),
            max(self.minus_rate, -bus.data_rate),
            delay,
            reliability,
            (*self.buses, bus.name),
        )


_Values = tuple[float, float, float]
"""A route's delay, reliability and data rate."""

_NO_ROUTE: _Values = (math.inf, 1.0, math.inf)


class Route(NamedTuple):
    """The values of some routes."""

    delay: Floats
    reliability: Floats
    rate: Floats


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
            (number[ends[0]], number[ends[1]]): (link.delay, link.reliability, link.data_rate)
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

        table = np.array([np.array(self._explore(zone)[0]) for zone in range(len(zones))])
        for (source, target), values in self._stated.items():
            table[self.zone[source], self.zone[target]] = values
        self.exists: Bools = np.isfinite(table[..., 0])
        delay = np.where(self.exists, table[..., 0], 0.0)
        self.table = Route(delay, reliability=table[..., 1].copy(), rate=table[..., 2].copy())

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

    def _explore(self, start: int) -> tuple[list[_Values], dict[int, tuple[int, int]]]:
        """Dijkstra's search: each zone's route, its last bus and the zone before that bus."""
        routes = [_NO_ROUTE] * len(self._first)
        tree: dict[int, tuple[int, int]] = {}
        heap: list[tuple[_Label, int, int]] = []
        entered = set()

        def leave(zone: int, label: _Label) -> None:
            for index in self._on[self._first[zone]]:
                if index not in entered:
                    entered.add(index)
                    heapq.heappush(heap, (label.across(self._buses[index]), index, zone))

        leave(start, _Label())
        while heap:
            label, index, previous = heapq.heappop(heap)
            values = label.delay, label.reliability, -label.minus_rate
            for zone in self._zones_on[index]:
                if zone not in tree:
                    routes[zone], tree[zone] = values, (index, previous)
                    leave(zone, label)
        return routes, tree
