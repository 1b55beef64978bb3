"""Compiling the search, or loading it from the cache, before any island needs it."""

from pathlib import Path

from filelock import FileLock

from ray_deploy.model.generator import generate
from ray_deploy.model.problem import build_problem
from ray_deploy.model.vehicle import Vehicle
from ray_deploy.search.island import Searcher
from ray_deploy.search.jit import is_cached
from ray_deploy.search.local.anneal import anneal
from ray_deploy.search.local.sweep import sweep
from ray_deploy.search.nsga2 import evolve
from ray_deploy.search.settings import IslandSettings
from ray_deploy.search.state import Immigrants, IslandState, Role


def is_compiled() -> bool:
    return all(map(is_cached, (evolve, anneal, sweep)))


def warm_up() -> None:
    """Run a tiny epoch. The processes of one machine take turns, so only the first compiles."""
    if not is_compiled():
        with FileLock(Path(evolve.stats.cache_path) / "compiling.lock"):  # type: ignore[attr-defined]
            _tiny_epoch()
    _tiny_epoch()


def _tiny_epoch() -> None:
    problem = build_problem(Vehicle(generate(3, 4, fill=0.2)))
    role = Role(IslandSettings(population=4, effort=0.01, cp_sat=False), (0.0, 1.0), 0)
    Searcher(problem).run_epoch(role, IslandState.first(problem, 0, 0), Immigrants.none(4), 1)
