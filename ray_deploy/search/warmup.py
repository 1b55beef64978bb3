"""Compiling the search, or loading it from the cache, before any island needs it."""

import gc
import multiprocessing
import os
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock, Timeout

from ray_deploy.model.arrays import Stream
from ray_deploy.model.columns import VIOLATION
from ray_deploy.model.formulation import build_problem
from ray_deploy.model.generator import generate
from ray_deploy.model.instance import Instance
from ray_deploy.model.problem import Problem
from ray_deploy.model.vehicle import Vehicle
from ray_deploy.search.evaluation.admission import scored
from ray_deploy.search.evaluation.archive import LocalArchive
from ray_deploy.search.evaluation.visits import VisitLog
from ray_deploy.search.island import Island
from ray_deploy.search.jit import cache_folder, code_name, is_cached
from ray_deploy.search.local.annealing import schedules
from ray_deploy.search.local.annealing.anneal import anneal
from ray_deploy.search.local.annealing.search_state import SearchState
from ray_deploy.search.local.approximate.walk import HOT, ApproximateWalker
from ray_deploy.search.local.moves.compound_move import CompoundMove
from ray_deploy.search.local.multilevel.clustering import clusters
from ray_deploy.search.local.pareto_search import Neighbourhood, pareto_local_search
from ray_deploy.search.local.ruin_recreate import Recreation, ruin_and_recreate
from ray_deploy.search.local.shape import is_large
from ray_deploy.search.local.subproblems import Subproblem
from ray_deploy.search.settings import IslandSettings
from ray_deploy.search.state import Immigrants, IslandState, Role
from ray_deploy.system import lower_priority

_MODULE = "ray_deploy.search.warmup"  # also when it runs as a program


def is_compiled(is_timed: bool = False) -> bool:
    """Whether the kernels are on disk."""
    folder = cache_folder(anneal)
    return folder is not None and _stamp(folder, is_timed).exists() and is_cached(anneal)


def warm_up(problem: Problem | None = None) -> None:
    """Call the kernels that a problem needs, or all that are without timing, on a tiny one."""
    is_timed = problem is not None and problem.timing is not None
    tiny = tiny_problem(is_timed)
    if not is_compiled(is_timed) and (folder := cache_folder(anneal)):
        with suppress(OSError):  # such as a full disk; then each process compiles for itself
            for lock in _compile_unclaimed(tiny, folder):
                with lock:  # only to wait, so that all who wait can then load at once
                    pass
            _stamp(folder, is_timed).touch()
    for part in _PARTS:
        part(tiny)
    if problem is None or is_large(problem):
        _coarsening(tiny)
    if (
        problem is not None
        and problem.choice
        and Island(problem, is_one_network=True).approximate_walker
    ):
        _in_turn(_approximating, tiny)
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


def _compile_unclaimed(problem: Problem, folder: Path) -> list[FileLock]:
    """Each part that no other process of the machine has begun. Returns the locks of the rest."""
    claimed = []
    for part in _PARTS:
        lock = _lock(part, folder)
        try:
            with lock.acquire(blocking=False):
                part(problem)
        except Timeout:
            claimed.append(lock)
    return claimed


def _compile_forking(problem: Problem, folder: Path) -> None:
    """What the parts share is compiled once, and then a copy of this process takes one of them."""
    first, second = _PARTS
    with _lock(first, folder), _lock(second, folder):
        _scoring(problem)
        forking: Any = multiprocessing.get_context("fork")  # which has no type on Windows
        copy = forking.Process(target=first, args=(problem,))
        copy.start()
        second(problem)
        copy.join()


def _in_turn(part: Callable[[Problem], None], problem: Problem) -> None:
    """So that one process of the machine compiles a part that few need, and the others load it."""
    with ExitStack() as stack:
        if folder := cache_folder(anneal):
            with suppress(OSError):
                stack.enter_context(_lock(part, folder))
        part(problem)


def _lock(part: Callable[[Problem], None], folder: Path) -> FileLock:
    return FileLock(folder / f"{part.__name__}.lock")


def _scoring(problem: Problem) -> None:
    placed = problem.options.firsts()[None]
    LocalArchive.closed(problem).add(placed, scored(problem, placed))


def _all_but_annealing(problem: Problem) -> None:
    """That takes about as long. With more parts, what they share would be compiled too often."""
    _scoring(problem)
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


def _approximating(problem: Problem) -> None:
    start, subproblem = np.zeros(2, np.uint16), Subproblem(np.zeros(VIOLATION), problem.aims.limits)
    ApproximateWalker(problem).walk(problem, start, subproblem, HOT, 0, _stream())


def _stream() -> Stream:
    return np.zeros(1, np.uint64)


_PARTS = _annealing, _all_but_annealing

if __name__ == "__main__":
    lower_priority()
    gc.disable()
    if kernel_folder := cache_folder(anneal):
        compile_parts = _compile_forking if "fork" in sys.argv else _compile_unclaimed
        compile_parts(tiny_problem(is_timed="timed" in sys.argv), kernel_folder)
    os._exit(0)  # freeing the compiler's objects would take a core from the islands
