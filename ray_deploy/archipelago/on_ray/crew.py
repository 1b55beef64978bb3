"""The actors of a run: starting them, finding those that have failed, and replacing them."""

from collections.abc import Sequence
from typing import Any, cast

import ray

from ray_deploy.archipelago.archive import Archive
from ray_deploy.archipelago.backend import COMPILING, Say, Seat, Tick
from ray_deploy.archipelago.config import Config
from ray_deploy.archipelago.on_ray.actors import CoordinatorActor, IslandActor
from ray_deploy.archipelago.on_ray.cluster import free_cpus, hosting_nodes, on_node, pending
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

    def start_islands(
        self, numbers: Sequence[int], tick: Tick, crowded: Sequence[str] = ()
    ) -> None:
        """Start these islands and wait for them. On `crowded` nodes they reserve no CPUs."""
        for turn, number in enumerate(numbers):
            self.islands[number] = (
                cast(Any, IslandActor)
                .options(
                    num_cpus=0 if crowded else self._config.cpus_per_island,
                    scheduling_strategy=on_node(crowded[turn % len(crowded)])
                    if crowded
                    else "SPREAD",
                )
                .remote()
            )
        asked = [self.islands[number].is_compiled.remote() for number in numbers]
        loads = [self.islands[n].load.remote(self._problem, self._roles[n]) for n in numbers]
        if not all(_awaited(asked, _START_SECONDS + len(numbers), tick)):
            self._say(COMPILING)
        places, labels = _awaited(loads, _COMPILE_SECONDS, tick), hosting_nodes()
        for number, (node, pid) in zip(numbers, places, strict=True):
            self.seats[number] = Seat(labels.get(node, node[:6]), pid)

    def replace_islands(self, numbers: Sequence[int], tick: Tick) -> None:
        """If the cluster has lost CPUs, the new islands share those that are left."""
        for number in numbers:
            _dismiss(self.islands[number])
        needed, crowded = self._config.cpus_per_island * len(numbers), []
        if free_cpus(needed, 1.0) < needed:
            sound = {seat.node for number, seat in enumerate(self.seats) if number not in numbers}
            nodes = hosting_nodes()
            crowded = [node for node, label in nodes.items() if label in sound] or list(nodes)
        self.start_islands(numbers, tick, crowded)

    def start_coordinator(self) -> None:
        """It runs beside the driver, since the driver reads all of its answers."""
        _dismiss(self.coordinator)
        strategy = on_node(ray.get_runtime_context().get_node_id())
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
