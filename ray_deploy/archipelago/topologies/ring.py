"""A one-way ring."""

from collections.abc import Iterator

import numpy as np

from ray_deploy.archipelago.topologies import Exchange, Topology
from ray_deploy.search.state import NO_NEWS, Immigrants


def migrate(exchange: Exchange) -> Iterator[Immigrants]:
    """The emigrants and the elites of the island before."""
    islands = len(exchange.reports)
    if islands == 1:
        yield Immigrants.none(exchange.archive.placed.shape[1])
        return
    for island in range(islands):
        source = (island - 1) % islands
        report = exchange.reports[source]
        placed, elites = report.emigrants[: exchange.migrants], report.elites[: exchange.elites]
        yield Immigrants(placed, np.full(len(placed), source), NO_NEWS, elites)


TOPOLOGY = Topology(migrate, uses_emigrants=True)
