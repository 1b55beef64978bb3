"""Compiling the search, or loading it from the cache, before any island needs it."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from filelock import FileLock, Timeout

from ray_deploy.model.generator import generate
from ray_deploy.model.problem import Problem, build_problem
from ray_deploy.model.vehicle import Vehicle
from ray_deploy.search.frontier import Frontier
from ray_deploy.search.island import Searcher
from ray_deploy.search.jit import cache_folder, is_cached
from ray_deploy.search.local.anneal import anneal
from ray_deploy.search.local.hops import hop
from ray_deploy.search.local.stage import Errand, LocalSearch
from ray_deploy.search.local.sweep import sweep
from ray_deploy.search.nsga2 import evolve
from ray_deploy.search.settings import IslandSettings
from ray_deploy.search.state import Immigrants, IslandState, Role
from ray_deploy.search.trail import Trail


def is_compiled() -> bool:
    return all(map(is_cached, (evolve, anneal, sweep, hop)))


def warm_up() -> None:
    """Call every kernel, on a tiny problem whose ECUs are full."""
    problem = build_problem(Vehicle(generate(2, 2, fill=1.0)))
    if not is_compiled() and (folder := cache_folder(evolve)):
        _share_out([_tiny_walks, _tiny_evolution], problem, folder)
    _tiny_epoch(problem, local_search=True)


def _share_out(parts: list[Callable[[Problem], None]], problem: Problem, folder: Path) -> None:
    """Each process of a machine compiles what no other has begun, and then waits for the rest."""
    turns = [(part, False) for part in parts]
    while turns:
        part, waits = turns.pop(0)
        try:
            with FileLock(folder / f"{part.__name__}.lock", blocking=waits):
                part(problem)
        except Timeout:
            turns.append((part, True))


def _tiny_epoch(problem: Problem, local_search: bool) -> None:
    settings = IslandSettings(population=4, effort=0.01, local_search=local_search, cp_sat=False)
    state = IslandState.first(problem, 0, 0)._replace(idle=50)  # long enough to hop
    Searcher(problem).run_epoch(Role(settings, (0.0, 1.0), 0), state, Immigrants.none(2), 1)


def _tiny_evolution(problem: Problem) -> None:
    _tiny_epoch(problem, local_search=False)


def _tiny_walks(problem: Problem) -> None:
    state = IslandState.first(problem, 0, 0)
    walks = LocalSearch(problem).walks(
        Errand(work=100, stretch=(0.0, 1.0), roam=False, is_stuck=True),
        np.arange(2, dtype=state.placed.dtype)[None],  # a unit on each ECU, which fills it
        np.zeros((1, 3)),
        state.price,
        Frontier.knowing(state.known, 2),
        Trail.watching(),
        state.stream,
    )
    list(walks)
