"""Resource amounts as whole numbers, so that loads never drift and CP-SAT can take them."""

from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Bools, Floats, Ints
from ray_deploy.model.vehicle import FIT_TOLERANCE, Vehicle

_MAX_TOTAL = 2.0**56


class Amounts(NamedTuple):
    demand: Ints  # [component, type, resource]
    capacity: Ints  # [ecu, resource]
    load_share: Floats  # [ecu, resource]: the share of the stated capacity that a load of one is
    false_fits: list[tuple[Ints, int]]  # components, and an ECU that they fit only by rounding


def whole_amounts(vehicle: Vehicle, usable: float) -> Amounts:
    """Demand, and the `usable` share of capacity, times a scale for each resource.

    Short decimals become exact. Other demands are rounded down, by less than 2⁻⁵⁵ of their total,
    so that whatever fits still does. A capacity is cut to the total demand, which it can never
    need to pass.
    """
    demand, capacity = vehicle.demand, vehicle.capacity * usable
    scale = np.array([_scale(column) for column in demand.T])
    scaled = demand * scale
    needs = np.where(_is_whole(scaled), np.round(scaled), np.floor(scaled)).astype(np.int64)
    room = np.minimum(np.floor(capacity * scale * (1 + FIT_TOLERANCE / 2)), 2 * _MAX_TOTAL)
    whole_room = np.minimum(room.astype(np.int64), needs.max(axis=1).sum(axis=0))
    stated = vehicle.capacity * scale
    false_fits = []
    for resource in np.flatnonzero(~_is_whole(scaled).all(axis=(0, 1))):
        for ecu in np.flatnonzero(np.isin(whole_room[:, resource], needs[..., resource])).tolist():
            column = np.s_[:, vehicle.ecu_type[ecu], resource]
            is_too_large = demand[column] > capacity[ecu, resource] * (1 + FIT_TOLERANCE)
            seems_to_fit = needs[column] <= whole_room[ecu, resource]
            false_fits.append((np.flatnonzero(is_too_large & seems_to_fit), ecu))
    return Amounts(needs, whole_room, 1 / np.where(stated > 0, stated, np.inf), false_fits)


def _is_whole(values: Floats) -> Bools:
    return np.isclose(values, np.round(values), rtol=1e-15, atol=0)


def _scale(demand: Floats) -> float:
    finest = _MAX_TOTAL / max(float(demand.sum()), 1e-200)
    for digits in range(10):
        if 10**digits <= finest and _is_whole(demand * 10**digits).all():
            return float(10**digits)
    return float(2.0 ** np.floor(np.log2(finest)))
