"""The single failures of a vehicle: which ECUs each takes, and which routes it cuts."""

from collections import defaultdict
from collections.abc import Collection
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from ray_deploy.model.architecture import Architecture, cut_off
from ray_deploy.model.arrays import Bools, Ints
from ray_deploy.model.options import Bits
from ray_deploy.model.routes import PREVIOUS_ZONE, Routes

KINDS = "ecu", "bus", "domain"


class Failure(NamedTuple):
    kind: str
    name: str

    def __str__(self) -> str:
        return f"the {'ECU' if self.kind == 'ecu' else self.kind} {self.name}"


def in_words(flags: Bools) -> Ints:
    """With the last axis as bits, 64 in each number."""
    padding = [(0, 0)] * (flags.ndim - 1) + [(0, -flags.shape[-1] % 64)]
    return np.packbits(np.pad(flags, padding), axis=-1, bitorder="little").view("<i8")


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
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        routes, (zones, buses) = self._routes, self._wiring.shape
        forwards = np.bincount(routes.zone, routes.is_gateway, zones) > 0

        @cache
        def is_cut(lost_gateways: bytes, lost_buses: bytes) -> Bits:
            wiring = self._wiring & ~np.frombuffer(lost_buses, np.bool_)
            gateways = forwards & ~np.frombuffer(lost_gateways, np.bool_)
            zone, bus = np.nonzero(wiring & gateways[:, None])
            graph = coo_array((np.ones(len(bus)), (bus, buses + zone)), (buses + zones,) * 2)
            count, part_of = connected_components(graph, directed=False)
            is_on, (zone, bus) = np.zeros((zones, count), np.float32), np.nonzero(wiring)
            is_on[zone, part_of[bus]] = 1
            is_on = is_on[:, is_on.any(axis=0)]
            return np.packbits((is_on @ is_on.T == 0) & ~routes.is_connected)

        cuts = np.zeros((-(-len(self.all) // 64), zones * zones), np.uint64)
        for number, (gateways, lost) in enumerate(
            zip(self.lost_zones, self.lost_buses, strict=True)
        ):
            bits = np.unpackbits(is_cut((gateways & forwards).tobytes(), lost.tobytes()))
            cuts[number // 64, np.flatnonzero(bits)] |= np.uint64(1 << number % 64)
        return np.ascontiguousarray(cuts.T).view(np.int64).reshape(zones, zones, -1)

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
