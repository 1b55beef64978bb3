"""Communication overhead: equation 2 of Moser and Mostaghim."""

from ray_deploy.model.arrays import Floats
from ray_deploy.model.forms import Measure, PerLink
from ray_deploy.model.routes import Route


def overhead(frequency: Floats | float, volume: Floats | float, route: Route) -> Floats:
    return frequency * route.delay + volume / (route.rate * route.reliability)


MEASURE = Measure(
    name="co",
    label="CO",
    title="Communication overhead",
    meaning="the time that all messages spend on the network",
    form=PerLink(overhead),
    unit="seconds a second",
    order=2,
)
