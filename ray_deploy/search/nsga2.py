"""NSGA-II: select, cross, mutate, handle the constraints, and keep the best."""

from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Indices, Ints, Stream
from ray_deploy.model.problem import CO, LOSS, VIOLATION, Problem
from ray_deploy.search.chance import uniform
from ray_deploy.search.constraints.dominance import dominance_fitness
from ray_deploy.search.constraints.penalty import penalty_fitness
from ray_deploy.search.constraints.repair import repair
from ray_deploy.search.frontier import Frontier, offer
from ray_deploy.search.jit import inline, kernel
from ray_deploy.search.mutation import mutate_point, mutate_swap, scatter
from ray_deploy.search.population import EVALUATIONS, SIZE, Population, holds
from ray_deploy.search.ranking import rank, tournament
from ray_deploy.search.representations.component import cross_components
from ray_deploy.search.representations.ecu import cross_ecus
from ray_deploy.search.scoring import copy, score
from ray_deploy.search.settings import IslandSettings
from ray_deploy.search.trail import Trail, fingerprint, visit

_TRIES_PER_CHILD = 3
"""Duplicates and failed repairs are tried again, up to this many matings for each child."""


class Breeding(NamedTuple):
    """An island's settings as kernels read them, and their scratch space."""

    population: int
    offspring: int
    crossover: float
    mutation: float
    ecu_based: bool
    repairs: bool
    penalises: bool
    swapped: bool
    crowding: bool
    brood: Indices
    lists: Ints
    room: Ints

    @classmethod
    def of(cls, problem: Problem, settings: IslandSettings) -> "Breeding":
        units, ecus = problem.allowed.shape
        return cls(
            population=settings.population,
            offspring=max(1, round(settings.offspring * settings.population)),
            crossover=float(settings.crossover),
            mutation=float(settings.mutation),
            ecu_based=settings.representation == "ecu",
            repairs=settings.constraints == "repair",
            penalises=settings.constraints == "penalty",
            swapped=settings.penalty_form == "swapped",
            crowding=settings.crowding,
            brood=np.zeros((2, units), np.uint16),
            lists=np.zeros(units + ecus, np.int64),
            room=np.empty_like(problem.capacity),
        )


@kernel
def evolve(
    problem: Problem,
    breeding: Breeding,
    population: Population,
    frontier: Frontier,
    trail: Trail,
    stream: Stream,
    generations: int,
) -> None:
    """Select among the individuals that are there, then run some generations.

    While the population is empty, a generation draws random deployments instead of breeding.
    """
    brood, counts = breeding.brood, population.counts
    for generation in range(generations + 1):
        _select(breeding, population, trail, stream)
        if generation == generations:
            return
        parents = population.order[: counts[SIZE]]
        founding = len(parents) == 0
        wanted = breeding.population if founding else breeding.offspring
        goal = len(parents) + wanted
        for _ in range(wanted * _TRIES_PER_CHILD):
            usable = True
            if founding:
                usable = scatter(problem, brood[0], stream)
            else:
                _mate(problem, breeding, population, parents, stream)
            for child in range(1 if founding else 2):
                if counts[SIZE] < goal:
                    _admit(problem, breeding, population, frontier, brood[child], usable, stream)
            if counts[SIZE] == goal:
                break


@inline
def _mate(
    problem: Problem, breeding: Breeding, population: Population, parents: Ints, stream: Stream
) -> None:
    """Fill the brood. If there is no crossover, or it fails, the children start as the parents."""
    mother = population.placed[tournament(parents, population.standing, stream)]
    father = population.placed[tournament(parents, population.standing, stream)]
    brood, crossed = breeding.brood, False
    if uniform(stream) < breeding.crossover:
        if breeding.ecu_based:
            crossed = cross_ecus(problem, mother, father, brood, breeding.lists, stream)
        else:
            crossed = cross_components(problem, mother, father, brood, stream)
    for child in range(2):
        if not crossed:
            copy(father if child else mother, brood[child])
        draw = uniform(stream)
        if draw < breeding.mutation / 2:
            mutate_point(problem, brood[child], stream)
        elif draw < breeding.mutation:
            mutate_swap(problem, brood[child], stream)


@inline
def _admit(
    problem: Problem,
    breeding: Breeding,
    population: Population,
    frontier: Frontier,
    child: Indices,
    usable: bool,
    stream: Stream,
) -> None:
    """Score a child that is no duplicate, and add it unless it has to be discarded."""
    key = fingerprint(child)
    if holds(population, key):
        return
    if breeding.repairs and repair(problem, child, breeding.room, stream):
        key = fingerprint(child)
        if holds(population, key):
            return
    row = population.order[population.counts[SIZE]]
    scores = population.scores[row]
    score(problem, child, breeding.room, scores)
    population.counts[EVALUATIONS] += 1
    if scores[VIOLATION] < population.closest_violation[0]:
        population.closest_violation[0] = scores[VIOLATION]
        copy(child, population.closest)
    if scores[VIOLATION] == 0:
        offer(frontier, child, scores[LOSS], scores[CO])
    elif breeding.repairs or not usable:
        return
    copy(child, population.placed[row])
    population.prints[row] = key
    population.counts[SIZE] += 1


@inline
def _select(breeding: Breeding, population: Population, trail: Trail, stream: Stream) -> None:
    rows = population.order[: population.counts[SIZE]]
    if breeding.penalises:
        penalty_fitness(rows, population.scores, population.fitness, breeding.swapped)
    else:
        dominance_fitness(rows, population.scores, population.fitness)
    rank(rows, population.fitness, population.standing, breeding.crowding, stream)
    population.counts[SIZE] = min(len(rows), breeding.population)
    for position in range(population.counts[SIZE] if len(trail.watched) else 0):
        visit(trail, population.placed[rows[position]])
