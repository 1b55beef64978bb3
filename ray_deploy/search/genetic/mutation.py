"""Random deployments, point mutation and swap mutation. All keep location and colocation."""

from ray_deploy.model.arrays import Indices, Stream
from ray_deploy.model.problem import Problem
from ray_deploy.search.evaluation.options import is_allowed, options_of
from ray_deploy.search.evaluation.scoring import NOWHERE, apart_violations
from ray_deploy.search.jit import inline, routine
from ray_deploy.search.rng import choice, randint, wrapped


@routine
def randomise(problem: Problem, placed: Indices, stream: Stream) -> bool:
    """Place each unit at random. False if one found no ECU that keeps its apart rules."""
    for unit in range(len(placed)):
        placed[unit] = NOWHERE
    first, apart = randint(stream, len(placed)), True
    for offset in range(len(placed)):
        unit = wrapped(first, offset, len(placed))
        if not _reassign(problem, placed, unit, stream):
            placed[unit], apart = choice(stream, options_of(problem, unit)), False
    return apart


@routine
def mutate_point(problem: Problem, placed: Indices, stream: Stream) -> None:
    """Move one component that is in no together-group (section III-C, 1)."""
    for _ in range(2 * len(placed)):
        unit = randint(stream, len(placed))
        if not problem.grouped[unit] and _reassign(problem, placed, unit, stream):
            return


@routine
def mutate_swap(problem: Problem, placed: Indices, stream: Stream) -> None:
    """Exchange the ECUs of two units (section III-C, 2)."""
    for _ in range(2 * len(placed)):
        unit, other = randint(stream, len(placed)), randint(stream, len(placed))
        here, there = placed[unit], placed[other]
        if here != there and is_allowed(problem, unit, there) and is_allowed(problem, other, here):
            placed[unit], placed[other] = there, here
            if not (
                apart_violations(problem, placed, unit, there)
                or apart_violations(problem, placed, other, here)
            ):
                return
            placed[unit], placed[other] = here, there


@inline
def _reassign(problem: Problem, placed: Indices, unit: int, stream: Stream) -> bool:
    for _ in range(2 * len(options_of(problem, unit))):
        ecu = choice(stream, options_of(problem, unit))
        if ecu != placed[unit] and not apart_violations(problem, placed, unit, ecu):
            placed[unit] = ecu
            return True
    return False
