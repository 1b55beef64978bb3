"""Whether a link leaves the usual route, for the bus that it names."""

from ray_deploy.model.named_buses import USUAL, NamedBuses
from ray_deploy.search.jit import inline


@inline
def takes_named_bus(buses: NamedBuses, named: int, start: int, end: int) -> bool:
    """Between two different ECUs, in these zones."""
    return named != USUAL and bool(buses.joins[named, start] and buses.joins[named, end])
