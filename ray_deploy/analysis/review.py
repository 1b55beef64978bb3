"""The facts about a deployment, and about a whole front, that a review asks for."""

from typing import NamedTuple

import numpy as np

from ray_deploy.analysis.usage import Usage, usage
from ray_deploy.model.arrays import Indices
from ray_deploy.model.vehicle import Vehicle
from ray_deploy.model.violations import violations


class Review(NamedTuple):
    hosts: Indices
    dtr: float
    co: float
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
    at_best_dtr: str
    at_least_co: str
    frequency: float  # of its links


def review(vehicle: Vehicle, hosts: Indices) -> Review:
    dtr, co = vehicle.objectives(hosts)
    lost, share = max(vehicle.ideal_dtr - dtr, 0.0), dtr / (vehicle.ideal_dtr or 1) if dtr else 0.0
    broken = list(violations(vehicle, hosts))
    return Review(hosts, dtr, co, lost, share if lost else 1.0, usage(vehicle, hosts), broken)


def moves(vehicle: Vehicle, before: Indices, after: Indices) -> list[tuple[str, str, str]]:
    """Each component that changes its ECU, with the old one and the new."""
    return [
        (vehicle.components[c], vehicle.ecus[before[c]], vehicle.ecus[after[c]])
        for c in np.flatnonzero(before != after)
    ]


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
                at_best_dtr=vehicle.ecus[hosts[0]],
                at_least_co=vehicle.ecus[hosts[-1]],
                frequency=float(frequency[component]),
            )
        )
    return found
