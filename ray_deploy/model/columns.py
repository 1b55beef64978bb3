"""A row of scores: a column for each measure of a vehicle, and one for the violation."""

from ray_deploy.errors import InputError
from ray_deploy.model.forms import (
    BusPeak,
    DeadlinePeak,
    EcuPeak,
    Measure,
    PerHost,
    PerLink,
    PerPlacement,
)
from ray_deploy.model.goal import Goal
from ray_deploy.model.own_function import OwnFunction
from ray_deploy.model.vehicle import Vehicle

SUMS = 8
"""The first columns are for sums: over links, then over placements, then over hosts.
Those that are left over serve own measures."""

BUS_PEAK, ECU_PEAK, TIMING, VIOLATION = range(SUMS, SUMS + 4)

_PEAKS = {BusPeak: BUS_PEAK, EcuPeak: ECU_PEAK, DeadlinePeak: TIMING}


def sums_of(vehicle: Vehicle) -> list[Measure]:
    """In the order of their columns."""
    forms, measures = (PerLink, PerPlacement, PerHost), vehicle.measures.values()
    sums = [measure for form in forms for measure in measures if isinstance(measure.form, form)]
    if len(sums) > SUMS:
        raise InputError(f"more than the limit of {SUMS} measures that are sums")
    return sums


def columns_of(vehicle: Vehicle, goal: Goal = Goal()) -> dict[str, int]:
    """By the name of each measure. An own one has a column only if the goal involves it."""
    forms = {name: type(measure.form) for name, measure in vehicle.measures.items()}
    peaks = {name: _PEAKS[form] for name, form in forms.items() if form in _PEAKS}
    own = [name for name, form in forms.items() if form is OwnFunction and goal.involves(name)]
    sums = [measure.name for measure in sums_of(vehicle)]
    if len(own) > (most := SUMS - len(sums)):
        raise InputError(f"more than the limit of {most} own measures are objectives or limited")
    return {name: column for column, name in enumerate(sums + own)} | peaks
