"""The facts about a deployment, and about a whole front, that a review asks for."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ray_deploy.analysis.bill import bill
from ray_deploy.analysis.hardware_use import HardwareUse, hardware_use
from ray_deploy.model.arrays import Floats, Indices
from ray_deploy.model.front import all_measures
from ray_deploy.model.goal import LIMIT_TOLERANCE, Goal
from ray_deploy.model.link_routes import bus_loads
from ray_deploy.model.listing import Listing
from ray_deploy.model.own_measures import without_own_limits
from ray_deploy.model.rules.bus_load import BusLoadRule
from ray_deploy.model.rules.deadlines import deadline_rules
from ray_deploy.model.rules.rule import Rule
from ray_deploy.model.vehicle import GONE, NEW, Vehicle
from ray_deploy.model.violations import violations

_MAX_SCORED_LINKS = 3_000_000  # about a second
_TIMED_EFFORT = 15  # how much longer a link may take with deadlines


class Review(NamedTuple):
    vehicle: Vehicle  # without what the deployment omits
    hosts: Indices
    measures: dict[str, float]
    lost: float  # messages, expected per unit of time
    share: float  # of the ideal DTR
    usage: HardwareUse
    violations: list[str]

    def notable(self, vehicle: Vehicle, goal: Goal = Goal()) -> dict[str, float]:
        """The measures that are worth showing."""
        tests = {name: vehicle.measures[name].is_notable for name in self.measures}
        names = (n for n, test in tests.items() if not test or goal.involves(n) or test(vehicle))
        return {name: self.measures[name] for name in names}


class Move(NamedTuple):
    component: str
    source: str
    target: str
    gains: dict[str, float]  # each measure with this move, minus its value without


def review(vehicle: Vehicle, hosts: Indices, goal: Goal = Goal()) -> Review:
    measures, ideal = all_measures(vehicle, hosts), vehicle.measures["dtr"].ideal(vehicle)
    lost = max(ideal - measures["dtr"], 0.0)
    share = measures["dtr"] / ideal if lost else 1.0
    broken = list(violations(vehicle, hosts, goal))
    return Review(vehicle, hosts, measures, lost, share, hardware_use(vehicle, hosts, goal), broken)


def baseline_review(vehicle: Vehicle, goal: Goal) -> Review | None:
    """Only a baseline that places every component on an ECU that exists can be scored."""
    if not vehicle.has_baseline or (vehicle.baseline < 0).any():
        return None
    vehicle, hosts = vehicle.omitting(vehicle.baseline_omitted), vehicle.baseline.astype(np.uint16)
    is_known = all_measures(vehicle, hosts).keys() >= goal.limits.keys()
    return review(vehicle, hosts, goal if is_known else without_own_limits(vehicle, goal))


def moves(chosen: Review) -> list[Move]:
    """Each component that leaves its ECU of the baseline. Very many are not given their gains.

    A together-group moves as a whole, so each of its members has the gains of the group. A move
    from an ECU that is gone or omitted has none, since it cannot be left out.
    """
    vehicle, hosts, found = chosen.vehicle, chosen.hosts, []
    before, named = vehicle.baseline, vehicle.named_baseline() or {}
    must_move = (before == GONE) | ((before >= 0) & vehicle.omitted_ecus[before.clip(0)])
    is_moved = (before != hosts) & (before != NEW)
    effort = _TIMED_EFFORT if deadline_rules(vehicle) else 1
    is_scored = is_moved.sum() * (len(vehicle.sender) + len(hosts)) * effort <= _MAX_SCORED_LINKS
    for component in np.flatnonzero(is_moved):
        gains, stays = {}, is_moved & (vehicle.unit_of == vehicle.unit_of[component])
        if is_scored and not must_move[stays].any():
            without = all_measures(vehicle, np.where(stays, before, hosts).astype(np.uint16))
            gains = {
                name: chosen.measures[name] - value
                for name, value in without.items()
                if name in chosen.measures
            }
        name = vehicle.components[component]
        found.append(Move(name, named[name], vehicle.ecus[hosts[component]], gains))
    return found


def overloads(solutions: Iterable[tuple[Vehicle, Indices]]) -> Floats:
    """For each deployment, the highest load past 100 % of a bus that has no `max_load`; or 0."""
    peaks = []
    for vehicle, hosts in solutions:
        is_free = np.isinf(vehicle.rule(BusLoadRule).bounds)
        peaks.append(bus_loads(vehicle, hosts)[is_free].max() if is_free.any() else 0.0)
    return np.where(np.greater(peaks, 1 + LIMIT_TOLERANCE), peaks, 0.0)


def listings(rules: Iterable[Rule], chosen: Review, today: Review | None = None) -> list[Listing]:
    """The bill of materials, and what these rules show. They can show today only on one network."""
    is_alike = today and np.array_equal(today.vehicle.omitted, chosen.vehicle.omitted)
    hosts, before = chosen.hosts, today.hosts if today and is_alike else None
    found = [bill(chosen.vehicle, hosts, chosen.usage)] if chosen.vehicle.hardware.is_priced else []
    found += [each for rule in rules if rule.applies() for each in rule.listings(hosts, before)]
    return [listing for listing in found if listing.rows]
