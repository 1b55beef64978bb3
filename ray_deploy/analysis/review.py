"""The facts about a deployment, and about a whole front, that a review asks for."""

from typing import NamedTuple

import numpy as np

from ray_deploy.analysis.usage import Usage, usage
from ray_deploy.model.arrays import Floats, Indices
from ray_deploy.model.front import all_measures
from ray_deploy.model.goal import LIMIT_TOLERANCE, Goal
from ray_deploy.model.measures import MEASURES
from ray_deploy.model.vehicle import NEW, Vehicle
from ray_deploy.model.violations import violations


class Review(NamedTuple):
    hosts: Indices
    measures: dict[str, float]
    lost: float  # messages, expected per unit of time
    share: float  # of the ideal DTR
    usage: Usage
    violations: list[str]


class Placement(NamedTuple):
    """Where one component is along a front."""

    component: str
    ecus: int  # how many different ones host it
    commonest: str
    share: float  # of the front, on which it is on the commonest
    at_first: str  # of the front
    at_last: str
    frequency: float  # of its links


def review(vehicle: Vehicle, hosts: Indices, goal: Goal = Goal()) -> Review:
    measures, ideal = all_measures(vehicle, hosts), MEASURES["dtr"].ideal(vehicle)
    lost = max(ideal - measures["dtr"], 0.0)
    share = measures["dtr"] / ideal if lost else 1.0
    broken = list(violations(vehicle, hosts, goal))
    return Review(hosts, measures, lost, share, usage(vehicle, hosts), broken)


def baseline_review(vehicle: Vehicle) -> Review | None:
    """Only a baseline that places every component can be scored."""
    if not vehicle.has_baseline or (vehicle.baseline == NEW).any():
        return None
    return review(vehicle, vehicle.baseline.astype(np.uint16))


def moves(vehicle: Vehicle, hosts: Indices) -> list[tuple[str, str, str]]:
    """Each component that leaves its ECU of the baseline, with that and its new one."""
    before = vehicle.baseline
    return [
        (vehicle.components[c], vehicle.ecus[before[c]], vehicle.ecus[hosts[c]])
        for c in np.flatnonzero((before != hosts) & (before != NEW))
    ]


def overloads(vehicle: Vehicle, hosts: Indices) -> Floats:
    """For each deployment, the highest load past 100 % of a bus that has no `max_load`; or 0."""
    is_free = np.isinf(vehicle.max_load)
    if not is_free.any():
        return np.zeros(len(hosts))
    peaks = np.array([vehicle.bus_loads(row)[is_free].max() for row in hosts])
    return np.where(peaks > 1 + LIMIT_TOLERANCE, peaks, 0.0)


def placements(vehicle: Vehicle, front: Indices) -> list[Placement]:
    """The busiest components come first, since their places weigh the most."""
    ends = np.concatenate([vehicle.sender, vehicle.receiver])
    frequency = np.bincount(ends, np.tile(vehicle.frequency, 2), len(vehicle.components))
    found = []
    for component in np.argsort(-frequency, kind="stable"):
        hosts = front[:, component]
        counts = np.bincount(hosts)
        found.append(
            Placement(
                component=vehicle.components[component],
                ecus=int(np.count_nonzero(counts)),
                commonest=vehicle.ecus[counts.argmax()],
                share=float(counts.max() / len(hosts)),
                at_first=vehicle.ecus[hosts[0]],
                at_last=vehicle.ecus[hosts[-1]],
                frequency=float(frequency[component]),
            )
        )
    return found
