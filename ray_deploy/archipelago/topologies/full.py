"""The complete graph."""

from collections.abc import Iterator

import numpy as np

from ray_deploy.archipelago.topologies import Exchange, Topology, nearest_elites
from ray_deploy.search.state import NO_NEWS, Immigrants


def migrate(exchange: Exchange) -> Iterator[Immigrants]:
    """A draw from the emigrants of all other islands."""
    reports = exchange.reports
    placed = np.concatenate([report.emigrants for report in reports])
    sources = np.repeat(np.arange(len(reports)), [len(report.emigrants) for report in reports])
    for island, elites in enumerate(nearest_elites(exchange)):
        foreign = np.flatnonzero(sources != island)
        rows = exchange.random.choice(foreign, min(exchange.migrants, len(foreign)), replace=False)
        yield Immigrants(placed[rows], sources[rows], NO_NEWS, elites)


TOPOLOGY = Topology(migrate, uses_emigrants=True)
