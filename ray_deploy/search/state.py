"""What goes into an island's epoch and what comes out. All of it is numbers and plain arrays.

With optional hardware, each deployment here is followed by a flag for each part that it omits.
"""

import math
from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Bools, Floats, Indices, Ints, Stream
from ray_deploy.model.problem import Problem
from ray_deploy.search.settings import IslandSettings

FIRST_PENALTY_WEIGHT = 10.0
NO_ELITES: Indices = np.empty((0, 0), np.uint16)
NO_NEWS: Floats = np.empty((0, 0))


class Role(NamedTuple):
    """An island's part in the run, which never changes."""

    settings: IslandSettings
    directions: tuple[float, float]  # that it searches in, from 0 (the first objective) to 1
    emigrants: int  # how many members it offers to its neighbours


class IslandState(NamedTuple):
    """All that an island remembers between two epochs."""

    stream: Stream
    generation: int
    placed: Indices  # the members
    known: Floats  # the best points that it has found or heard of
    penalty_weights: Floats  # of local search, for overloading each ECU
    stagnation: int  # generations since it last found a new point, or restarted
    closest: Indices  # the deployment with the least violation that it has scored
    closest_violation: float
    elites: Indices = NO_ELITES  # its elite pool

    @classmethod
    def first(cls, problem: Problem, seed: int, island: int) -> "IslandState":
        units, ecus = problem.options.shape
        length = problem.row_length
        seeds = np.random.SeedSequence(seed, spawn_key=(island,))
        return cls(
            stream=np.asarray(seeds.generate_state(1, np.uint64), np.uint64),
            generation=0,
            placed=np.empty((0, length), np.uint16),
            known=np.empty((0, len(problem.aims.point))),
            penalty_weights=np.full(ecus, FIRST_PENALTY_WEIGHT),
            stagnation=0,
            closest=np.pad(problem.options.firsts(), (0, length - units)),
            closest_violation=math.inf,
        )


class Immigrants(NamedTuple):
    """Feasible deployments from elsewhere, and perhaps news of the whole front."""

    placed: Indices
    sources: Ints  # the island that each comes from
    front: Floats  # its points
    elites: Indices = NO_ELITES  # for its elite pool; they do not compete with the members

    @classmethod
    def none(cls, units: int) -> "Immigrants":
        return cls(np.empty((0, units), np.uint16), np.empty(0, np.int64), NO_NEWS)


class IslandReport(NamedTuple):
    """The part of an epoch's result that goes to the coordinator."""

    placed: Indices  # new, feasible and nondominated
    scores: Floats  # their points
    emigrants: Indices
    elites: Indices = NO_ELITES  # for other islands' elite pools


class EpochStatistics(NamedTuple):
    """The part of an epoch's result that is only for the record."""

    evaluations: int  # deployments scored in full
    moves: int  # neighbours scored by local search
    feasible_share: float
    accepted: Bools  # for each immigrant, whether it became a member
    restarted: bool
    impossible: bool  # whether CP-SAT has proved that nothing is feasible
    omitted: tuple[str, ...] = ()  # the optional hardware that its network goes without


class Epoch(NamedTuple):
    state: IslandState
    report: IslandReport
    statistics: EpochStatistics
