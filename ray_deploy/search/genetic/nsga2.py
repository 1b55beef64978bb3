"""NSGA-II (Deb, Pratap, Agarwal and Meyarivan, 2002), with the variation of the paper."""

from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Floats, Indices, Ints, Stream
from ray_deploy.model.columns import VIOLATION
from ray_deploy.model.problem import Problem
from ray_deploy.parts import REPRESENTATIONS, STRATEGIES
from ray_deploy.search.evaluation.admission import admit
from ray_deploy.search.evaluation.archive import LocalArchive
from ray_deploy.search.evaluation.scoring import score
from ray_deploy.search.evaluation.usage import Usage, is_overloaded
from ray_deploy.search.evaluation.visits import VisitLog, hash_of, visit
from ray_deploy.search.genetic.mutation import mutate_point, mutate_swap, randomise
from ray_deploy.search.genetic.population import EVALUATIONS, SIZE, Population, holds
from ray_deploy.search.genetic.ranking import rank, tournament
from ray_deploy.search.genetic.strategies import Strategy
from ray_deploy.search.jit import inline, kernel, switch
from ray_deploy.search.jit.vectors import copy
from ray_deploy.search.rng import uniform
from ray_deploy.search.settings import IslandSettings

_MATINGS_PER_CHILD = 3
"""Duplicates and failed repairs are tried again, up to this many matings for each child."""

_STRATEGIES: list[Strategy] = [STRATEGIES.module(name).STRATEGY for name in STRATEGIES.names]
_crossover = switch([REPRESENTATIONS.module(name).crossover for name in REPRESENTATIONS.names])
_fitness = switch([strategy.fitness for strategy in _STRATEGIES])
_repair = switch([strategy.repair for strategy in _STRATEGIES])


class Parameters(NamedTuple):
    """An island's settings as kernels read them. Parts are given by their place in the registry."""

    population: int
    offspring: int  # children in each generation
    crossover: float  # the chance that two parents are crossed
    mutation: float  # the chance that a child is mutated
    representation: int
    strategy: int
    keeps_infeasible: bool
    swapped: bool  # the form of the penalty
    crowding: bool

    @classmethod
    def of(cls, settings: IslandSettings) -> "Parameters":
        strategy = STRATEGIES.names.index(settings.constraints)
        return cls(
            population=settings.population,
            offspring=max(1, round(settings.offspring * settings.population)),
            crossover=float(settings.crossover),
            mutation=float(settings.mutation),
            representation=REPRESENTATIONS.names.index(settings.representation),
            strategy=strategy,
            keeps_infeasible=_STRATEGIES[strategy].keeps_infeasible,
            swapped=settings.penalty_form == "swapped",
            crowding=settings.crowding,
        )


class Workspace(NamedTuple):
    """Scratch space, since kernels do not allocate."""

    children: Indices  # [child, unit], for two
    crossover: Ints
    usage: Usage
    scores: Floats

    @classmethod
    def of(cls, problem: Problem) -> "Workspace":
        units, ecus = problem.options.shape
        children, crossover = np.zeros((2, units), np.uint16), np.zeros(units + ecus, np.int64)
        return cls(children, crossover, Usage.of(problem), np.zeros(VIOLATION + 1))


@kernel
def evolve(
    problem: Problem,
    parameters: Parameters,
    space: Workspace,
    population: Population,
    archive: LocalArchive,
    visits: VisitLog,
    stream: Stream,
    generations: int,
) -> None:
    """Select among the individuals that are there, then run some generations."""
    for generation in range(generations + 1):
        if generation > 0:
            _add_offspring(problem, parameters, space, population, archive, stream)
        _survival(parameters, population, visits, stream)


@inline
def _add_offspring(
    problem: Problem,
    parameters: Parameters,
    space: Workspace,
    population: Population,
    archive: LocalArchive,
    stream: Stream,
) -> None:
    """While the population is empty, random deployments take the place of children."""
    parents = population.order[: population.counts[SIZE]]
    wanted = parameters.offspring if len(parents) else parameters.population
    goal = len(parents) + wanted
    for _ in range(wanted * _MATINGS_PER_CHILD):
        if len(parents):
            _mating(problem, parameters, space, population, parents, stream)
            count, keeps_apart = 2, True
        else:
            count, keeps_apart = 1, randomise(problem, space.children[0], stream)
        may_be_infeasible = parameters.keeps_infeasible and keeps_apart
        for number in range(count):
            child = space.children[number]
            if _is_new_once_repaired(problem, parameters, space, population, child, stream):
                _add_child(problem, space, population, archive, child, may_be_infeasible)
            if population.counts[SIZE] == goal:
                return


@inline
def _mating(
    problem: Problem,
    parameters: Parameters,
    space: Workspace,
    population: Population,
    parents: Ints,
    stream: Stream,
) -> None:
    """Make two children. If there is no crossover, or it fails, they start as their parents."""
    mother = population.placed[tournament(parents, population.ranking, stream)]
    father = population.placed[tournament(parents, population.ranking, stream)]
    children = space.children
    crossed = uniform(stream) < parameters.crossover and _crossover(
        parameters.representation, problem, mother, father, children, space.crossover, stream
    )
    for child in range(2):
        if not crossed:
            copy(father if child else mother, children[child])
        draw = uniform(stream)
        if draw < parameters.mutation / 2:
            mutate_point(problem, children[child], stream)
        elif draw < parameters.mutation:
            mutate_swap(problem, children[child], stream)


@inline
def _is_new_once_repaired(
    problem: Problem,
    parameters: Parameters,
    space: Workspace,
    population: Population,
    child: Indices,
    stream: Stream,
) -> bool:
    """Duplicate elimination. It leaves the child's hash in the first free row."""
    key = hash_of(child)
    if holds(population, key):
        return False
    if _repair(parameters.strategy, problem, child, space.usage.slack, stream):
        key = hash_of(child)
        if holds(population, key):
            return False
    population.hashes[population.order[population.counts[SIZE]]] = key
    return True


@inline
def _add_child(
    problem: Problem,
    space: Workspace,
    population: Population,
    archive: LocalArchive,
    child: Indices,
    may_be_infeasible: bool,
) -> None:
    """Score a child in the first free row, and keep it there unless it has to be discarded.

    Repair sees only to the sums on ECUs, so a child is never discarded for another rule.
    """
    row = population.order[population.counts[SIZE]]
    scores, objectives = space.scores, problem.aims.objectives
    broken = score(problem, child, space.usage, scores)
    is_kept = may_be_infeasible or not (broken or is_overloaded(space.usage.slack))
    if is_kept or scores[VIOLATION] < population.closest_violation[0]:
        scores[VIOLATION] += admit(problem, archive, child, space.usage, scores, True)
    population.counts[EVALUATIONS] += 1
    if scores[VIOLATION] < population.closest_violation[0]:
        population.closest_violation[0] = scores[VIOLATION]
        copy(child, population.closest)
    if is_kept:
        for number in range(len(objectives)):
            population.scores[row, number] = scores[objectives[number]]
        population.scores[row, len(objectives)] = scores[VIOLATION]
        copy(child, population.placed[row])
        population.counts[SIZE] += 1


@inline
def _survival(
    parameters: Parameters, population: Population, visits: VisitLog, stream: Stream
) -> None:
    """Keep the best of parents and children, by rank and then by crowding distance."""
    rows = population.order[: population.counts[SIZE]]
    _fitness(parameters.strategy, rows, population.scores, population.fitness, parameters.swapped)
    rank(rows, population.fitness, population.ranking, parameters.crowding, stream)
    population.counts[SIZE] = min(len(rows), parameters.population)
    if len(visits.watched):
        for position in range(population.counts[SIZE]):
            visit(visits, population.placed[rows[position]])
