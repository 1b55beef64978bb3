"""The actors of a run: starting them, finding those that have failed, and replacing them."""

from collections.abc import Sequence
from typing import Any, cast

import ray

from ray_deploy.archipelago.archive import Archive
from ray_deploy.archipelago.backend import COMPILING, Say, Seat, Tick
from ray_deploy.archipelago.config import Config
from ray_deploy.archipelago.on_ray.actors import CoordinatorActor, IslandActor
from ray_deploy.archipelago.on_ray.cluster import free_cpus, on_node, pending
from ray_deploy.archipelago.position import roles
from ray_deploy.errors import RunError
from ray_deploy.model.problem import Problem

_START_SECONDS = 120
_COMPILE_SECONDS = 900
_PULSE_SECONDS = 3


class Crew:
    def __init__(self, problem: Problem, config: Config, say: Say) -> None:
        self._problem, self._config, self._say = ray.put(problem), config, say
        self._roles = roles(config)
        self.islands: list[Any] = [None] * len(self._roles)
        self.seats = [Seat("", 0)] * len(self._roles)
        self.coordinator: Any = None

    def start_islands(self, numbers: Sequence[int], cpus: float, tick: Tick) -> None:
        """Start these islands, in the place of any old ones, and wait until they are ready."""
        actor = cast(Any, IslandActor).options(num_cpus=cpus, scheduling_strategy="SPREAD")
        for number in numbers:
            _dismiss(self.islands[number])
            self.islands[number] = actor.remote()
        asked = [self.islands[number].is_compiled.remote() for number in numbers]
        loads = [self.islands[n].load.remote(self._problem, self._roles[n]) for n in numbers]
        if not all(_awaited(asked, _START_SECONDS + len(numbers), tick)):
            self._say(COMPILING)
        for number, seat in zip(numbers, _awaited(loads, _COMPILE_SECONDS, tick), strict=True):
            self.seats[number] = seat

    def replace_islands(self, numbers: Sequence[int], tick: Tick) -> None:
        """If the cluster has lost CPUs, the new islands share those that are left."""
        for number in numbers:
            _dismiss(self.islands[number])
        each = self._config.cpus_per_island
        needed = each * len(numbers)
        self.start_islands(numbers, each if free_cpus(needed, 1.0) >= needed else 0, tick)

    def start_coordinator(self) -> None:
        """It runs beside the driver if it can, since the driver reads all of its answers."""
        _dismiss(self.coordinator)
        here = ray.get_runtime_context().get_node_id()
        hosts = any(n["NodeID"] == here and n["Resources"].get("CPU") for n in ray.nodes())  # type: ignore[no-untyped-call]
        strategy = on_node(here, soft=True) if hosts else "DEFAULT"
        self.coordinator = (
            cast(Any, CoordinatorActor).options(scheduling_strategy=strategy).remote()
        )

    def brief_coordinator(self, archive: Archive, tick: Tick) -> None:
        _awaited([self.coordinator.load.remote(self._config, archive)], _START_SECONDS, tick)

    def failed_islands(self, tick: Tick) -> dict[int, str]:
        """The islands that have died or hang, and which of the two."""
        pulses = [island.silence.remote() for island in self.islands]
        late, failed = set(pending(pulses, _PULSE_SECONDS, tick)), {}
        for number, pulse in enumerate(pulses):
            try:
                if pulse in late or ray.get(pulse) > self._config.hang_seconds:
                    failed[number] = "does not answer"
            except ray.exceptions.RayError:
                failed[number] = "has died"
        return failed

    def dismiss(self) -> None:
        for actor in (*self.islands, self.coordinator):
            _dismiss(actor)


def _dismiss(actor: Any) -> None:
    if actor is not None:
        ray.kill(actor)


def _awaited(refs: list[Any], seconds: float, tick: Tick) -> list[Any]:
    if late := pending(refs, seconds, tick):
        raise RunError(
            f"{len(late)} of {len(refs)} actors were not ready after {seconds:g} s. "
            "Does other work hold the cluster's CPUs or memory?"
        )
    return list(ray.get(refs))
