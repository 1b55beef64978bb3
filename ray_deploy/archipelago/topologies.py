"""Who receives which deployments."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ray_deploy.archipelago.archive import Archive
from ray_deploy.archipelago.config import Topology
from ray_deploy.model.arrays import Indices
from ray_deploy.search.state import NO_DONORS, Findings, Immigrants

Routing = Callable[[Archive, Sequence[Findings], int, np.random.Generator], Iterator[Immigrants]]
"""From the archive, an epoch's findings and the number of migrants, each island's immigrants."""

_NO_NEWS = np.empty((0, 2))


def _archive(
    archive: Archive, findings: Sequence[Findings], migrants: int, random: np.random.Generator
) -> Iterator[Immigrants]:
    """Points that other islands found, evenly spread along the front, and news of all of it."""
    for island in range(len(findings)):
        foreign = np.flatnonzero(archive.island != island)
        count = min(migrants, len(foreign))
        spread = (np.arange(count) + random.random()) * (len(foreign) / max(count, 1))
        rows = foreign[spread.astype(np.int64)]
        yield Immigrants(archive.placed[rows], archive.island[rows], archive.scores)


def _ring(
    archive: Archive, findings: Sequence[Findings], migrants: int, random: np.random.Generator
) -> Iterator[Immigrants]:
    """The emigrants of the island before."""
    for island in range(len(findings)):
        source = (island - 1) % len(findings)
        placed = findings[source].emigrants[: migrants if source != island else 0]
        yield Immigrants(placed, np.full(len(placed), source), _NO_NEWS)


def _full(
    archive: Archive, findings: Sequence[Findings], migrants: int, random: np.random.Generator
) -> Iterator[Immigrants]:
    """A draw from the emigrants of all other islands."""
    placed = np.concatenate([found.emigrants for found in findings])
    sources = np.repeat(np.arange(len(findings)), [len(found.emigrants) for found in findings])
    for island in range(len(findings)):
        foreign = np.flatnonzero(sources != island)
        rows = random.choice(foreign, min(migrants, len(foreign)), replace=False)
        yield Immigrants(placed[rows], sources[rows], _NO_NEWS)


def _none(
    archive: Archive, findings: Sequence[Findings], migrants: int, random: np.random.Generator
) -> Iterator[Immigrants]:
    yield from [Immigrants.none(archive.placed.shape[1])] * len(findings)


ROUTINGS: dict[Topology, Routing] = {
    "archive": _archive,
    "ring": _ring,
    "full": _full,
    "none": _none,
}


def donations(topology: Topology, findings: Sequence[Findings], count: int) -> Iterator[Indices]:
    """Each island's donors. They come from the nearest islands, whose stretches are most alike."""
    givers = [island for island, found in enumerate(findings) if len(found.donors)]
    if topology == "none" or not givers:
        yield from [NO_DONORS] * len(findings)
        return
    offered = np.concatenate([findings[island].donors for island in givers])
    sources = np.repeat(givers, [len(findings[island].donors) for island in givers])
    for island in range(len(findings)):
        middle = int(np.searchsorted(sources, island))
        beyond = int(np.searchsorted(sources, island, "right"))
        if topology == "ring":
            rows = np.flatnonzero((sources == (island - 1) % len(findings)) & (sources != island))
        else:
            rows = np.r_[
                max(middle - count, 0) : middle, beyond : min(beyond + count, len(sources))
            ]
        yield offered[rows[np.argsort(abs(sources[rows] - island), kind="stable")[:count]]]
