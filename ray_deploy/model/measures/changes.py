"""How many components are not on their ECU of the baseline. New ones never count."""

import numpy as np

from ray_deploy.model.forms import Measure, PerPlacement, Placements
from ray_deploy.model.vehicle import NEW, Vehicle


def staying(vehicle: Vehicle) -> Placements:
    """Each component counts, unless it stays."""
    named = np.flatnonzero(vehicle.baseline != NEW)
    return Placements(len(named), named, vehicle.baseline[named], np.full(len(named), -1.0))


MEASURE = Measure(
    name="changes",
    label="changes",
    title="Changes from today",
    meaning="the components that leave their ECU of the baseline",
    form=PerPlacement(staying),
    unit="components",
    is_count=True,
    needs_baseline=True,
    order=6,
)
