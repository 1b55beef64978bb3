"""Resource amounts as whole numbers, so that loads never drift and CP-SAT can take them."""

import numpy as np

from ray_deploy.model.arrays import Bools, Floats, Ints
from ray_deploy.model.vehicle import FIT_TOLERANCE

_MAX_TOTAL = 2.0**56


def whole_amounts(demand: Floats, capacity: Floats) -> tuple[Ints, Ints, Floats]:
    """Demand and capacity times a scale for each resource, and the scales.

    Short decimals become exact. Anything else is rounded to the safe side, far below the
    tolerance of a fit. A capacity is cut to the total demand, which it can never need to pass.
    """
    scale = np.array([_scale(column) for column in demand.T])
    scaled = demand * scale
    needs = np.where(_is_whole(scaled), np.round(scaled), np.ceil(scaled)).astype(np.int64)
    room = np.minimum(np.floor(capacity * scale * (1 + FIT_TOLERANCE / 2)), 2 * _MAX_TOTAL)
    return needs, np.minimum(room.astype(np.int64), needs.sum(axis=0)), scale


def _is_whole(values: Floats) -> Bools:
    return np.isclose(values, np.round(values), rtol=1e-15, atol=0)


def _scale(demand: Floats) -> float:
    finest = _MAX_TOTAL / max(float(demand.sum()), 1e-200)
    for digits in range(10):
        if 10**digits <= finest and _is_whole(demand * 10**digits).all():
            return float(10**digits)
    return float(2.0 ** np.floor(np.log2(finest)))
