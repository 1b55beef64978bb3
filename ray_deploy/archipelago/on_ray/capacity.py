"""Whether there is room for the islands, asked before any actor could wait for it for ever."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple, TypeVar

import ray
from ray._private import state
from ray.util.placement_group import placement_group, remove_placement_group

from ray_deploy.archipelago.backend import TICK, Say, Tick
from ray_deploy.archipelago.config import fitting_share, islands_on
from ray_deploy.archipelago.machine import island_bytes
from ray_deploy.errors import RunError
from ray_deploy.model.problem import Problem
from ray_deploy.system import machine_memory

Answer = TypeVar("Answer")

_WORKER_BYTES = 185_000_000
_WAIT_SECONDS = 300.0
_REPORT_SECONDS = 2.0  # Ray reports CPUs that have become free with a delay


class Cpus(NamedTuple):
    """The CPUs of a cluster."""

    free: list[float]  # of each node
    total: float
    most: float  # that its autoscaler may give it, if that says so

    @classmethod
    def now(cls) -> "Cpus":
        def ask() -> tuple[list[float], float, float]:  # nested, so that Ray can send its code
            nodes = state.available_resources_per_node().values()  # type: ignore[no-untyped-call]
            most = state.state.get_max_resources_from_cluster_config() or {}
            total = ray.cluster_resources().get("CPU", 0.0)
            return [node.get("CPU", 0.0) for node in nodes], total, most.get("CPU", 0)

        return cls(*_on_cluster(ask))

    @property
    def can_grow(self) -> bool:
        """A cluster without a worker must be waiting for some."""
        return not self.total or self.most > self.total


def actor_bytes(problem: Problem) -> int:
    return _WORKER_BYTES + island_bytes(problem)


def check_memory(problem: Problem, islands: int) -> None:
    needed, memory = islands * actor_bytes(problem), machine_memory()
    if needed > memory:
        raise RunError(
            f"{islands} Ray actors need about {needed / 1e9:.1f} GB of memory, and this machine "
            f"or container has {memory / 1e9:.1f} GB. Use --backend local, or a cluster."
        )


def free_cpus() -> list[float]:
    """Of each node. Those of a job that has just ended get a moment to come back."""
    _holds(lambda cpus: sum(cpus.free) >= cpus.total, _REPORT_SECONDS / 4)
    return Cpus.now().free


def has_room(count: int, each: float, seconds: float, tick: Tick = lambda: None) -> bool:
    """Whether so many actors of `each` CPUs fit, now or within some seconds."""
    return _holds(lambda cpus: islands_on(cpus.free, each) >= count, seconds, tick)


def wait_for_room(
    count: int, each: float, seconds: float | None, say: Say, tick: Tick = lambda: None
) -> bool:
    """Ask the autoscaler for what is missing, and wait. By default, only if that could help."""
    cpus = Cpus.now()
    if islands_on(cpus.free, each) >= count:
        return True
    if seconds is None:
        seconds = _WAIT_SECONDS if cpus.can_grow else 0.0
    if not seconds:
        return has_room(count, each, _REPORT_SECONDS, tick)
    say(f"Asking the cluster for workers, and waiting up to {seconds:g} s for them")
    with _demand(count, each) as is_met:
        if not _holds(lambda _: is_met(), seconds, tick):
            return False
    return has_room(count, each, 5 * _REPORT_SECONDS, tick)


def too_few_cpus(islands: int, each: float) -> RunError:
    """Its advice names only the flags that both `run` and `resume` have."""
    cpus, advice = Cpus.now(), "Add nodes, and give them time to join with --wait SECONDS"
    if share := fitting_share(cpus.free, islands, each):
        advice += f", or let islands share CPUs with --cpus-per-island {share:g}"
    subject = "an island needs" if islands == 1 else f"{islands} islands need"
    return RunError(
        f"too few CPUs: {subject} {islands * each:g}, and the cluster has "
        f"{sum(cpus.free):g} free of {cpus.total:g}, on nodes with room for "
        f"{islands_on(cpus.free, each)}. {advice}."
    )


@contextmanager
def _demand(count: int, each: float) -> Iterator[Callable[[], bool]]:
    """A placement group, which an autoscaler tries to make room for. Gives whether it has.

    Unlike `request_resources` it replaces no other job's request, and it ends with the driver.
    """
    group = placement_group([{"CPU": each}] * count, strategy="SPREAD")
    try:
        yield lambda: group.wait(TICK)
    finally:
        remove_placement_group(group)


def _holds(condition: Callable[[Cpus], bool], seconds: float, tick: Tick = lambda: None) -> bool:
    deadline = time.monotonic() + seconds
    while not condition(Cpus.now()):
        if time.monotonic() > deadline:
            return False
        tick()
        time.sleep(TICK)
    return True


def _on_cluster(function: Callable[[], Answer]) -> Answer:
    """A `ray://` client cannot see the cluster's state, so it sends a task to look."""
    if not ray.util.client.ray.is_connected():  # type: ignore[no-untyped-call]
        return function()
    answer: Answer = ray.get(ray.remote(num_cpus=0)(function).remote())
    return answer
