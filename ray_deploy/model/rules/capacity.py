"""What the components on an ECU need of each resource fits. A row is a resource of an ECU."""

from collections.abc import Iterator

import numpy as np

from ray_deploy.model.arrays import Floats, Indices, Ints
from ray_deploy.model.conditions import Condition, EcuSums
from ray_deploy.model.phrases import listed
from ray_deploy.model.rules.rule import Rule
from ray_deploy.model.vehicle import FIT_TOLERANCE


class CapacityRule(Rule):
    is_exact = is_monotone = is_scripted = True
    tolerance = FIT_TOLERANCE
    noun = "capacities"

    def stated_bounds(self) -> Floats:
        return self.vehicle.capacity.ravel()

    @property
    def capacity(self) -> Floats:
        """[ecu, resource]"""
        return self.bounds.reshape(self.vehicle.capacity.shape)

    def values(self, hosts: Indices) -> Floats:
        return self.vehicle.load(hosts).ravel()

    def conditions(self) -> Iterator[Condition]:
        yield EcuSums(self.vehicle.demand, self.capacity, is_load=True)

    def _names(self, row: int) -> tuple[str, str]:
        ecu, resource = divmod(row, len(self.vehicle.resources))
        return self.vehicle.ecus[ecu], self.vehicle.resources[resource]

    def name(self, row: int) -> str:
        return "the {1} of {0}".format(*self._names(row))

    def violations(self, hosts: Indices, rows: Ints) -> Iterator[str]:
        for row, used in zip(rows.tolist(), self.values(hosts)[rows], strict=True):
            (ecu, resource), has = self._names(row), self.bounds[row]
            yield f"{ecu} needs {used:.12g} {resource} and has {has:.12g}: over by {used - has:.6g}"

    def sentences(self) -> Iterator[str]:
        vehicle = self.vehicle
        for resource, name in enumerate(vehicle.resources):
            ecus = np.flatnonzero(np.isfinite(self.capacity[:, resource]))
            needy = np.flatnonzero(vehicle.demand[..., resource].any(axis=1))
            if len(ecus) and len(needy):
                needs = vehicle.demand[needy, :, resource][:, np.unique(vehicle.ecu_type[ecus])]
                least = {vehicle.components[c]: x for c, x in zip(needy, needs.min(1), strict=True)}
                offered = {vehicle.ecus[ecu]: self.capacity[ecu, resource] for ecu in ecus}
                verb = "needs at least" if np.ptp(needs, axis=1).any() else "needs"
                yield _amounts(least, verb, name, True)
                yield _amounts(offered, "has", name, sum(offered.values()) < sum(least.values()))

    def relief(self, row: int, value: float | None) -> str:
        ecu, resource = self._names(row)
        amount = "more" if value is None else f"{value - self.bounds[row]:.12g}"
        return f"{amount} {resource} to {ecu}"


def _amounts(amounts: dict[str, float], verb: str, resource: str, with_total: bool) -> str:
    (first, amount), *others = amounts.items()
    parts = [f"{first} {verb} {amount:.12g} {resource}", *(f"{n} {a:.12g}" for n, a in others)]
    total = f": {sum(amounts.values()):.12g} in all" if others and with_total else ""
    return listed(parts) + total


RULE = CapacityRule
