"""A star around the coordinator: immigrants come from the global archive."""

from collections.abc import Iterator

import numpy as np

from ray_deploy.archipelago.topologies import Exchange, Topology, nearest_elites
from ray_deploy.search.state import Immigrants

_FEW = 2  # times the migrants


def migrate(exchange: Exchange) -> Iterator[Immigrants]:
    """Points that other islands found, evenly spread along the front, and news of all of it.

    Where an epoch has added few points, those come first, since the next gains lie beside them.
    """
    archive, random = exchange.archive, exchange.random
    is_newest = archive.generation == archive.generation.max(initial=0)
    for island, elites in enumerate(nearest_elites(exchange)):
        foreign = np.flatnonzero(archive.island != island)
        count = min(exchange.migrants, len(foreign))
        spread = (np.arange(count) + random.random()) * (len(foreign) / max(count, 1))
        rows = foreign[spread.astype(np.int64)]
        newest = foreign[is_newest[foreign]]
        are_few, are_all_sent = 0 < len(newest) <= _FEW * count, count == len(foreign)
        if are_few and not are_all_sent:
            others = np.setdiff1d(rows, newest)
            rows = np.concatenate([random.permutation(x) for x in (newest, others)])[:count]
        yield Immigrants(archive.placed[rows], archive.island[rows], archive.scores, elites)


TOPOLOGY = Topology(migrate, uses_emigrants=False)
