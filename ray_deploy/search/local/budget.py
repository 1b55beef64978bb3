"""How local search divides an epoch's work, and how it recombines, by the problem's shape."""

from typing import NamedTuple

import numpy as np

from ray_deploy.search.local.shape import Shape


class Budget(NamedTuple):
    walks: float = 0.7  # of the work
    recombination: float = 0.3  # likewise
    pareto_search: float = 0.25  # likewise, and on top of it
    spreading: float = 0.0  # of a walk, for the hosts that it has chosen
    closing: float = 0.0  # of the hot walks, which go without one host of their start
    recombinations_per_walk: float = 1.5
    parents: int = 14  # the most of a recombination, beside its start
    among_parents: float = 0.6  # of a recombination
    heat: float = 1.0  # of a recombination; less keeps a good set of hosts
    distance: float = 0.2  # the share of the units in which parents must differ


_PACKING = Budget(walks=0.4, recombination=0.6)
"""A good set of hosts is rare, and worth keeping."""

_PACKING_UNITS, _PACKING_HEATS = (50, 80), (0.55, 0.2)
"""With few units, a warm recombination finds its way back to a good set of hosts."""

_BOUNDED = Budget(pareto_search=0.2, recombinations_per_walk=0.75, heat=1.8, distance=0.3)
"""It takes heat and time to trade one full bus for another."""

_TIMED = Budget(walks=0.55, recombination=0.45, pareto_search=0.1, distance=0.05)
"""Each neighbour has to be analysed, and walks are too short to get far."""

_BY_TIMING = _TIMED._replace(
    walks=0.35, recombination=0.65, recombinations_per_walk=2.0, parents=5, among_parents=0.75
)
"""No cost table turns a poor move away, so the few options of the parents save most."""

_TIMED_HEAT, _BY_TIMING_HEAT = 0.3, 0.5  # where hosts cost
_SPREADING, _CLOSING = 0.5, 0.7  # likewise


def budget_for(shape: Shape, is_tight: bool) -> Budget:
    """Where memory is tight, short walks end worse, so they keep their full length."""
    budget = _BOUNDED if shape.is_bounded else Budget()
    if shape.is_packing:
        heat = float(np.interp(shape.units, _PACKING_UNITS, _PACKING_HEATS))
        budget = _PACKING._replace(heat=heat)
    if shape.is_timed:
        budget = _BY_TIMING if shape.lowers_timing else _TIMED
        if shape.has_host_costs:
            heat = _BY_TIMING_HEAT if shape.lowers_timing else _TIMED_HEAT
            budget = budget._replace(spreading=_SPREADING, closing=_CLOSING, heat=heat)
    if is_tight:
        return budget._replace(walks=1.0, recombination=0.5)
    return budget._replace(walks=0.5, recombination=0.5) if shape.is_large else budget
