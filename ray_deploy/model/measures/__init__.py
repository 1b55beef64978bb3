"""The built-in measures. Each module here defines a `MEASURE`, and is found by that.

A measure is data: it states its form, and scoring, the search and CP-SAT follow from the form.
A vehicle has these and perhaps more, so whatever scores a deployment asks `Vehicle.measures`.
"""

import pkgutil
from importlib import import_module

from ray_deploy.model.forms import Measure

_FOUND: list[Measure] = [
    import_module(f"{__name__}.{module.name}").MEASURE for module in pkgutil.iter_modules(__path__)
]

MEASURES = {measure.name: measure for measure in sorted(_FOUND, key=lambda m: (m.order, m.name))}
"""By name, in the order in which they are shown."""
