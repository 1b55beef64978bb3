"""What a deployment can be judged by. Each module here defines a `MEASURE`, and is found by that.

A measure is data: it states its form, and scoring, the search and CP-SAT follow from the form.
"""

import pkgutil
from importlib import import_module

from ray_deploy.model.forms import BusPeak, EcuPeak, Measure, PerHost, PerLink, PerPlacement

_FORMS = PerLink, PerPlacement, PerHost, BusPeak, EcuPeak
_FOUND: list[Measure] = [
    import_module(f"{__name__}.{module.name}").MEASURE for module in pkgutil.iter_modules(__path__)
]

MEASURES = {measure.name: measure for measure in sorted(_FOUND, key=lambda m: (m.order, m.name))}
"""By name, in the order in which they are shown."""

COLUMNS = [m for form in _FORMS for m in MEASURES.values() if isinstance(m.form, form)]
"""In the order of a row of scores, where those of one form stand together."""

COLUMN = {measure.name: column for column, measure in enumerate(COLUMNS)}

LINK_END, PLACEMENT_END, HOST_END = (
    len([measure for measure in COLUMNS if isinstance(measure.form, _FORMS[:count])])
    for count in (1, 2, 3)
)
"""The column after the last of each form that is a sum."""

BUS_PEAK, ECU_PEAK, VIOLATION = HOST_END, HOST_END + 1, HOST_END + 2
"""The other columns of a row of scores."""
