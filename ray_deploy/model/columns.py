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
from ray_deploy.model.vehicle import Vehicle

SUMS = 8
"""The first columns are for sums: over links, then over placements, then over hosts."""

BUS_PEAK, ECU_PEAK, TIMING, VIOLATION = range(SUMS, SUMS + 4)

_PEAKS = {BusPeak: BUS_PEAK, EcuPeak: ECU_PEAK, DeadlinePeak: TIMING}


def sums_of(vehicle: Vehicle) -> list[Measure]:
    """In the order of their columns."""
    forms, measures = (PerLink, PerPlacement, PerHost), vehicle.measures.values()
    sums = [measure for form in forms for measure in measures if isinstance(measure.form, form)]
    if len(sums) > SUMS:
        raise InputError(f"more than the limit of {SUMS} measures that are sums")
    return sums


def columns_of(vehicle: Vehicle) -> dict[str, int]:
    """By the name of each measure."""
    forms = {name: type(measure.form) for name, measure in vehicle.measures.items()}
    peaks = {name: _PEAKS[form] for name, form in forms.items() if form in _PEAKS}
    return {measure.name: column for column, measure in enumerate(sums_of(vehicle))} | peaks
