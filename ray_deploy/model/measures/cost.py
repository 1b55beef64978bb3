"""The cost of the hardware. An ECU that only forwards counts if it is optional."""

import numpy as np

from ray_deploy.model.arrays import Bools, Floats
from ray_deploy.model.forms import Measure, PerHost
from ray_deploy.model.vehicle import Vehicle


def always_paid(vehicle: Vehicle) -> tuple[Bools, Bools]:
    """The ECUs and the buses that cost in any deployment."""
    hardware = vehicle.hardware
    return hardware.spread(vehicle.bought)[0], ~hardware.spread(~vehicle.bought)[1]


def host_costs(vehicle: Vehicle) -> Floats:
    return np.where(always_paid(vehicle)[0], 0.0, [ecu.cost for ecu in vehicle.instance.ecus])


def network_cost(vehicle: Vehicle) -> float:
    instance, (ecus, buses) = vehicle.instance, always_paid(vehicle)
    return float(ecus @ [x.cost for x in instance.ecus] + buses @ [x.cost for x in instance.buses])


MEASURE = Measure(
    name="cost",
    label="cost",
    title="Cost of the hardware",
    meaning="the sum over the ECUs that host a component, and the buses and optional ECUs kept",
    form=PerHost(host_costs, network_cost),
    order=3,
)
