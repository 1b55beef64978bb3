"""The cost of the ECUs that host a component. One that only forwards traffic is not counted."""

import numpy as np

from ray_deploy.model.arrays import Floats
from ray_deploy.model.forms import Measure, PerHost
from ray_deploy.model.vehicle import Vehicle


def costs(vehicle: Vehicle) -> Floats:
    return np.array([ecu.cost for ecu in vehicle.instance.ecus])


MEASURE = Measure(
    name="cost",
    label="cost",
    title="Cost of the ECUs",
    meaning="the sum over the ECUs that host a component",
    form=PerHost(costs),
    order=3,
)
