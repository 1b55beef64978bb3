"""The smallest change that gives an instance a feasible deployment."""

import time
from typing import TYPE_CHECKING

import numpy as np

from ray_deploy.analysis.feasibility import Finding, confirmed, decide
from ray_deploy.analysis.requirements import MESSAGE, NEEDS, Requirement, Requirements
from ray_deploy.model.arrays import Floats
from ray_deploy.model.columns import BUS_PEAK, ECU_PEAK, SUMS, columns_of
from ray_deploy.model.conditions import BusSums, RouteSums
from ray_deploy.model.limits import MAX_NUMBER
from ray_deploy.model.phrases import listed
from ray_deploy.model.problem import Problem
from ray_deploy.model.rules.capacity import CapacityRule
from ray_deploy.model.vehicle import FIT_TOLERANCE, Vehicle
from ray_deploy.search.exact.cpsat.size import TERMS_PER_SECOND, model_size

if TYPE_CHECKING:
    from ray_deploy.search.exact.cpsat.model import Elastic

_MAX_SUGGESTIONS = 3
_STEP = 1e-7  # the share by which a value must fall to count as less


def relief(stated: Requirements, conflict: list[Requirement], seconds: float) -> str:
    """An empty conflict stands for a shortage of capacity."""
    vehicle, deadline = stated.vehicle, time.monotonic() + seconds
    bounds = [part for part in conflict if stated.is_adjustable(part.kind)][:_MAX_SUGGESTIONS]
    raised = [way for bound in bounds if (way := _raised(stated, bound, seconds / len(bounds)))]
    if raised:
        ways, optimal = zip(*raised, strict=True)
        return f"{_title(all(optimal))}: {'; or '.join(ways)}."
    is_about_room = not conflict or any(part.kind == "capacity" for part in conflict)
    if is_about_room:
        roomy = stated.with_bound("capacity", slice(None), np.inf)
        found = _least(roomy, stated.problem, "capacity", seconds)
        additions = [] if found.hosts is None else _additions(vehicle, vehicle.load(found.hosts))
        if additions:
            return f"{_title(found.is_optimal)}: add {listed(additions)}."
    rules = [part for part in conflict if part.kind not in ("capacity", NEEDS, MESSAGE)]
    enough = list[str]()
    for rule in rules:
        if (left := deadline - time.monotonic()) < 0 or len(enough) == _MAX_SUGGESTIONS:
            break
        if stated.verdict(set(stated.all) - {rule}, left / 2) == "yes":
            enough.append(stated.rules[rule.kind].relief(rule.row, None))
    if enough:
        return f"The smallest relief: {'; or '.join(enough)}."
    others = [stated.rules[kind].relief(row, None) for kind, row in rules[:_MAX_SUGGESTIONS]]
    if is_about_room:
        others.append(_room_for_all(vehicle, conflict))
    return f"To end this conflict: {'; or '.join(others)}. Then check again, as others may remain."


def _title(is_optimal: bool) -> str:
    return "The smallest relief" if is_optimal else "The smallest relief found"


def _raised(stated: Requirements, bound: Requirement, seconds: float) -> tuple[str, bool] | None:
    """How far one bound has to give way if all else stays, and whether that is proved."""
    rule, waived = stated.rules[bound.kind], stated.with_bound(*bound, np.inf)
    if elastic := _elastic(stated, bound):
        found = _least(waived, (waived if elastic == "peak" else stated).problem, elastic, seconds)
    else:
        found = _descended(stated, bound, seconds)
    if found.hosts is None or np.isinf(value := rule.values(found.hosts)[bound.row]):
        return None
    return rule.relief(bound.row, float(value)), found.is_optimal


def _elastic(stated: Requirements, bound: Requirement) -> "Elastic":
    """What CP-SAT must minimise to bring a row's value down, if that is a sum that it knows."""
    vehicle, rule, row = stated.vehicle, stated.rules[bound.kind], bound.row
    if rule.kind == "limit":
        column = columns_of(vehicle)[rule.name(row)]
        if column == BUS_PEAK:
            return "bus", range(len(vehicle.instance.buses))
        return "peak" if column == ECU_PEAK else ("sum", [column]) if column < SUMS else None
    match [*rule.conditions()] if rule.is_exact else []:
        case [BusSums()]:
            return "bus", [row]
        case [RouteSums()]:
            earlier = vehicle.with_rules(vehicle.rules[: vehicle.rules.index(rule)])
            return "chain", [row + sum(len(each.most) for each in earlier.conditions(RouteSums))]
    return None


def _least(waived: Requirements, problem: Problem, elastic: "Elastic", seconds: float) -> Finding:
    """The deployment that needs the least relief, and keeps all that is not waived."""
    is_huge = model_size(problem) > TERMS_PER_SECOND * seconds
    if is_huge or (problem.apart.owners() == problem.apart.item).any():
        return Finding("unknown")
    from ray_deploy.search.exact.cpsat.model import Model

    return confirmed(Model(problem, elastic), waived.vehicle, waived.goal, seconds)


def _descended(stated: Requirements, bound: Requirement, seconds: float) -> Finding:
    """The same for any rule. In turn the bound goes half way down, and just below the best."""
    deadline, rule = time.monotonic() + seconds, stated.rules[bound.kind]
    best, too_low, tried, halves = Finding("unknown"), rule.bounds[bound.row], np.inf, True
    while (left := deadline - time.monotonic()) > 0:
        relaxed = stated.with_bound(*bound, tried)
        found = decide(relaxed.vehicle, relaxed.goal, relaxed.problem, left)
        if found.exists == "no":
            too_low = tried
        elif found.hosts is not None:
            best = found
        if best.hosts is None or found.exists == "unknown":
            break
        value = min(float(rule.values(best.hosts)[bound.row]), MAX_NUMBER)
        if too_low >= (just_below := value - _STEP * abs(value)):
            return best._replace(is_optimal=True)
        tried, halves = (too_low + value) / 2 if halves else just_below, not halves
    return best


def _room_for_all(vehicle: Vehicle, conflict: list[Requirement]) -> str:
    """If the conflict is about one unit, the least addition that lets it fit somewhere."""
    needy = [row for kind, row in conflict if kind == NEEDS]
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
    rule = vehicle.rule(CapacityRule)
    rows = np.flatnonzero(load > vehicle.capacity * (1 + FIT_TOLERANCE))
    return [rule.relief(row, load.flat[row]) for row in rows.tolist()]
