"""The single failures of a vehicle: which ECUs each takes, and which routes it cuts."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ray_deploy.model.architecture import Architecture, cut_off
from ray_deploy.model.arrays import Bools, Ints
from ray_deploy.model.routes import PREVIOUS_ZONE, Routes

KINDS = "ecu", "bus", "domain"
_CASES_AT_ONCE = 64


class Failure(NamedTuple):
    kind: str
    name: str

    def __str__(self) -> str:
        return f"the {'ECU' if self.kind == 'ecu' else self.kind} {self.name}"


def in_words(flags: Bools) -> Ints:
    """With the last axis as bits, 64 in each number."""
    padding = np.zeros((*flags.shape[:-1], -flags.shape[-1] % 64), np.bool_)
    return np.packbits(np.concatenate([flags, padding], -1), -1, bitorder="little").view("<i8")


def as_flags(words: Ints, count: int) -> Bools:
    octets = np.ascontiguousarray(words).view(np.uint8)
    return np.unpackbits(octets, axis=-1, count=count, bitorder="little").view(np.bool_)


class Failures:
    """Those of the ECUs come first, then those of the buses, then those of the domains."""

    def __init__(self, instance: Architecture, routes: Routes) -> None:
        self._instance, self._routes, domains = instance, routes, defaultdict(list)
        for number, ecu in enumerate(instance.ecus):
            for domain in ecu.domains:
                domains[domain].append(number)
        names = [e.name for e in instance.ecus], [b.name for b in instance.buses], domains
        self.all = [Failure(kind, x) for kind, some in zip(KINDS, names, strict=True) for x in some]
        ecus, buses, zones = len(instance.ecus), len(instance.buses), len(routes.exists)
        self.lost_ecus: Bools = np.eye(len(self.all), ecus, dtype=np.bool_)
        """[failure, ecu]"""
        for row, members in zip(self.lost_ecus[ecus + buses :], domains.values(), strict=True):
            row[members] = True
        self.lost_buses: Bools = np.eye(len(self.all), buses, -ecus, dtype=np.bool_)
        """[failure, bus]"""
        self.lost_zones: Bools = np.ones((len(self.all), zones), np.bool_)
        """[failure, zone]: whether it takes all of its ECUs."""
        for number, zone in enumerate(routes.zone.tolist()):
            self.lost_zones[:, zone] &= self.lost_ecus[:, number]
        self._after: dict[int, Routes] = {}

    @cached_property
    def cuts(self) -> Ints:
        """[zone, zone, word]: the failures after which no route leads from one to the other."""
        routes, zones = self._routes, len(self._wiring)
        forwards = np.bincount(routes.zone, routes.is_gateway, zones) > 0
        left = np.hstack([forwards & ~self.lost_zones, ~self.lost_buses])
        cases, case_of = np.unique(left, axis=0, return_inverse=True)
        cuts = np.zeros((zones * zones, -(-len(self.all) // 64)), np.int64)
        for number, part_of in enumerate(self._parts(cases)):
            zone, bus = np.nonzero(self._wiring & cases[number, zones:])
            parts, column = np.unique(part_of[bus], return_inverse=True)
            is_on = np.zeros((zones, len(parts)), np.float32)
            is_on[zone, column] = 1
            is_cut = (is_on @ is_on.T == 0) & ~routes.is_connected
            cuts[np.flatnonzero(is_cut)] |= in_words(case_of.ravel() == number)
        return cuts.reshape(zones, zones, -1)

    def _parts(self, cases: Bools) -> Iterator[Ints]:
        """For each case of [zone, then bus] that are left: the connected part of each bus.

        Many cases are one graph, since a search of a small one takes less time than its call.
        """
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        zones, nodes = len(self._wiring), cases.shape[1]
        zone, bus = np.nonzero(self._wiring)
        for first in range(0, len(cases), _CASES_AT_ONCE):
            left = cases[first : first + _CASES_AT_ONCE]
            case, edge = np.nonzero(left[:, zone] & left[:, zones + bus])
            ends = case * nodes + zone[edge], case * nodes + zones + bus[edge]
            graph = coo_array((np.ones(len(edge)), ends), (left.size, left.size))
            yield from connected_components(graph, directed=False)[1].reshape(left.shape)[:, zones:]

    @cached_property
    def _wiring(self) -> Bools:
        """[zone, bus]"""
        zone_of = dict(zip((e.name for e in self._instance.ecus), self._routes.zone, strict=True))
        wiring = np.zeros((len(self._routes.exists), len(self._instance.buses)), np.bool_)
        for number, bus in enumerate(self._instance.buses):
            wiring[[zone_of[name] for name in bus.ecus], number] = True
        return wiring

    def cutting(self, source: int, target: int) -> Bools:
        """[failure]: whether no route is left between two different ECUs, if they are left."""
        return as_flags(
            self.cuts[self._routes.zone[source], self._routes.zone[target]], len(self.all)
        )

    def on_route(self, source: int, target: int, named: Collection[str | None]) -> Bools:
        """[failure]: whether it takes a bus or a gateway from links that name these buses."""
        ends = {self._instance.ecus[ecu].name for ecu in (source, target)}
        buses = enumerate(self._instance.buses)
        taken = [n for n, bus in buses if bus.name in named and ends.issubset(bus.ecus)]
        is_hit = np.array(self.lost_buses[:, taken].any(axis=1))
        return is_hit | self._on_usual_route(source, target) if len(taken) < len(named) else is_hit

    def _on_usual_route(self, source: int, target: int) -> Bools:
        routes, (start, zone) = self._routes, self._routes.zone[[source, target]]
        buses = routes.buses(start, zone)
        is_hit = np.array(self.lost_buses[:, buses].any(axis=1))
        for _ in buses[1:]:
            zone = routes.hops[start, zone, PREVIOUS_ZONE]
            is_hit |= self.lost_zones[:, zone]
        return is_hit

    def detour(self, failure: int, source: int, target: int) -> list[str]:
        """The buses between two ECUs after a failure."""
        instance = self._instance
        if failure not in self._after:
            ecus = {instance.ecus[ecu].name for ecu in np.flatnonzero(self.lost_ecus[failure])}
            buses = {instance.buses[bus].name for bus in np.flatnonzero(self.lost_buses[failure])}
            self._after[failure] = Routes(cut_off(instance, ecus, buses))
        routes = self._after[failure]
        return [instance.buses[bus].name for bus in routes.buses(*routes.zone[[source, target]])]
