"""What local search makes of a problem's shape. All of its choices follow from this."""

from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Floats
from ray_deploy.model.columns import TIMING
from ray_deploy.model.problem import Problem, pair_scales

LEAST_RATIO = 1e-4  # of the smallest cost that matters, to a typical one
_LIGHT = 0.25  # the quantile of the pairs that counts as light
_EVEN = 5  # traffic counts as even while a light pair has a fifth of the average
_UNWEIGHTED = 1.5  # the heaviest pair over the average, below which all count as alike
_MOST_EXCHANGES, _MOSTLY = 0.98, 0.8
_FEWEST_UNITS, _UNITS_PER_ECU = 300, 6  # of a problem that is worth coarsening
_MOST_UNITS = 30  # of a small one
_MANY_UNITS = 150  # at twice as many, epochs of short repairs gain less than ordinary ones


class Shape(NamedTuple):
    units: int
    ecus: int
    lightness: float  # one for even traffic; to place light pairs, a walk must get this much colder
    heaviness: float  # the cost of the heaviest pair, in typical moves
    exchanges: float  # the share of the moves that are worth trying as exchanges
    is_large: bool  # whether it is searched on several levels
    is_timed: bool  # whether it has deadlines to analyse
    lowers_timing: bool  # whether `timing` is an objective
    has_host_costs: bool  # whether a sum over hosts matters
    has_bounded_rows: bool  # whether it has limits on buses, chains or safety rules
    is_one_network: bool = False  # whether the run searches others too

    @property
    def is_small(self) -> bool:
        """Whether a run can hope to pass through all of its regions."""
        return self.units <= _MOST_UNITS

    @property
    def has_many_units(self) -> bool:
        """Whether one long walk gets further on new hardware than many short ones."""
        return self.units > _MANY_UNITS

    @property
    def is_unweighted(self) -> bool:
        """Whether all pairs cost about the same, as the edges of a plain graph do."""
        return self.heaviness < _UNWEIGHTED

    @property
    def is_permutation(self) -> bool:
        """Whether it is much like quadratic assignment, where exchanges are all that is needed."""
        return self.exchanges > _MOSTLY

    @property
    def is_packing(self) -> bool:
        """Whether hosts cost, and a walk has enough moves to try several sets of them."""
        return self.has_host_costs and not (self.is_timed or self.is_permutation)

    @property
    def has_short_epochs(self) -> bool:
        """Whether they must stay short for long, so that many networks are tried.

        Without deadlines, they are short anyway.
        """
        needs_no_ramp = self.is_small or self.is_large or self.is_permutation
        return self.is_one_network and self.is_timed and not needs_no_ramp

    @property
    def has_short_repairs(self) -> bool:
        """Whether most walks must make full hosts feasible in a few hundred accepted moves."""
        return self.has_short_epochs and not self.has_many_units

    @property
    def is_bounded(self) -> bool:
        """Whether the bounds of the network's rows are what holds a walk back."""
        is_otherwise_hard = self.has_host_costs or self.is_timed or self.is_permutation
        return self.has_bounded_rows and not (is_otherwise_hard or self.is_large)

    @classmethod
    def of(cls, problem: Problem) -> "Shape":
        pairs = _pair_costs(problem)
        lightness = _EVEN * np.quantile(pairs, _LIGHT) / pairs.mean()
        return cls(
            units=len(problem.demand),
            ecus=len(problem.capacity),
            lightness=float(np.clip(lightness, LEAST_RATIO, 1)),
            heaviness=float(pairs.max()),
            exchanges=_exchange_share(problem),
            is_large=is_large(problem),
            is_timed=problem.timing is not None,
            lowers_timing=TIMING in problem.aims.objectives,
            has_host_costs=problem.aims.has_host_costs,
            has_bounded_rows=bool(np.isfinite(problem.network.bound).any()),
        )


def is_large(problem: Problem) -> bool:
    units, ecus = problem.options.shape
    return bool(units >= max(_FEWEST_UNITS, _UNITS_PER_ECU * ecus))


def _pair_costs(problem: Problem) -> Floats:
    """Of those that cost anything, in typical moves."""
    shares = pair_scales(problem) / problem.aims.scales[: problem.aims.link_end]
    costs = shares[:, shares.any(axis=0)].mean(axis=1) if shares.any() else np.ones(1)
    positive: Floats = costs[costs > 0]
    return positive


def _exchange_share(problem: Problem) -> float:
    """It is high if units may go anywhere, are of one size, and leave no room for another."""
    sizes = problem.demand.mean(axis=1) @ problem.weight
    if not sizes.any():
        return 0.0
    room, sizes = (problem.capacity @ problem.weight).sum() - sizes.sum(), sizes[sizes > 0]
    fullness = 1 - np.clip(room / len(problem.capacity) / sizes.mean(), 0, 1)
    likeness = max(1 - sizes.std() / sizes.mean(), 0)
    freedom = problem.options.counts().mean() / problem.options.ecus
    return float(_MOST_EXCHANGES * freedom * likeness * fullness)
