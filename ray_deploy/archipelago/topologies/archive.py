"""A star around the coordinator: immigrants come from the global archive."""

from collections.abc import Iterator

import numpy as np

from ray_deploy.archipelago.topologies import Exchange, Topology, nearest_elites
from ray_deploy.search.state import Immigrants


def migrate(exchange: Exchange) -> Iterator[Immigrants]:
    """Points that other islands found, evenly spread along the front, and news of all of it."""
    archive = exchange.archive
    for island, elites in enumerate(nearest_elites(exchange)):
        foreign = np.flatnonzero(archive.island != island)
        count = min(exchange.migrants, len(foreign))
        spread = (np.arange(count) + exchange.random.random()) * (len(foreign) / max(count, 1))
        rows = foreign[spread.astype(np.int64)]
        yield Immigrants(archive.placed[rows], archive.island[rows], archive.scores, elites)


TOPOLOGY = Topology(migrate, uses_emigrants=False)
