"""Whether a deployment stays connected on a network, at a fraction of the cost of its routes.

This only guides the search, whose finds are judged on the network's own problem. A set of ECUs is
an integer, with a bit for each.
"""

from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Bools, Indices, Ints
from ray_deploy.model.conditions import Survival
from ray_deploy.model.vehicle import Vehicle

_NO_BUS = -1


class _Failure(NamedTuple):
    ecus: int
    bus: int


class _Needs(NamedTuple):
    """Of some links and components."""

    hosts: int
    pairs: set[int]  # of ECUs that need buses between them


class _Function(NamedTuple):
    channels: list[_Needs]
    failures: list[_Failure]


class Connectivity:
    """Of one deployment. The vehicle has all its hardware."""

    def __init__(self, vehicle: Vehicle, hosts: Indices) -> None:
        self._hardware, self._hosts, number = vehicle.hardware, hosts, vehicle.ecu_number
        self._buses = [_set_of(column) for column in self._hardware.wiring.T]
        stated = vehicle.instance.connections
        self._direct = {1 << number[x.source] | 1 << number[x.target] for x in stated}
        self._used = _set_of(np.bincount(hosts) > 0)
        self._links = self._needs(np.column_stack([vehicle.sender, vehicle.receiver]))
        self._functions = [
            _Function([*map(self._needs, each.channels)], _failures(each))
            for each in vehicle.conditions(Survival)
        ]

    def holds_without(self, omitted: Bools) -> bool:
        """Whether all hosts are there, all links have a route, and all functions survive."""
        no_ecus, no_buses = self._hardware.spread(omitted)
        if (gone := _set_of(no_ecus)) & self._used:
            return False
        hardware, left = self._hardware, np.flatnonzero(~no_buses).tolist()
        on_several = hardware.wiring[:, left].sum(axis=1) > 1
        gateways = _set_of(hardware.forwards & on_several) & ~gone

        @cache
        def reaches(lost_gateways: int, lost_bus: int) -> list[int]:
            buses = (self._buses[bus] for bus in left if bus != lost_bus)
            return _joined(buses, gateways & ~lost_gateways)

        def survives(channel: _Needs, failure: _Failure) -> bool:
            return not channel.hosts & failure.ecus and _are_met(
                channel, reaches(failure.ecus & gateways, failure.bus)
            )

        return _are_met(self._links, reaches(0, _NO_BUS)) and all(
            any(survives(channel, failure) for channel in function.channels)
            for function in self._functions
            for failure in function.failures
        )

    def _needs(self, ends: Ints) -> _Needs:
        pairs = {1 << one | 1 << other for one, other in self._hosts[ends].tolist() if one != other}
        return _Needs(_set_of(np.bincount(self._hosts[ends].ravel()) > 0), pairs - self._direct)


def _set_of(flags: Bools) -> int:
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def _failures(function: Survival) -> list[_Failure]:
    failures, must = function.failures, function.must_survive
    buses = (int(row.argmax()) if row.any() else _NO_BUS for row in failures.lost_buses[must])
    return [*map(_Failure, map(_set_of, failures.lost_ecus[must]), buses)]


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
