"""Migration topologies: who receives which deployments. Each module defines a `TOPOLOGY`."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ray_deploy.archipelago.archive import Archive
from ray_deploy.model.arrays import Indices
from ray_deploy.parts import TOPOLOGIES
from ray_deploy.search.state import NO_ELITES, Immigrants, IslandReport


class Exchange(NamedTuple):
    """What a topology has to go on, after an epoch has been merged."""

    archive: Archive
    reports: Sequence[IslandReport]  # of each island
    migrants: int  # the most that an island may receive
    elites: int  # likewise
    random: np.random.Generator


class Topology(NamedTuple):
    migrate: Callable[[Exchange], Iterator[Immigrants]]  # for each island in turn
    uses_emigrants: bool  # whether islands must offer members in their reports


def topology_named(name: str) -> Topology:
    topology: Topology = TOPOLOGIES.module(name).TOPOLOGY
    return topology


def nearest_elites(exchange: Exchange) -> Iterator[Indices]:
    """For each island, elites of the nearest in number, whose directions are most alike."""
    reports, count = exchange.reports, exchange.elites
    givers = [island for island, report in enumerate(reports) if len(report.elites)]
    if not givers:
        yield from [NO_ELITES] * len(reports)
        return
    offered = np.concatenate([reports[island].elites for island in givers])
    sources = np.repeat(givers, [len(reports[island].elites) for island in givers])
    islands, steps = np.arange(len(reports))[:, None], np.arange(min(count, len(sources)))
    first, end = np.searchsorted(sources, islands), np.searchsorted(sources, islands + 1)
    rows = np.hstack([first - len(steps) + steps, end + steps])  # on both sides of its own
    exists = (rows >= 0) & (rows < len(sources))
    distances = np.where(exists, abs(sources.take(rows, mode="clip") - islands), len(reports))
    nearest = np.take_along_axis(rows, np.argsort(distances, axis=1, kind="stable"), axis=1)
    for ranked, available in zip(nearest, exists.sum(axis=1).tolist(), strict=True):
        yield offered[ranked[: min(count, available)]]
