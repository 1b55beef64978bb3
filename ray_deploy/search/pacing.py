"""When each stage of an epoch is due, and how much work it gets. All is counted in generations."""

import math

from ray_deploy.search.local.shape import Shape
from ray_deploy.search.settings import IslandSettings
from ray_deploy.search.state import Immigrants, IslandState

_STAGNATING = 20  # without a new point
_PATIENCE = 80  # without a new point, after which an island restarts
_HARDWARE_PATIENCE = 10  # likewise, after which it may restart on one choice of hardware
_RESTARTING, _RESTARTING_WITH_ESTIMATES = 0.6, 0.65  # the share of the epochs in which it then does
_RESTART_RAMP = 100  # until it does so anyway, with estimates; before, other networks gain more
_MATURE = 130  # from which an island with estimates counts as stalled, whatever it finds
_NEARER = 0.8  # of the least violation so far, which counts as progress
_CP_SAT_PERIOD = 10  # between its turns
_CP_SAT_RARE_PERIOD = 80  # beside local search, which nearly always finds a packing sooner

_GENERATIONS_PER_BROOD = 10  # where children are dear to score

_WORK_PER_UNIT = 10_000  # of local search in a generation, in moves that are looked up
_MAX_WORK = 2_000_000  # likewise
_TIMED_WORK_PER_MOVE, _MAX_TIMED_WORK = 1_500, 3_000_000  # likewise, where moves are analysed
_RAMP = 120  # until the full work is done: short first epochs give an early front
_SHORT_RAMP = 30  # likewise, where walks need their length or are short anyway
_LONG_RAMP = 300  # likewise, where it takes many walks to find which buses to fill
_HARDWARE_RAMP = 600  # likewise, where it takes many epochs to find which hardware to buy
_RAMP_DOUBLINGS = 3


def stagnation_after(
    before: IslandState, generations: int, has_advanced: bool, violation: float, is_timed: bool
) -> int:
    """With deadlines, coming nearer to anything feasible counts too, since that may take long."""
    is_nearer = is_timed and violation < _NEARER * before.closest_violation
    return 0 if has_advanced or is_nearer else before.stagnation + generations


def is_stagnating(state: IslandState) -> bool:
    return state.stagnation >= _STAGNATING


def is_restart_due(settings: IslandSettings, state: IslandState, immigrants: Immigrants) -> bool:
    """Local search that knows of nothing feasible restarts sooner."""
    if not settings.restarts:
        return False
    if settings.local_search and not len(state.known) and not len(immigrants.placed):
        return is_stagnating(state)
    return state.stagnation >= _PATIENCE


def has_stalled(state: IslandState, has_estimates: bool) -> bool:
    """With estimates, restarts keep finding small gains, so age counts as well."""
    return state.stagnation >= _HARDWARE_PATIENCE or (has_estimates and state.generation >= _MATURE)


def hardware_restart_chance(
    settings: IslandSettings, state: IslandState, has_estimates: bool
) -> float:
    """Of an epoch. With estimates a restart gains so much that it need not wait for stagnation."""
    if not settings.restarts:
        return 0.0
    if has_stalled(state, has_estimates):
        return _RESTARTING_WITH_ESTIMATES if has_estimates else _RESTARTING
    return _RESTARTING * min(state.generation / _RESTART_RAMP, 1.0) if has_estimates else 0.0


def cp_sat_turn(settings: IslandSettings, generation: int, generations: int) -> int | None:
    """The number, from 1, of the turn that falls into some generations after `generation`."""
    period = _CP_SAT_RARE_PERIOD if settings.local_search else _CP_SAT_PERIOD
    turn = (generation + generations) // period
    return turn if settings.cp_sat and turn > generation // period else None


def bred_generations(shape: Shape, generations: int) -> int:
    """How many of an epoch's generations have children, beside local search.

    Where children are large, timed or routed over buses, one takes as long as many moves, which
    find more.
    """
    is_routed = shape.is_bounded or (shape.is_packing and shape.has_bounded_rows)
    is_dear = shape.is_large or ((shape.is_timed or is_routed) and not shape.is_small)
    return math.ceil(generations / _GENERATIONS_PER_BROOD) if is_dear else generations


def work_share(shape: Shape, is_tight: bool, generation: int) -> float:
    """Of the full work, for the epoch that begins at `generation`."""
    ramp = _ramp(shape, is_tight)
    return float(2 ** (_RAMP_DOUBLINGS * (min(generation, ramp) / ramp - 1)))


def _ramp(shape: Shape, is_tight: bool) -> int:
    if is_tight or shape.is_large or shape.is_permutation or shape.is_small:
        return _SHORT_RAMP
    if shape.has_short_epochs:
        return _HARDWARE_RAMP
    return _LONG_RAMP if shape.is_bounded else _RAMP


def local_search_work(shape: Shape, is_tight: bool, generation: int) -> float:
    """For each generation of the epoch that begins at `generation`."""
    share = work_share(shape, is_tight, generation)
    if shape.is_timed and not shape.is_small:
        return min(_TIMED_WORK_PER_MOVE * shape.units * shape.ecus, _MAX_TIMED_WORK) * share
    return min(_WORK_PER_UNIT * shape.units, _MAX_WORK) * share
