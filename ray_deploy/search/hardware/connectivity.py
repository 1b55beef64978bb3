"""Whether a deployment stays connected on a network, at a fraction of the cost of its routes.

This only guides the search, whose finds are judged on the network's own problem. A set of ECUs or
of failures is an integer, with a bit for each.
"""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property, reduce
from operator import and_
from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Bools, Indices, Ints
from ray_deploy.model.conditions import Survival
from ray_deploy.model.failures import Failures
from ray_deploy.model.vehicle import Vehicle

_NO_BUS = -1


class _Failure(NamedTuple):
    ecus: int
    bus: int


class _Needs(NamedTuple):
    """Of some links and components."""

    hosts: int
    pairs: set[int]  # of ECUs that need buses between them


class _Channel(NamedTuple):
    needs: _Needs
    lost_with: int  # the failures that take one of its hosts


class _Function(NamedTuple):
    channels: list[_Channel]
    must_survive: int


class Connectivity:
    """Of one deployment. The vehicle has all its hardware."""

    def __init__(self, vehicle: Vehicle, hosts: Indices) -> None:
        self._hardware, self._hosts, number = vehicle.hardware, hosts, vehicle.ecu_number
        self._buses = [_set_of(column) for column in self._hardware.wiring.T]
        stated = vehicle.instance.connections
        self._direct = {1 << number[x.source] | 1 << number[x.target] for x in stated}
        self._used = _set_of(np.bincount(hosts) > 0)
        self._links = self._needs(np.column_stack([vehicle.sender, vehicle.receiver]))
        self._survivals = vehicle.conditions(Survival)

    def is_routed_without(self, omitted: Bools) -> bool:
        """Whether all hosts are there, and all links have a route."""
        if _set_of(self._hardware.spread(omitted)[0]) & self._used:
            return False
        left, gateways = self._left(omitted)
        return _are_met(self._links, _joined(left.values(), gateways))

    def holds_without(self, omitted: Bools) -> bool:
        """Whether all functions survive, too."""
        if not self.is_routed_without(omitted):
            return False
        left, gateways = self._left(omitted)
        alike = defaultdict[tuple[int, int], int](int)  # the failures that leave the same routes
        for number, (ecus, bus) in enumerate(self._failures):
            alike[ecus & gateways, bus if bus in left else _NO_BUS] |= 1 << number
        for (lost_gateways, lost_bus), failures in alike.items():
            buses = (ecus for bus, ecus in left.items() if bus != lost_bus)
            groups = _joined(buses, gateways & ~lost_gateways)
            for channels, must_survive in self._functions:
                routed = (each.lost_with for each in channels if _are_met(each.needs, groups))
                if reduce(and_, routed, failures & must_survive):
                    return False
        return True

    def _left(self, omitted: Bools) -> tuple[dict[int, int], int]:
        """The buses with their ECUs, and the gateways."""
        hardware, (no_ecus, no_buses) = self._hardware, self._hardware.spread(omitted)
        on_several = hardware.wiring[:, ~no_buses].sum(axis=1) > 1
        buses = {bus: self._buses[bus] for bus in np.flatnonzero(~no_buses).tolist()}
        return buses, _set_of(hardware.forwards & on_several & ~no_ecus)

    @cached_property
    def _functions(self) -> list[_Function]:
        return [self._function(each) for each in self._survivals]

    @cached_property
    def _failures(self) -> list[_Failure]:
        return _as_sets(self._survivals[0].failures) if self._survivals else []

    def _function(self, function: Survival) -> _Function:
        lost = (function.failures.lost_ecus[:, self._hosts[x].ravel()] for x in function.channels)
        lost_with = (_set_of(np.array(each.any(axis=1))) for each in lost)
        channels = map(_Channel, map(self._needs, function.channels), lost_with)
        return _Function([*channels], _set_of(function.must_survive))

    def _needs(self, ends: Ints) -> _Needs:
        pairs = {1 << one | 1 << other for one, other in self._hosts[ends].tolist() if one != other}
        return _Needs(_set_of(np.bincount(self._hosts[ends].ravel()) > 0), pairs - self._direct)


def _set_of(flags: Bools) -> int:
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def _as_sets(failures: Failures) -> list[_Failure]:
    buses = (int(row.argmax()) if row.any() else _NO_BUS for row in failures.lost_buses)
    return [*map(_Failure, map(_set_of, failures.lost_ecus), buses)]


def _joined(buses: Iterable[int], gateways: int) -> list[int]:
    """The sets of ECUs that reach each other. One that does not forward may be in several."""
    groups = list[int]()
    for bus in buses:
        joints, joined = bus & gateways, bus
        for group in groups:
            joined |= group if group & joints else 0
        groups = [*(group for group in groups if not group & joints), joined]
    return groups


def _are_met(needs: _Needs, groups: list[int]) -> bool:
    return any(needs.hosts & group == needs.hosts for group in groups) or all(
        any(pair & group == pair for group in groups) for pair in needs.pairs
    )
