"""Waiting for actors, and telling one that is slow from one that has died or hangs."""

import time
from collections.abc import Iterable, Mapping
from typing import Any

import ray

from ray_deploy.archipelago.backend import TICK, Tick

_LONGEST_STEP = 4 * TICK


class ActorFailedError(Exception):
    """`fates` says what has become of each failed actor. It is empty if all merely stand idle."""

    def __init__(self, fates: dict[str, str]) -> None:
        super().__init__(fates)
        self.fates = fates


def pending(refs: Iterable[Any], seconds: float, tick: Tick = lambda: None) -> list[Any]:
    """Wait for results, and return those that have not come in time.

    Only the time in which this process was let run counts. When a machine is overloaded or
    suspended, the actors on it have had no time either.
    """
    waiting, before = list(refs), time.monotonic()
    while waiting := ray.wait(waiting, num_returns=len(waiting), timeout=TICK)[1]:
        tick()
        now = time.monotonic()
        seconds, before = seconds - min(now - before, _LONGEST_STEP), now
        if seconds <= 0:
            break
    return waiting


def watch(refs: list[Any], actors: Mapping[str, Any], patience: float, tick: Tick) -> None:
    """Wait for results for as long as the actors get on, or raise ActorFailedError.

    An actor hangs if its heartbeat takes `patience` seconds to come, or stands still for so long.
    """
    history: list[dict[str, float | None]] = []
    while pending(refs, patience / 2, tick):
        beats, fates = heartbeats(actors, patience, tick)
        history = [*history[-2:], beats]
        if len(history) == 3:
            still = [name for name in beats if all(h[name] == beats[name] for h in history)]
            fates |= {name: "does no work" for name in still if beats[name] is not None}
            if len(still) == len(actors):
                raise ActorFailedError(fates)
        if fates:
            raise ActorFailedError(fates)


def heartbeats(
    actors: Mapping[str, Any], patience: float, tick: Tick
) -> tuple[dict[str, float | None], dict[str, str]]:
    """The heartbeats of the actors that answer, and what has become of the others."""
    asked = {name: actor.heartbeat.remote() for name, actor in actors.items()}
    late = set(pending(asked.values(), patience, tick))
    beats, fates = {}, {}
    for name, answer in asked.items():
        if answer in late:
            fates[name] = "does not answer"
            continue
        try:
            beats[name] = ray.get(answer)
        except ray.exceptions.RayError:
            fates[name] = "has died"
    return beats, fates
