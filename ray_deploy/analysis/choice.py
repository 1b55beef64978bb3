"""Choosing one deployment from a front."""

import math

import numpy as np

from ray_deploy.analysis.usage import usage
from ray_deploy.errors import InfeasibleError, InputError
from ray_deploy.model.arrays import Floats
from ray_deploy.model.front import Front, minimised
from ray_deploy.model.pareto import NOISE
from ray_deploy.model.vehicle import Vehicle

_SLACK = NOISE / 4
"""By which a limit may be passed. So a value that is shown with 14 digits serves as a limit that
admits its own point, and no other: points of a front differ by more than the noise."""


def choose(
    vehicle: Vehicle,
    front: Front,
    min_dtr: float | None = None,
    max_co: float | None = None,
    fewest_ecus: bool = False,
) -> tuple[int, str]:
    """The number of a solution, and the reason for it."""
    if any(limit is not None and math.isnan(limit) for limit in (min_dtr, max_co)):
        raise InputError("--min-dtr and --max-co: expected a number, got nan")
    if not len(front.hosts):
        raise InfeasibleError("The run has found no feasible deployment.")
    dtr, co = front.objectives.T
    reliable = dtr * (1 + _SLACK) >= (-math.inf if min_dtr is None else min_dtr)
    cheap = co * (1 - _SLACK) <= (math.inf if max_co is None else max_co)
    rows, among = np.flatnonzero(reliable & cheap), ""
    if not len(rows):
        nearest = [
            int(np.flatnonzero(reliable).max(initial=0)) if min_dtr is not None else None,
            int(np.flatnonzero(cheap).min(initial=len(co) - 1)) if max_co is not None else None,
        ]
        offers = [f"DTR {float(dtr[n])!r} at CO {float(co[n])!r}" for n in nearest if n is not None]
        raise InfeasibleError(
            "No deployment of this front meets the limits. "
            f"The nearest that can be had: {', or '.join(dict.fromkeys(offers))}."
        )
    if fewest_ecus:
        counts = np.array([usage(vehicle, front.hosts[row]).needed.sum() for row in rows])
        rows, among = rows[counts == counts.min()], ", among those that need the fewest ECUs"
    if min_dtr is None and max_co is not None:
        return int(rows[0]), f"the best DTR with CO at most {max_co:.14g}{among}"
    if max_co is None and min_dtr is not None:
        return int(rows[-1]), f"the least CO with DTR at least {min_dtr:.14g}{among}"
    within = "of the front" if min_dtr is None else "within the limits"
    return int(rows[knee(front.objectives[rows])]), f"the knee {within}{among}"


def knee(objectives: Floats) -> int:
    """The point that bulges furthest from the line between the two ends, with both axes scaled."""
    points = minimised(objectives)
    extent = np.ptp(points, axis=0)
    return int(
        ((points - points.min(axis=0)) / np.where(extent > 0, extent, 1)).sum(axis=1).argmin()
    )
