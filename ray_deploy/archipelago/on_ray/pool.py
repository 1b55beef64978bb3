"""The actors of a run: starting them, waiting for them, and replacing those that have failed."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple, cast

import ray

from ray_deploy.archipelago.archive import Archive
from ray_deploy.archipelago.backend import COMPILING, Say, Tick, Worker
from ray_deploy.archipelago.config import Config
from ray_deploy.archipelago.on_ray.actors import CoordinatorActor, IslandActor, RelayActor
from ray_deploy.archipelago.on_ray.capacity import has_room
from ray_deploy.archipelago.on_ray.nodes import hosting_nodes, on_node
from ray_deploy.archipelago.on_ray.own_code import put_with_code
from ray_deploy.archipelago.on_ray.watchdog import ActorFailedError, heartbeats, pending, watch
from ray_deploy.archipelago.run_state import roles
from ray_deploy.errors import RunError
from ray_deploy.model.problem import Problem

_START_SECONDS = 120  # in which at least one more actor must have started
GROUP_SIZE = 32
"""The most islands that the driver, or one relay, calls."""


class Group(NamedTuple):
    """A relay, or an island that stands for itself."""

    actor: Any
    islands: slice


class ActorPool:
    def __init__(self, problem: Problem, config: Config, say: Say) -> None:
        self._problem, self._config, self._say = put_with_code(problem), config, say
        self._is_timed = problem.timing is not None
        self._roles = roles(config)
        self._patience = config.hang_seconds
        self.islands: list[Any] = [None] * len(self._roles)
        self.workers = [Worker("", 0)] * len(self._roles)
        self.coordinator: Any = None
        self._relays: list[Any] = []

    def start_islands(
        self, numbers: Sequence[int], tick: Tick, crowded: Sequence[str] = ()
    ) -> None:
        """Start these islands and wait for them. On `crowded` nodes they reserve no CPUs."""
        for turn, number in enumerate(numbers):
            options: dict[str, Any] = {"num_cpus": self._config.cpus_per_island}
            options["scheduling_strategy"] = "SPREAD"
            if crowded:
                node = crowded[turn % len(crowded)]
                options = {"num_cpus": 0, "scheduling_strategy": on_node(node)}
            self.islands[number] = cast(Any, IslandActor).options(**options).remote()
        new = {_name(number): self.islands[number] for number in numbers}
        asked = [actor.is_compiled.remote(self._is_timed) for actor in new.values()]
        lag = self._config.migration.lag
        loads = [self.islands[n].load.remote(self._problem, self._roles[n], lag) for n in numbers]
        _await_start(new.values(), tick)
        patience = max(self._patience, _START_SECONDS)  # loading a library keeps an actor silent
        watch(asked, new, patience, tick)
        if not all(ray.get(asked)):
            self._say(COMPILING)
        watch(loads, new, patience, tick)
        labels = hosting_nodes()
        for number, (node, pid) in zip(numbers, ray.get(loads), strict=True):
            self.workers[number] = Worker(labels.get(node, node[:6]), pid)

    def replace_islands(self, failed: Collection[str], tick: Tick) -> None:
        """If the cluster has lost CPUs, the new islands share those that are left."""
        numbers = [number for number in range(len(self.islands)) if _name(number) in failed]
        for number in numbers:
            _kill(self.islands[number])
        crowded = []
        if not has_room(len(numbers), self._config.cpus_per_island, 1.0):
            sound = {seat.node for number, seat in enumerate(self.workers) if number not in numbers}
            nodes = hosting_nodes()
            crowded = [node for node, label in nodes.items() if label in sound] or list(nodes)
        self.start_islands(numbers, tick, crowded)

    def start_coordinator(self) -> None:
        """It runs beside the driver, since the driver reads all of its answers."""
        _kill(self.coordinator)
        strategy = on_node(ray.get_runtime_context().get_node_id())
        self.coordinator = (
            cast(Any, CoordinatorActor).options(scheduling_strategy=strategy).remote()
        )

    def await_coordinator(self, tick: Tick) -> None:
        _await_start([self.coordinator], tick)

    def load_coordinator(self, archive: Archive) -> None:
        """Its calls run in order, so the merges that follow need not wait for this."""
        self.coordinator.load.remote(self._config, archive)

    def start_groups(self, tick: Tick) -> list[Group]:
        """For the islands that there are now."""
        for relay in self._relays:
            _kill(relay)
        if len(self.islands) <= GROUP_SIZE:
            return [Group(island, slice(n, n + 1)) for n, island in enumerate(self.islands)]
        parts = [slice(n, n + GROUP_SIZE) for n in range(0, len(self.islands), GROUP_SIZE)]
        spread = cast(Any, RelayActor).options(scheduling_strategy="SPREAD")
        self._relays = [spread.remote(self.islands[part]) for part in parts]
        _await_start(self._relays, tick)
        return list(map(Group, self._relays, parts))

    def wait_for(self, results: list[Any], tick: Tick) -> None:
        """Raises ActorFailedError. Patience doubles after each hang, in case it was slowness."""
        try:
            watch(results, self._actors(), self._patience, tick)
        except ActorFailedError as error:
            if "has died" not in error.fates.values():
                self._patience *= 2
            raise

    def fates(self, tick: Tick) -> dict[str, str]:
        """What has become of the actors that have died or do not answer."""
        return heartbeats(self._actors(), self._patience, tick)[1]

    def close(self) -> None:
        for actor in self._actors().values():
            _kill(actor)

    def _actors(self) -> dict[str, Any]:
        islands = {_name(number): actor for number, actor in enumerate(self.islands)}
        relays = {f"relay {number}": actor for number, actor in enumerate(self._relays)}
        return islands | relays | {"the coordinator": self.coordinator}


def _name(island: int) -> str:
    return f"island {island}"


def _kill(actor: Any) -> None:
    if actor is not None:
        ray.kill(actor)


def _await_start(actors: Collection[Any], tick: Tick) -> None:
    waiting = [actor.heartbeat.remote() for actor in actors]
    while late := pending(waiting, _START_SECONDS, tick):
        if len(late) == len(waiting):
            raise RunError(
                f"{len(late)} of {len(actors)} actors did not start within {_START_SECONDS} s. "
                "Does other work hold the cluster's CPUs or memory?"
            )
        waiting = late
