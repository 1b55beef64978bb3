"""Communication overhead: equation 2 of Moser and Mostaghim."""

from ray_deploy.model.arrays import Floats
from ray_deploy.model.forms import Measure, PerLink
from ray_deploy.model.routes import Route


def overhead(frequency: Floats | float, volume: Floats | float, route: Route) -> Floats:
    return frequency * route.delay + volume / (route.rate * route.reliability)


MEASURE = Measure(
    name="co",
    label="CO",
    meaning="time that messages spend on their way",
    form=PerLink(overhead),
    order=2,
)
