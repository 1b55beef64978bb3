"""A problem's options, as kernels read them."""

from ray_deploy.model.arrays import Indices
from ray_deploy.model.problem import Problem
from ray_deploy.search.jit import inline


@inline
def options_of(problem: Problem, unit: int) -> Indices:
    return problem.options.item[problem.options.start[unit] : problem.options.end[unit]]


@inline
def is_allowed(problem: Problem, unit: int, ecu: int) -> bool:
    return bool(problem.options.allowed[unit, ecu >> 3] >> (ecu & 7) & 1)
