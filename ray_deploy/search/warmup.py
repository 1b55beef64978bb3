"""Compiling the search, or loading it from the cache, before any island needs it."""

from pathlib import Path

from filelock import FileLock

from ray_deploy.model.generator import generate
from ray_deploy.model.problem import build_problem
from ray_deploy.model.vehicle import Vehicle
from ray_deploy.search.island import Searcher
from ray_deploy.search.jit import is_cached
from ray_deploy.search.local.anneal import anneal
from ray_deploy.search.local.hops import hop
from ray_deploy.search.local.sweep import sweep
from ray_deploy.search.nsga2 import evolve
from ray_deploy.search.settings import IslandSettings
from ray_deploy.search.state import Immigrants, IslandState, Role


def is_compiled() -> bool:
    return all(map(is_cached, (evolve, anneal, sweep, hop)))


def warm_up() -> None:
    """Run a tiny epoch. The processes of one machine take turns, so only the first compiles."""
    if not is_compiled():
        with FileLock(Path(evolve.stats.cache_path) / "compiling.lock"):  # type: ignore[attr-defined]
            _tiny_epoch()
    _tiny_epoch()


def _tiny_epoch() -> None:
    """On full ECUs and after some idle generations, so that every kernel is called."""
    problem = build_problem(Vehicle(generate(2, 2, fill=1.0)))
    role = Role(IslandSettings(population=4, effort=0.01, cp_sat=False), (0.0, 1.0), 0)
    state = IslandState.first(problem, 0, 0)._replace(idle=50)
    Searcher(problem).run_epoch(role, state, Immigrants.none(2), 1)
