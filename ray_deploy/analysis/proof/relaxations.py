"""Bounds that need no search: by totals, and by Lagrangian decomposition."""

import time

import numpy as np

from ray_deploy.analysis.proof.standing import Standing, share_of
from ray_deploy.model.columns import BUS_PEAK, ECU_PEAK, TIMING, columns_of
from ray_deploy.model.formulation import on_one_network
from ray_deploy.model.problem import Problem, grain_of, narrowed
from ray_deploy.model.timing.workload import NO_WCET
from ray_deploy.model.vehicle import Vehicle

_MARGIN = 1 - 1e-10  # for the rounding of sums


def bound_by_totals(standing: Standing) -> None:
    vehicle, goal = standing.relaxation()
    if "timing" in standing.names:
        standing.raise_bound("timing", _least_timing(vehicle) * _MARGIN)
    if goal.objectives:
        problem = on_one_network(vehicle, goal)
        for name in goal.objectives:
            column = columns_of(vehicle)[name]
            standing.raise_bound(name, _least(problem, column) * _MARGIN, grain_of(problem, column))


def bound_by_decomposition(standing: Standing, deadline: float) -> None:
    from ray_deploy.search.exact.lagrangian import is_affordable, rising_bounds

    vehicle, goal = standing.relaxation()
    names = [name for name in goal.objectives if not standing.is_optimal(name)]
    for done, name in enumerate(names):
        if time.monotonic() > deadline:
            return
        problem = narrowed(on_one_network(vehicle, goal._replace(objectives=(name,))))
        column, end = columns_of(vehicle)[name], share_of(deadline, len(names) - done)
        if not is_affordable(problem, column):
            continue
        standing.begin(f"relaxing {vehicle.measures[name].label}")
        grain, last = grain_of(problem, column), 0.0
        for bound in rising_bounds(problem, column, standing.best(name)[0]):
            if bound > last:
                standing.raise_bound(name, last := bound, grain)
                if standing.is_optimal(name):
                    break
            standing.tell()
            if time.monotonic() > end:
                break


def _least(problem: Problem, column: int) -> float:
    needed = problem.demand.min(axis=1).sum(axis=0)
    if column == BUS_PEAK:
        return float(problem.network.base[: len(problem.network.slowness)].max(initial=0.0))
    if column == ECU_PEAK:
        shares = problem.aims.load_share
        is_load = ((shares > 0) | (problem.capacity == 0)).all(axis=0) & shares.any(axis=0)
        stated = np.divide(1, shares, out=np.zeros(shares.shape), where=shares > 0).sum(axis=0)
        return float((needed[is_load] / stated[is_load]).max(initial=0.0))
    if column == TIMING or column < problem.aims.placement_end:
        return 0.0
    costs, least = problem.terms.per_host[:, column], 0.0
    for need, room in zip(needed, problem.capacity.T.astype(float), strict=True):
        order = np.flatnonzero(room)[np.argsort(costs[room > 0] / room[room > 0])]
        bought = np.interp(need, np.r_[0, room[order].cumsum()], np.r_[0, costs[order].cumsum()])
        least = max(least, float(bought))
    return float(problem.terms.constant[column]) + least


def _least_timing(vehicle: Vehicle) -> float:
    """Each task alone, on the fastest type of ECU."""
    tasks = vehicle.timing.tasks
    times = np.where(tasks.wcet == NO_WCET, np.inf, tasks.wcet).min(axis=1, initial=np.inf)
    return float((times / tasks.deadline).max(initial=0.0))
