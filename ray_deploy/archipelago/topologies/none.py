"""No migration: the islands are independent runs that share only the final archive."""

from collections.abc import Iterator

from ray_deploy.archipelago.topologies import Exchange, Topology
from ray_deploy.search.state import Immigrants


def migrate(exchange: Exchange) -> Iterator[Immigrants]:
    yield from [Immigrants.none(exchange.archive.placed.shape[1])] * len(exchange.reports)


TOPOLOGY = Topology(migrate, uses_emigrants=False)
