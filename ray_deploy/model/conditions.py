"""The forms in which a rule states what a deployment must keep.

The search, coarsening and CP-SAT know these forms and no rule. An infinite bound demands nothing.
"""

from typing import NamedTuple

from ray_deploy.model.arrays import Bools, Floats, Ints
from ray_deploy.model.failures import Failures


class Allowed(NamedTuple):
    """Each component is on an ECU that it may use."""

    table: Bools  # [component, ecu]


class Together(NamedTuple):
    """The components of each group share an ECU."""

    groups: list[list[int]]


class Apart(NamedTuple):
    """No two components of a group share an ECU."""

    groups: list[list[int]]


class Routed(NamedTuple):
    """These links have a route."""

    links: Bools


class EcuSums(NamedTuple):
    """On each ECU, each column's amounts of its components add up to at most a capacity."""

    demand: Floats  # [component, type or 1, column]
    capacity: Floats  # [ecu, column]
    is_load: bool = False  # whether they count in the ECUs' peak load


class BusSums(NamedTuple):
    """Each bus is loaded to at most a share of its data rate."""

    most: Floats


class RouteSums(NamedTuple):
    """In each row, the steps between two ECUs take at most a time.

    Such a step takes its route's delay, its size over the route's data rate, and its wait. If
    its links name different buses, the slowest counts.
    """

    row: Ints  # [step]
    sender: Ints  # [step]
    receiver: Ints  # [step]
    size: Floats  # [step, named bus], as `Steps` has it
    wait: Floats  # [step]
    most: Floats  # [row]


class Variety(NamedTuple):
    """The components on each ECU have at most so many different values."""

    value: Ints  # [component], or -1 for one that does not count
    most: Floats  # [ecu]


class Survival(NamedTuple):
    """After each of some failures, one channel still has all its ECUs, and routes for its links."""

    channels: list[Ints]  # [pair, 2]: each component with itself, and the ends of each link
    must_survive: Bools  # [failure]
    failures: Failures


class Deadlines(NamedTuple):
    """Tasks, messages and chains need at most a share of their deadlines; the highest one stated.

    Kernels keep this exactly. CP-SAT leaves it out.
    """

    most: float


Condition = (
    Allowed
    | Together
    | Apart
    | Routed
    | EcuSums
    | BusSums
    | RouteSums
    | Variety
    | Survival
    | Deadlines
)
