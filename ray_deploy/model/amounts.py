"""Resource amounts as whole numbers, so that loads never drift and CP-SAT can take them."""

from collections.abc import Iterator

import numpy as np

from ray_deploy.model.arrays import Bools, Floats, Ints
from ray_deploy.model.vehicle import FIT_TOLERANCE

_MAX_TOTAL = 2.0**56


def whole_amounts(demand: Floats, capacity: Floats) -> tuple[Ints, Ints]:
    """Demand and capacity times a scale for each resource.

    Short decimals become exact. Other demands are rounded down, by less than 2⁻⁵⁵ of their total,
    so that whatever fits still does. A capacity is cut to the total demand, which it can never
    need to pass.
    """
    scale = np.array([_scale(column) for column in demand.T])
    scaled = demand * scale
    needs = np.where(_is_whole(scaled), np.round(scaled), np.floor(scaled)).astype(np.int64)
    room = np.minimum(np.floor(capacity * scale * (1 + FIT_TOLERANCE / 2)), 2 * _MAX_TOTAL)
    return needs, np.minimum(room.astype(np.int64), needs.sum(axis=0))


def false_fits(
    demand: Floats, capacity: Floats, needs: Ints, room: Ints
) -> Iterator[tuple[Ints, int]]:
    """Components, and an ECU that they fit in whole numbers only because of the rounding."""
    for kind in range(demand.shape[1]):
        for ecu in np.flatnonzero(np.isin(room[:, kind], needs[:, kind])):
            is_too_large = demand[:, kind] > capacity[ecu, kind] * (1 + FIT_TOLERANCE)
            yield np.flatnonzero(is_too_large & (needs[:, kind] <= room[ecu, kind])), int(ecu)


def _is_whole(values: Floats) -> Bools:
    return np.isclose(values, np.round(values), rtol=1e-15, atol=0)


def _scale(demand: Floats) -> float:
    finest = _MAX_TOTAL / max(float(demand.sum()), 1e-200)
    for digits in range(10):
        if 10**digits <= finest and _is_whole(demand * 10**digits).all():
            return float(10**digits)
    return float(2.0 ** np.floor(np.log2(finest)))
