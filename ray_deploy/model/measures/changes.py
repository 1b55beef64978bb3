"""How many components are not on their ECU of the baseline. New ones never count."""

import numpy as np

from ray_deploy.model.forms import Measure, PerPlacement, Placements
from ray_deploy.model.vehicle import NEW, Vehicle


def staying(vehicle: Vehicle) -> Placements:
    """Each component counts, unless it stays."""
    count, may_stay = np.sum(vehicle.baseline != NEW), np.flatnonzero(vehicle.baseline >= 0)
    return Placements(
        int(count), may_stay, vehicle.baseline[may_stay], np.full(len(may_stay), -1.0)
    )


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
