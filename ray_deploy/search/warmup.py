"""Compiling the search, or loading it from the cache, before any island needs it."""

import gc
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import numpy as np
from filelock import FileLock, Timeout

from ray_deploy.model.arrays import Stream
from ray_deploy.model.columns import VIOLATION
from ray_deploy.model.formulation import build_problem
from ray_deploy.model.generator import generate
from ray_deploy.model.instance import Instance
from ray_deploy.model.problem import Problem
from ray_deploy.model.vehicle import Vehicle
from ray_deploy.search.evaluation.archive import LocalArchive
from ray_deploy.search.evaluation.visits import VisitLog
from ray_deploy.search.island import Island
from ray_deploy.search.jit import cache_folder, code_name, is_cached
from ray_deploy.search.local.annealing import schedules
from ray_deploy.search.local.annealing.anneal import anneal
from ray_deploy.search.local.annealing.search_state import SearchState
from ray_deploy.search.local.moves.compound_move import CompoundMove
from ray_deploy.search.local.multilevel.clustering import clusters
from ray_deploy.search.local.pareto_search import Neighbourhood, pareto_local_search
from ray_deploy.search.local.ruin_recreate import Recreation, ruin_and_recreate
from ray_deploy.search.local.shape import is_large
from ray_deploy.search.local.subproblems import Subproblem
from ray_deploy.search.settings import IslandSettings
from ray_deploy.search.state import Immigrants, IslandState, Role
from ray_deploy.system import lower_priority

Part = Callable[[Problem], None]

_MODULE = "ray_deploy.search.warmup"  # also when it runs as a program


def is_compiled(is_timed: bool = False) -> bool:
    """Whether the kernels are on disk."""
    folder = cache_folder(anneal)
    return folder is not None and _stamp(folder, is_timed).exists() and is_cached(anneal)


def warm_up(problem: Problem | None = None) -> None:
    """Call the kernels that a problem needs, or all that are without timing, on a tiny one."""
    is_timed = problem is not None and problem.timing is not None
    tiny = tiny_problem(is_timed)
    parts: list[Part] = [_annealing, _all_but_annealing]
    if not is_compiled(is_timed) and (folder := cache_folder(anneal)):
        _share_out(parts, tiny, folder)
        with suppress(OSError):
            _stamp(folder, is_timed).touch()
    for part in parts:
        part(tiny)
    if problem is None or is_large(problem):
        _coarsening(tiny)
    if problem is not None and len(problem.baseline):
        import_module("scipy.optimize")  # for relabelling


def tiny_problem(is_timed: bool) -> Problem:
    """Kernels are compiled for the types of a problem, and only timing changes those."""
    content = generate(2, 2, fill=1.0).to_dict()
    if is_timed:
        content["components"][0] |= {"period": 1.0, "wcet": 0.0}
    return build_problem(Vehicle(Instance(**content)))


def _stamp(folder: Path, is_timed: bool) -> Path:
    return folder / f"{'timed' if is_timed else 'untimed'}-{code_name(_MODULE)}.compiled"


def _share_out(parts: Sequence[Part], problem: Problem, folder: Path) -> None:
    """Each process of a machine compiles what no other has begun, and then waits for the rest."""
    turns = [(part, False) for part in parts]
    while turns:
        part, waits = turns.pop(0)
        try:
            with FileLock(folder / f"{part.__name__}.lock", blocking=waits):
                part(problem)
        except Timeout:
            turns.append((part, True))
        except OSError:  # such as a full disk; then each process compiles for itself
            return


def _all_but_annealing(problem: Problem) -> None:
    """That takes about as long. With more parts, what they share would be compiled too often."""
    _evolution(problem)
    _pareto_search(problem)
    _recreation(problem)


def _annealing(problem: Problem) -> None:
    placed, subproblem = (
        np.zeros(2, np.uint16),
        Subproblem(np.zeros(VIOLATION), problem.aims.limits),
    )
    state = SearchState.on(problem).reset(problem, placed, subproblem)
    move, archive, stream = CompoundMove.on(problem), LocalArchive.closed(problem), _stream()
    anneal(
        problem, state, move, schedules.restoring(1), archive, VisitLog.watching(), stream, placed
    )


def _evolution(problem: Problem) -> None:
    settings = IslandSettings(population=4, local_search=False, cp_sat=False)
    role, state = Role(settings, (0.0, 1.0), emigrants=0), IslandState.first(problem, 0, 0)
    state = state._replace(placed=state.closest[None])
    Island(problem).run_epoch(role, state, Immigrants.none(2), 1)
    LocalArchive.closed(problem).add(state.placed, np.zeros((1, VIOLATION + 1)))


def _pareto_search(problem: Problem) -> None:
    pareto_local_search(
        problem, LocalArchive.closed(problem), Neighbourhood.of(problem), _stream(), 0
    )


def _recreation(problem: Problem) -> None:
    placed, archive = np.zeros(2, np.uint16), LocalArchive.closed(problem)
    space, visits = Recreation.of(problem), VisitLog.watching()
    ruin_and_recreate(problem, space, placed, archive, visits, _stream(), 0)


def _coarsening(problem: Problem) -> None:
    attraction, parents = np.ones(len(problem.traffic)), np.zeros((0, 2), np.uint16)
    clusters(problem, attraction, np.ones(2), 1.0, parents, np.random.default_rng(0))


def _stream() -> Stream:
    return np.zeros(1, np.uint64)


if __name__ == "__main__":
    lower_priority()
    gc.disable()
    warm_up(tiny_problem(is_timed="timed" in sys.argv))
