"""Networks that differ from one in a few parts. Each is a flag for each part that it omits."""

import numpy as np

from ray_deploy.model.arrays import Bools, Indices
from ray_deploy.model.hardware import Hardware

_OMITTED_AND_ADDED = [(1, 0), (1, 0), (0, 1), (0, 1), (1, 1), (1, 1), (2, 1), (1, 2), (2, 2)]
_ONE_MORE = 0.4  # the chance, each time, that one more host goes
_REPLACED = 0.3  # the chance that another comes
_WIRED = 0.6  # the chance that an ECU which is added brings each of its buses


def neighbour(random: np.random.Generator, hardware: Hardware, omitted: Bools) -> Bools:
    """An ECU comes with some of its buses, and a bus with the ECUs that it needs."""
    fewer, more = _OMITTED_AND_ADDED[random.integers(len(_OMITTED_AND_ADDED))]
    dropped, added = hardware.none(), hardware.none()
    dropped[random.permutation(np.flatnonzero(~omitted))[:fewer]] = True
    added[random.permutation(np.flatnonzero(omitted))[:more]] = True
    ecus, buses = hardware.spread(omitted & ~added | dropped)
    new_ecus, new_buses = hardware.spread(added)
    buses &= ~(new_ecus @ hardware.wiring & (random.random(len(buses)) < _WIRED))
    ecus &= ~(hardware.wiring @ (new_buses & (hardware.wiring[~ecus].sum(axis=0) < 2)))
    return _without_loose_ends(hardware, ecus, buses)


def with_fewer_hosts(
    random: np.random.Generator, hardware: Hardware, omitted: Bools, hosts: Indices, may_host: Bools
) -> Bools:
    """Some optional hosts go, and another may come. All buses and switches are there."""
    ecus, used = hardware.spread(omitted)[0] & may_host, np.intersect1d(hardware.ecus, hosts)
    if ecus.any() and random.random() < _REPLACED:
        ecus[random.choice(np.flatnonzero(ecus))] = False
    ecus[random.permutation(used)[: random.geometric(1 - _ONE_MORE)]] = True
    return _without_loose_ends(hardware, ecus, np.zeros(hardware.wiring.shape[1], np.bool_))


def without_part(hardware: Hardware, omitted: Bools, part: int) -> Bools:
    ecus, buses = hardware.spread(omitted | (np.arange(len(omitted)) == part))
    return _without_loose_ends(hardware, ecus, buses)


def with_ecu(hardware: Hardware, omitted: Bools, ecu: int) -> Bools:
    """It comes with each of its buses that joins it to another."""
    ecus, buses = hardware.spread(omitted)
    ecus[ecu] = False
    return _without_loose_ends(hardware, ecus, buses & ~hardware.wiring[ecu])


def _without_loose_ends(hardware: Hardware, ecus: Bools, buses: Bools) -> Bools:
    """A bus that joins nothing is omitted too, and so is an ECU that has lost all its buses."""
    buses = buses | (hardware.wiring[~ecus].sum(axis=0) < 2)
    is_loose = hardware.wiring.any(axis=1) & ~(hardware.wiring @ ~buses)
    return hardware.gathered(ecus | is_loose, buses)


def searched(hardware: Hardware, omitted: Bools) -> Bools:
    """With the ECUs put back that would be on no route, since a walk can choose among those."""
    ecus, buses = hardware.spread(omitted)
    count = hardware.wiring[:, ~buses].sum(axis=1)
    is_reached = (count > 0) | ~hardware.wiring.any(axis=1)
    return hardware.gathered(ecus & ~(is_reached & ((count < 2) | ~hardware.forwards)), buses)
