"""The forms that a measure can have. Only an own function may have negative values."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Floats, Indices, Ints
from ray_deploy.model.link_routes import bus_loads, link_routes
from ray_deploy.model.own_function import Function, OwnFunction
from ray_deploy.model.routes import WITHIN_AN_ECU, Route
from ray_deploy.model.vehicle import Vehicle

FREQUENCY, VOLUME = range(2)
"""The kinds of traffic: messages per time, and data per time."""


class PerLink(NamedTuple):
    """A sum over the links. `term(frequency, volume, route)` is linear in the first two.

    It is at its best within an ECU. A link that has no route adds nothing.
    """

    term: Callable[[Floats | float, Floats | float, Route], Floats]

    def value(self, vehicle: Vehicle, hosts: Indices) -> float:
        route, exists = link_routes(vehicle, hosts)
        return float(self.term(vehicle.frequency, vehicle.volume, route)[exists].sum())

    def ideal(self, vehicle: Vehicle) -> float:
        return float(self.term(vehicle.frequency, vehicle.volume, WITHIN_AN_ECU).sum())

    def shortfall(self, vehicle: Vehicle, hosts: Indices) -> float:
        """From the ideal. It is summed directly, which keeps its late digits."""
        costs = self.route_costs(link_routes(vehicle, hosts)[0])
        return float(costs[:, FREQUENCY] @ vehicle.frequency + costs[:, VOLUME] @ vehicle.volume)

    def lost_costs(self) -> list[Floats]:
        """As `route_costs`, for a link that has no route."""
        return [self.term(*unit, WITHIN_AN_ECU) for unit in ((1.0, 0.0), (0.0, 1.0))]

    def route_costs(self, route: Route) -> Floats:
        """How far one of each kind of traffic falls short of the ideal: [..., kind]."""
        units = (1.0, 0.0), (0.0, 1.0)
        costs = [self.term(*unit, route) - self.term(*unit, WITHIN_AN_ECU) for unit in units]
        return np.abs(np.stack(costs, axis=-1))


class Placements(NamedTuple):
    """A constant, and an amount that is added if a component is on an ECU."""

    constant: float
    component: Ints
    ecu: Ints
    amount: Floats


class PerPlacement(NamedTuple):
    """A sum over the components, of what each adds where it is."""

    placements: Callable[[Vehicle], Placements]

    def value(self, vehicle: Vehicle, hosts: Indices) -> float:
        constant, component, ecu, amount = self.placements(vehicle)
        return constant + float(amount[hosts[component] == ecu].sum())


class PerHost(NamedTuple):
    """A sum over the ECUs that host a component, and a constant."""

    amounts: Callable[[Vehicle], Floats]
    constant: Callable[[Vehicle], float] = lambda vehicle: 0.0

    def value(self, vehicle: Vehicle, hosts: Indices) -> float:
        return self.constant(vehicle) + float(self.amounts(vehicle)[np.unique(hosts)].sum())


class BusPeak:
    """The highest load of a bus. Only one measure has this form."""

    def value(self, vehicle: Vehicle, hosts: Indices) -> float:
        return float(bus_loads(vehicle, hosts).max(initial=0.0))


class EcuPeak:
    """The highest share of a capacity that is used. Only one measure has this form."""

    def value(self, vehicle: Vehicle, hosts: Indices) -> float:
        has = vehicle.capacity > 0
        return float((vehicle.load(hosts)[has] / vehicle.capacity[has]).max(initial=0.0))


class DeadlinePeak(NamedTuple):
    """The highest share of a deadline that is needed. Only one measure has this form."""

    value: Callable[[Vehicle, Indices], float]


class Measure(NamedTuple):
    """Something that can be an objective, or have a limit."""

    name: str  # in flags, configs and files
    label: str  # in tables and on axes
    title: str  # the label spelled out
    meaning: str  # what follows a value
    form: PerLink | PerPlacement | PerHost | BusPeak | EcuPeak | DeadlinePeak | OwnFunction
    unit: str = ""  # if times are seconds
    is_maximised: bool = False  # which only a sum over the links can be
    is_share: bool = False  # whether it is shown, and may be given, as a percentage
    is_count: bool = False
    needs_baseline: bool = False
    is_notable: Callable[[Vehicle], bool] | None = None  # if not, it is shown only when asked for
    order: int = 100  # in which measures are shown

    @classmethod
    def own(cls, name: str, function: Function | None = None) -> "Measure":
        meaning = "an own measure, which a Python function gives"
        return cls(name, name, name, meaning, OwnFunction(name, function))

    def value(self, vehicle: Vehicle, hosts: Indices) -> float:
        value = self.form.value(vehicle, hosts)
        return round(value) if self.is_count else value

    def exact(self, value: float) -> str:
        """With enough digits that, given as a limit, it stands for the same point of a front."""
        if not np.isfinite(value):
            return "not known" if np.isnan(value) else "without a bound"
        return f"{100 * value:.14g}%" if self.is_share else f"{value:.14g}"

    def bound(self, limit: float) -> str:
        """A limit in words."""
        return f"{self.label} at {'least' if self.is_maximised else 'most'} {self.exact(limit)}"

    def ideal(self, vehicle: Vehicle) -> float:
        """The value that has a score of zero."""
        return self.form.ideal(vehicle) if isinstance(self.form, PerLink) else 0.0

    def score(self, vehicle: Vehicle, hosts: Indices) -> float:
        """The value as the search has it: its distance from the ideal, which is minimised."""
        if isinstance(self.form, PerLink):
            return self.form.shortfall(vehicle, hosts)
        return self.value(vehicle, hosts)

    def to_score(self, vehicle: Vehicle, value: float) -> float:
        ideal = self.ideal(vehicle)
        return ideal - value if self.is_maximised else value - ideal

    def from_score(self, vehicle: Vehicle, score: Floats) -> Floats:
        ideal = self.ideal(vehicle)
        return ideal - score if self.is_maximised else ideal + score
