"""Routes between ECUs.

ECUs on the same buses that forward alike have the same routes, so they form a zone, and routes are
kept between zones. A vehicle has few zones, which keeps the tables of the search small.
"""

import heapq
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ray_deploy.model.architecture import Architecture, Bus
from ray_deploy.model.arrays import Bools, Floats, Indices, Ints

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
_NO_HOP = -1, -1


class Route(NamedTuple):
    """The values of some routes."""

    delay: Floats
    reliability: Floats
    rate: Floats


WITHIN_AN_ECU = Route(delay=np.zeros(()), reliability=np.ones(()), rate=np.full((), np.inf))

LAST_BUS, PREVIOUS_ZONE = range(2)
"""The last axis of `Routes.hops`: the last bus of a route, and the zone where it was entered."""


class Routes:
    """Tables from zone to zone, for two different ECUs. Without a route they are neutral."""

    def __init__(self, instance: Architecture) -> None:
        number = {ecu.name: index for index, ecu in enumerate(instance.ecus)}
        self._buses = instance.buses
        stated = {
            (number[ends[0]], number[ends[1]]): (link.delay, link.reliability, link.data_rate)
            for step in (-1, 1)  # a direction that is stated overrides the reverse of the other
            for link in instance.connections
            for ends in [(link.source, link.target)[::step]]
        }
        self._on: list[list[int]] = [[] for _ in instance.ecus]
        for index, bus in enumerate(instance.buses):
            for name in dict.fromkeys(bus.ecus):
                self._on[number[name]].append(index)
        connected = {source for source, _ in stated}
        pairs = zip(instance.ecus, self._on, strict=True)
        self.is_gateway: Bools = np.array([ecu.forwards and len(on) > 1 for ecu, on in pairs])
        keys = [
            ecu if ecu in connected else (self.is_gateway[ecu], *on)
            for ecu, on in enumerate(self._on)
        ]
        zones = {key: zone for zone, key in enumerate(dict.fromkeys(keys))}
        self.zone: Ints = np.array([zones[key] for key in keys], dtype=np.int64)
        self._first: list[int] = np.unique(self.zone, return_index=True)[1].tolist()
        self.zones_on: list[list[int]] = [[] for _ in instance.buses]
        for zone, ecu in enumerate(self._first):
            for index in self._on[ecu]:
                self.zones_on[index].append(zone)

        table = np.empty((len(zones), len(zones), 3))
        self.hops: Ints = np.empty((len(zones), len(zones), 2), np.int64)
        for zone in range(len(zones)):
            table[zone], self.hops[zone] = self._explore(zone)
        self.is_connected: Bools = np.zeros((len(zones), len(zones)), np.bool_)
        self.uses_buses: Bools = np.isfinite(table[..., 0])
        for (source, target), values in stated.items():
            table[self.zone[source], self.zone[target]] = values
            self.uses_buses[self.zone[source], self.zone[target]] = False
            self.is_connected[self.zone[source], self.zone[target]] = True
        self.exists: Bools = np.isfinite(table[..., 0])
        delay = np.where(self.exists, table[..., 0], 0.0)
        self.table = Route(delay, reliability=table[..., 1].copy(), rate=table[..., 2].copy())

    def between(self, source: Indices, target: Indices) -> tuple[Route, Bools]:
        """The route between each pair of ECUs, and whether it exists."""
        remote, cells = source != target, self.zone[source] * len(self.exists) + self.zone[target]
        values = zip(self.table, WITHIN_AN_ECU, strict=True)
        route = Route(*(np.where(remote, table.take(cells), local) for table, local in values))
        return route, self.exists.take(cells) | ~remote

    def crossings(self, source: Indices, target: Indices) -> Iterator[tuple[Ints, Ints, Ints]]:
        """The buses between pairs of ECUs, hop by hop from the end.

        Gives the numbers of the pairs that have a further bus, that bus, and the zone before it.
        """
        start, zone = self.zone[source], self.zone[target]
        pairs = np.flatnonzero((source != target) & self.uses_buses[start, zone])
        zone = zone[pairs]
        while len(pairs):
            bus, zone = self.hops[start[pairs], zone].T
            yield pairs, bus, zone
            goes_on = zone != start[pairs]
            pairs, zone = pairs[goes_on], zone[goes_on]

    def buses(self, start: int, zone: int) -> list[int]:
        """Those from one zone to another, in turn. A connection has none."""
        buses, goes_on = [], self.uses_buses[start, zone]
        while goes_on:
            bus, zone = self.hops[start, zone].tolist()
            buses.append(bus)
            goes_on = zone != start
        return buses[::-1]

    def _explore(self, start: int) -> tuple[list[_Values], list[tuple[int, int]]]:
        """Dijkstra's search: each zone's route, its last bus and the zone before that bus."""
        routes = [_NO_ROUTE] * len(self._first)
        tree = [_NO_HOP] * len(self._first)
        heap: list[tuple[_Label, int, int]] = []
        entered, forwards = set(), self.is_gateway[self._first].tolist()

        def leave(zone: int, label: _Label) -> None:
            for index in self._on[self._first[zone]]:
                if index not in entered:
                    entered.add(index)
                    heapq.heappush(heap, (label.across(self._buses[index]), index, zone))

        leave(start, _Label())
        while heap:
            label, index, previous = heapq.heappop(heap)
            values = label.delay, label.reliability, -label.minus_rate
            for zone in self.zones_on[index]:
                if tree[zone] is _NO_HOP:
                    routes[zone], tree[zone] = values, (index, previous)
                    if forwards[zone]:
                        leave(zone, label)
        return routes, tree
