"""Compiling the search, or loading it from the cache, before any island needs it."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from filelock import FileLock, Timeout

from ray_deploy.model.generator import generate
from ray_deploy.model.problem import Problem, build_problem
from ray_deploy.model.vehicle import Vehicle
from ray_deploy.search.archive import LocalArchive
from ray_deploy.search.island import Island
from ray_deploy.search.jit import cache_folder, is_cached
from ray_deploy.search.local.anneal import anneal
from ray_deploy.search.local.coarsening import clusters
from ray_deploy.search.local.elite_pool import ElitePool
from ray_deploy.search.local.local_search import Context, LocalSearch, Tables, Task
from ray_deploy.search.local.pareto_search import pareto_local_search
from ray_deploy.search.local.ruin_recreate import ruin_and_recreate
from ray_deploy.search.nsga2 import evolve
from ray_deploy.search.scoring import scored
from ray_deploy.search.settings import IslandSettings
from ray_deploy.search.state import Immigrants, IslandState, Role
from ray_deploy.search.visits import VisitLog


def is_compiled() -> bool:
    return all(map(is_cached, (evolve, anneal, pareto_local_search, ruin_and_recreate)))


def warm_up() -> None:
    """Call every kernel, on a tiny problem whose ECUs are full."""
    problem = build_problem(Vehicle(generate(2, 2, fill=1.0)))
    parts = [_tiny_local_search, _tiny_evolution]
    if not is_compiled() and (folder := cache_folder(evolve)):
        _share_out(parts, problem, folder)
    for part in parts:
        part(problem)


def _share_out(parts: Sequence[Callable[[Problem], None]], problem: Problem, folder: Path) -> None:
    """Each process of a machine compiles what no other has begun, and then waits for the rest."""
    turns = [(part, False) for part in parts]
    while turns:
        part, waits = turns.pop(0)
        try:
            with FileLock(folder / f"{part.__name__}.lock", blocking=waits):
                part(problem)
        except Timeout:
            turns.append((part, True))


def _tiny_evolution(problem: Problem) -> None:
    settings = IslandSettings(population=4, local_search=False, cp_sat=False)
    role, state = Role(settings, (0.0, 1.0), emigrants=0), IslandState.first(problem, 0, 0)
    state = state._replace(placed=state.closest[None])
    Island(problem).run_epoch(role, state, Immigrants.none(2), 1)


def _tiny_local_search(problem: Problem) -> None:
    state = IslandState.first(problem, 0, 0)
    task = Task(work=100, directions=(0.0, 1.0), is_restart=False, is_stagnating=True)
    archive, pool = LocalArchive.knowing(problem, state.known), ElitePool(problem)
    context = Context(state.penalty_weights, archive, pool, VisitLog.watching(), state.stream)
    starts = np.arange(2, dtype=np.uint16)[None]  # a unit on each ECU, which fills it
    list(LocalSearch(Tables.of(problem), task, context, starts).run())
    clusters(
        problem, np.ones(len(problem.traffic)), np.ones(2), 1.0, starts, np.random.default_rng(0)
    )
    archive.add(starts, scored(problem, starts))
