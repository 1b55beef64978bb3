"""Each link has a route. A row is a sender and a receiver."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ray_deploy.model.arrays import Floats, Indices, Ints
from ray_deploy.model.conditions import Condition, Routed
from ray_deploy.model.rules.rule import Rule


class RouteRule(Rule):
    is_exact = is_monotone = is_scripted = True
    noun = "routes"

    @cached_property
    def _pairs(self) -> tuple[Ints, Ints, Ints]:
        """The sender and the receiver of each row, and the row of each link."""
        vehicle, count = self.vehicle, len(self.vehicle.components)
        keys, row_of = np.unique(vehicle.sender * count + vehicle.receiver, return_inverse=True)
        return keys // count, keys % count, row_of

    def stated_bounds(self) -> Floats:
        return np.zeros(0 if self.vehicle.routes.exists.all() else len(self._pairs[0]))

    def values(self, hosts: Indices) -> Floats:
        senders, receivers, _ = self._pairs
        _, exists = self.vehicle.routes.between(hosts[senders], hosts[receivers])
        return (~exists).astype(np.float64)

    def conditions(self) -> Iterator[Condition]:
        yield Routed(np.isfinite(self.bounds)[self._pairs[2]])

    def _ends(self, row: int) -> tuple[int, int]:
        return int(self._pairs[0][row]), int(self._pairs[1][row])

    def name(self, row: int) -> str:
        return " sends to ".join(self.vehicle.components[end] for end in self._ends(row))

    def violations(self, hosts: Indices, rows: Ints) -> Iterator[str]:
        for row in rows.tolist():
            source, target = (self.vehicle.ecus[hosts[end]] for end in self._ends(row))
            yield f"{self.name(row)}, but no route leads from {source} to {target}"

    def sentences(self) -> Iterator[str]:
        for row in self.rows().tolist():
            yield f"{self.name(row)}, which takes a route between their ECUs"

    def relief(self, row: int, value: float | None) -> str:
        sender, receiver = (self.vehicle.components[end] for end in self._ends(row))
        return f"give {sender} a route to {receiver}, by a bus or a connection"


RULE = RouteRule
