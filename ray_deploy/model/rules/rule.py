"""What every rule states, and what follows from that."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from copy import copy
from typing import ClassVar, Self

import numpy as np

from ray_deploy.errors import Fault
from ray_deploy.model.architecture import Architecture
from ray_deploy.model.arrays import Bools, Floats, Indices, Ints
from ray_deploy.model.conditions import Condition
from ray_deploy.model.given import Data
from ray_deploy.model.listing import Listing
from ray_deploy.model.record import Section
from ray_deploy.model.vehicle import Vehicle


class Rule(ABC):
    """One kind of constraint on one vehicle, as rows that each have a value and a bound.

    `values` is the truth. `conditions` guide the search, and must hold wherever the rule does, so
    that CP-SAT's "no" is a proof. A row whose bound is infinite is waived: it demands nothing.
    """

    section: ClassVar[Section | None] = None
    """Its own records. The schema, the tables and the checks of names follow from them."""

    is_exact: ClassVar[bool] = False
    """Whether it holds wherever its conditions do. If not, the search asks for its `values`."""

    is_adjustable: ClassVar[bool] = False
    """Whether a bound is a number that a user can raise, and not only a yes or a no."""

    is_monotone: ClassVar[bool] = False
    """Whether omitting hardware never helps to keep it. Then a proof covers all networks."""

    is_scripted: ClassVar[bool] = False
    """Whether the report's script can judge it. If not, the report says so."""

    header: ClassVar[tuple[str, str, str] | None] = None
    """For its listing: what a row, its value and its bound are called."""

    tolerance: ClassVar[float] = 0.0
    """The share of its bound by which a value may pass it."""

    noun: ClassVar[str]
    """What it is about, as in "the report cannot judge ..."."""

    def __init__(self, vehicle: Vehicle) -> None:
        self.vehicle = vehicle
        self.bounds = self.stated_bounds()

    @classmethod
    def faults(cls, data: Data) -> Iterator[Fault]:
        """What is wrong with an instance's data, beyond its shape and its names."""
        yield from ()

    @classmethod
    def doubts(cls, instance: Architecture) -> Iterator[str]:
        """Warnings about what is valid, but was probably not meant."""
        yield from ()

    @abstractmethod
    def stated_bounds(self) -> Floats:
        """[row]"""

    @abstractmethod
    def values(self, hosts: Indices) -> Floats:
        """[row]"""

    def conditions(self) -> Iterator[Condition]:
        yield from ()

    @abstractmethod
    def name(self, row: int) -> str:
        """Of what a row is about."""

    @abstractmethod
    def violations(self, hosts: Indices, rows: Ints) -> Iterable[str]:
        """Sentences on how a deployment breaks these rows."""

    @abstractmethod
    def sentences(self) -> Iterable[str]:
        """What the rows that are not waived demand."""

    @abstractmethod
    def relief(self, row: int, value: float | None) -> str:
        """How a row gives way. An adjustable one may be given the value that is enough."""

    def is_broken_by(self, hosts: Indices, present: Bools) -> bool:
        """Whether some components are known to break it, wherever the others go."""
        return False

    def culprits(self, hosts: Indices, row: int) -> Ints:
        """Components that break a row while they stay, wherever the others go."""
        return np.arange(len(hosts))

    def subjects(self) -> Ints:
        """[row]: the one component that it is about, or -1."""
        return np.full(len(self.bounds), -1)

    def listings(self, hosts: Indices, today: Indices | None = None) -> Iterator[Listing]:
        """By default each row's value beside its bound, and today's value if that is given."""
        if self.header:
            noun, value, bound = self.header
            columns = self.values(hosts), None if today is None else self.values(today), self.bounds
            rows = [
                (self.name(row), *(None if x is None else float(x[row]) for x in columns))
                for row in self.rows().tolist()
            ]
            yield Listing(self.noun, (noun, value, f"{value} today", bound), rows)

    @property
    def kind(self) -> str:
        """The name of its module."""
        return type(self).__module__.rpartition(".")[2]

    def rows(self) -> Ints:
        """Those that are not waived."""
        return np.flatnonzero(np.isfinite(self.bounds))

    def applies(self) -> bool:
        return bool(np.isfinite(self.bounds).any())

    def excess(self, hosts: Indices) -> Floats:
        """[row]: by how much a value passes its bound, or 0."""
        rows, excess = self.rows(), np.zeros(len(self.bounds))
        if len(rows):
            most = self.bounds[rows] + self.tolerance * np.abs(self.bounds[rows])
            excess[rows] = np.maximum(self.values(hosts)[rows] - most, 0)
        return excess

    def broken(self, hosts: Indices) -> Ints:
        return np.flatnonzero(self.excess(hosts))

    def with_bounds(self, bounds: Floats) -> Self:
        rule = copy(self)
        rule.bounds = bounds
        return rule
