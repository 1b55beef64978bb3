"""Data transmission reliability: equation 1 of Moser and Mostaghim."""

from ray_deploy.model.arrays import Floats
from ray_deploy.model.forms import Measure, PerLink
from ray_deploy.model.routes import Route


def arriving(frequency: Floats | float, volume: Floats | float, route: Route) -> Floats:
    return frequency * route.reliability


MEASURE = Measure(
    name="dtr",
    label="DTR",
    title="Data transmission reliability",
    meaning="the messages that are expected to arrive",
    form=PerLink(arriving),
    unit="messages a second",
    is_maximised=True,
    order=1,
)
