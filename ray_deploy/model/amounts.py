"""Resource amounts as whole numbers, so that loads never drift and CP-SAT can take them."""

from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Bools, Floats, Ints
from ray_deploy.model.conditions import EcuSums
from ray_deploy.model.limits import MAX_NUMBER
from ray_deploy.model.vehicle import FIT_TOLERANCE, Vehicle

_MAX_TOTAL = 2.0**56
_MOST_LOSS = 1e-3  # of a demand, by rounding


class Amounts(NamedTuple):
    demand: Ints  # [component, type, resource]
    capacity: Ints  # [ecu, resource]
    load_share: Floats  # [ecu, resource]: the share of the stated capacity that a load of one is
    false_fits: list[tuple[Ints, int]]  # components, and an ECU that they fit only by rounding
    is_coarse: bool  # whether a demand is so small beside the others that rounding shows


def whole_amounts(vehicle: Vehicle, usable: float) -> Amounts:
    """All sums on ECUs, times a scale for each. Of those that are loads, a share is `usable`.

    Short decimals become exact. Other demands are rounded down, by less than 2⁻⁵⁵ of their total,
    so that whatever fits still does. A capacity is cut to the total demand, which it can never
    need to pass.
    """
    demand, stated, is_load = _joined(vehicle)
    capacity = stated * np.where(is_load, usable, 1.0)
    scale = np.array([_scale(column) for column in demand.T])
    scaled = demand * scale
    needs = np.where(_is_whole(scaled), np.round(scaled), np.floor(scaled)).astype(np.int64)
    room = np.minimum(np.floor(capacity * scale * (1 + FIT_TOLERANCE * 1.001)), 2 * _MAX_TOTAL)
    whole_room = np.minimum(room.astype(np.int64), needs.max(axis=1).sum(axis=0))
    full = np.where(is_load & (stated > 0), stated * scale, np.inf)
    false_fits = []
    for resource in np.flatnonzero(~_is_whole(scaled).all(axis=(0, 1))):
        for ecu in np.flatnonzero(np.isin(whole_room[:, resource], needs[..., resource])).tolist():
            column = np.s_[:, vehicle.ecu_type[ecu], resource]
            is_too_large = demand[column] > capacity[ecu, resource] * (1 + FIT_TOLERANCE)
            seems_to_fit = needs[column] <= whole_room[ecu, resource]
            false_fits.append((np.flatnonzero(is_too_large & seems_to_fit), ecu))
    is_coarse = bool((scaled - needs > _MOST_LOSS * scaled).any())
    return Amounts(needs, whole_room, 1 / full, false_fits, is_coarse)


def _joined(vehicle: Vehicle) -> tuple[Floats, Floats, Bools]:
    """The demands, the capacities and whether they are loads, with the columns side by side."""
    shape, ecus = vehicle.demand.shape[:2], len(vehicle.ecus)
    sums = vehicle.conditions(EcuSums) or [EcuSums(np.zeros((*shape, 1)), np.zeros((ecus, 1)))]
    demands = [np.broadcast_to(each.demand, (*shape, each.demand.shape[2])) for each in sums]
    capacity = np.minimum(np.hstack([each.capacity for each in sums]), MAX_NUMBER**2)
    is_load = np.repeat([each.is_load for each in sums], [each.shape[2] for each in demands])
    return np.concatenate(demands, axis=2), capacity, is_load


def _is_whole(values: Floats) -> Bools:
    return np.isclose(values, np.round(values), rtol=1e-15, atol=0)


def _scale(demand: Floats) -> float:
    finest = _MAX_TOTAL / max(float(demand.sum()), 1e-200)
    for digits in range(10):
        if 10**digits <= finest and _is_whole(demand * 10**digits).all():
            return float(10**digits)
    return float(2.0 ** np.floor(np.log2(finest)))
