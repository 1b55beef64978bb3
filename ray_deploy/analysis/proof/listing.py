"""The whole front of a small instance, from listing all its deployments on all its networks."""

import time
from collections.abc import Iterator
from itertools import product

import numpy as np

from ray_deploy.analysis.proof.standing import Standing
from ray_deploy.model.arrays import Floats, Indices
from ray_deploy.model.bounds import RESOLUTION, covered
from ray_deploy.model.formulation import on_one_network
from ray_deploy.model.pareto import nondominated
from ray_deploy.model.problem import Choice, grain_of, narrowed

_MOST_DIGITS = 18  # of the number of ways to place the units, if none were too large for the others
_MOST_PARTS = 12


def list_all(standing: Standing, deadline: float) -> None:
    """What is found counts even if time runs out. Bounds come only from a whole list."""
    vehicle, goal = standing.vehicle, standing.goal
    problem = narrowed(on_one_network(vehicle, goal))
    if (
        np.log10(problem.options.counts()).sum() > _MOST_DIGITS
        or len(vehicle.hardware) > _MOST_PARTS
    ):
        return
    standing.begin("listing all deployments")
    rows = np.empty((0, len(problem.demand) + len(vehicle.hardware)), np.uint16)
    points, is_whole = np.empty((0, len(goal.objectives))), True
    for new_rows, new_points in _batches(standing):
        rows, points = np.concatenate([rows, new_rows]), np.concatenate([points, new_points])
        best = nondominated(points)
        rows, points = rows[best], points[best]
        standing.tell()
        if not (is_whole := time.monotonic() < deadline):
            break
    standing.offer(*vehicle.split(rows))
    if is_whole and len(points):
        columns = zip(goal.objectives, problem.aims.objectives, points.min(axis=0), strict=True)
        for name, column, least in columns:
            standing.raise_bound(name, least * (1 - RESOLUTION / 100), grain_of(problem, column))
        ideals = np.abs([vehicle.measures[name].ideal(vehicle) for name in goal.objectives])
        reach = points * (1 + RESOLUTION) + 1e-14 * ideals
        if not standing.has_own_objective and covered(standing.points(), reach).all():
            standing.set_complete()


def _batches(standing: Standing) -> Iterator[tuple[Indices, Floats]]:
    """Networks that differ only in ECUs that are on no route are listed as one."""
    from ray_deploy.search.exact.enumeration import feasible_batches
    from ray_deploy.search.hardware.neighbours import searched
    from ray_deploy.search.hardware.networks import Networks

    networks, hardware = (
        Networks(Choice(standing.vehicle, standing.goal)),
        standing.vehicle.hardware,
    )
    for flags in product((False, True), repeat=len(hardware)):
        omitted = np.array(flags, np.bool_)
        if not np.array_equal(searched(hardware, omitted), omitted):
            continue
        if variant := networks.variant(omitted):
            for batch in feasible_batches(variant.problem):
                yield variant.rows(batch.placed), batch.scores[:, variant.problem.aims.objectives]
