"""The smallest change that gives an instance a feasible deployment."""

import time
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import TYPE_CHECKING

import numpy as np

from ray_deploy.analysis.requirements import BOUNDS, Requirement, Requirements
from ray_deploy.analysis.wording import release
from ray_deploy.model.arrays import Floats, Indices
from ray_deploy.model.measures import BUS_PEAK, COLUMNS, ECU_PEAK
from ray_deploy.model.problem import Problem
from ray_deploy.model.vehicle import FIT_TOLERANCE, Vehicle
from ray_deploy.model.violations import listed
from ray_deploy.search.exact.cpsat.size import TERMS_PER_SECOND, model_size

if TYPE_CHECKING:
    from ray_deploy.search.exact.cpsat.model import Elastic

_MAX_SUGGESTIONS = 3


def relief(stated: Requirements, conflict: list[Requirement], seconds: float) -> str:
    """An empty conflict stands for a shortage of capacity."""
    vehicle, deadline = stated.vehicle, time.monotonic() + seconds
    bounds = [part for part in conflict if part.kind in BOUNDS][:_MAX_SUGGESTIONS]
    raised = [way for bound in bounds if (way := _raised(stated, bound, seconds / len(bounds)))]
    if raised:
        ways, optimal = zip(*raised, strict=True)
        return f"{_title(all(optimal))}: {'; or '.join(ways)}."
    is_about_room = not conflict or any(part.kind == "capacity" for part in conflict)
    if is_about_room and (found := _solved(vehicle, stated.problem, "capacity", seconds)):
        hosts, is_optimal = found
        if additions := _additions(vehicle, vehicle.load(hosts)):
            return f"{_title(is_optimal)}: add {listed(additions)}."
    rules = [part for part in conflict if part.kind not in ("capacity", "needs", "message")]
    enough = list[str]()
    for rule in rules:
        if (left := deadline - time.monotonic()) < 0 or len(enough) == _MAX_SUGGESTIONS:
            break
        if stated.verdict(set(stated.all) - {rule}, left / 2) == "yes":
            enough.append(release(vehicle, rule))
    if enough:
        return f"The smallest relief: {'; or '.join(enough)}."
    others = [release(vehicle, rule) for rule in rules[:_MAX_SUGGESTIONS]]
    if is_about_room:
        others.append(_room_for_all(vehicle, conflict))
    return f"To end this conflict: {'; or '.join(others)}. Then check again, as others may remain."


def _title(is_optimal: bool) -> str:
    return "The smallest relief" if is_optimal else "The smallest relief found"


def _raised(stated: Requirements, bound: Requirement, seconds: float) -> tuple[str, bool] | None:
    """How far one bound has to give way if all else stays, and whether that is proved."""
    vehicle, (kind, number, _) = stated.vehicle, bound
    problem = stated.problem
    elastic: Elastic = ("sum" if kind == "limit" else kind, [number])
    if kind == "limit" and number == ECU_PEAK:
        problem, elastic = stated.only(set(stated.all) - {bound}).problem, "peak"
    elif kind == "limit" and number == BUS_PEAK:
        elastic = ("bus", range(len(vehicle.max_load)))
    if (found := _solved(vehicle, problem, elastic, seconds)) is None:
        return None
    hosts, is_optimal = found
    relaxed = stated.only(set(stated.all) - {bound})
    if not relaxed.admits(hosts):
        return None
    if kind == "bus":
        load, name = vehicle.bus_loads(hosts)[number], vehicle.instance.buses[number].name
        return f"raise the max_load of {name} to {_rounded(load)}", is_optimal
    if kind == "chain":
        latency, name = vehicle.latencies(hosts)[number], vehicle.instance.chains[number].name
        return f"raise the max_latency of {name} to {_rounded(latency)}", is_optimal
    measure = COLUMNS[number]
    value = _rounded(measure.value(vehicle, hosts), up=not measure.is_maximised)
    verb = "lower" if measure.is_maximised else "raise"
    return f"{verb} the limit on {measure.name} to {value}", is_optimal


def _rounded(value: float, up: bool = True) -> str:
    """Short, and to the side on which the bound admits the value."""
    context = Context(prec=6 if up else 10, rounding=ROUND_CEILING if up else ROUND_FLOOR)
    return f"{float(context.create_decimal(f'{value:.12g}')):.10g}"


def _solved(
    vehicle: Vehicle, problem: Problem, elastic: "Elastic", seconds: float
) -> tuple[Indices, bool] | None:
    """The hosts of the deployment that needs the least relief, and whether that is proved."""
    is_huge = model_size(problem) > TERMS_PER_SECOND * seconds
    if is_huge or (problem.apart.owners() == problem.apart.item).any():
        return None
    from ray_deploy.search.exact.cpsat.model import Model

    answer = Model(problem, elastic).decide(seconds=seconds)
    return None if answer.placed is None else (answer.placed[vehicle.unit_of], answer.optimal)


def _room_for_all(vehicle: Vehicle, conflict: list[Requirement]) -> str:
    """If the conflict is about one unit, the least addition that lets it fit somewhere."""
    needy = [part.subject for part in conflict if part.kind == "needs"]
    ecus = np.flatnonzero(vehicle.allowed[needy].all(axis=0))
    if len(set(vehicle.unit_of[needy])) == 1 and len(ecus):
        needs = vehicle.demand[needy].sum(axis=0)[vehicle.ecu_type[ecus]]
        shortage = np.maximum(needs - vehicle.capacity[ecus], 0) / np.where(needs > 0, needs, 1)
        load, best = np.zeros_like(vehicle.capacity), shortage.sum(axis=1).argmin()
        load[ecus[best]] = needs[best]
        if additions := _additions(vehicle, load):
            return f"add {listed(additions)}"
    return "add to these capacities"


def _additions(vehicle: Vehicle, load: Floats) -> list[str]:
    return [
        f"{load[ecu, kind] - vehicle.capacity[ecu, kind]:.12g} {vehicle.resources[kind]} "
        f"to {vehicle.ecus[ecu]}"
        for ecu, kind in np.argwhere(load > vehicle.capacity * (1 + FIT_TOLERANCE))
    ]
