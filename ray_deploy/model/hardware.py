"""The optional hardware of an instance. A network is one choice of what to omit."""

from collections.abc import Iterable, Mapping, Sequence
from types import MappingProxyType

import numpy as np

from ray_deploy.model.architecture import Architecture
from ray_deploy.model.arrays import Bools, Ints

KINDS = "ecus", "buses"

Omitted = Mapping[str, Sequence[str]]
"""The names of the `ecus` and of the `buses` that are left out."""

NOTHING: Omitted = MappingProxyType({})


class Hardware:
    """Its parts are the optional ECUs, and then the optional buses.

    What is omitted is a flag for each part. An ECU that is on one bus, or does not forward, is on
    no route. It needs no choice, and is omitted when it is empty.
    """

    def __init__(self, instance: Architecture) -> None:
        self.ecus: Ints = np.flatnonzero([ecu.optional for ecu in instance.ecus])
        self.buses: Ints = np.flatnonzero([bus.optional for bus in instance.buses])
        self.parts = [("ecus", instance.ecus[ecu].name) for ecu in self.ecus]
        self.parts += [("buses", instance.buses[bus].name) for bus in self.buses]
        self.is_priced = bool(self.parts) or any(bus.cost for bus in instance.buses)
        number = {ecu.name: index for index, ecu in enumerate(instance.ecus)}
        self.wiring: Bools = np.zeros((len(instance.ecus), len(instance.buses)), np.bool_)
        """[ecu, bus]"""
        for column, bus in zip(self.wiring.T, instance.buses, strict=True):
            column[[number[name] for name in bus.ecus]] = True
        self.forwards: Bools = np.array([ecu.forwards for ecu in instance.ecus])

    def __len__(self) -> int:
        return len(self.parts)

    @property
    def changes_routes(self) -> bool:
        """Whether any choice can."""
        is_gateway = self.forwards & (self.wiring.sum(axis=1) > 1)
        return bool(len(self.buses) or is_gateway[self.ecus].any())

    def none(self) -> Bools:
        return np.zeros(len(self), np.bool_)

    def flags(self, omitted: Omitted) -> Bools:
        """Names that are no part are passed over."""
        return np.array([name in omitted.get(kind, ()) for kind, name in self.parts], np.bool_)

    def named(self, flags: Iterable[bool]) -> dict[str, list[str]]:
        parts = [part for part, is_omitted in zip(self.parts, flags, strict=True) if is_omitted]
        return {kind: [name for its, name in parts if its == kind] for kind in KINDS}

    def spread(self, flags: Bools) -> tuple[Bools, Bools]:
        """For each ECU and for each bus, whether it is a part that has its flag set."""
        ecus, buses = (np.zeros(count, np.bool_) for count in self.wiring.shape)
        ecus[self.ecus], buses[self.buses] = flags[: len(self.ecus)], flags[len(self.ecus) :]
        return ecus, buses

    def gathered(self, ecus: Bools, buses: Bools) -> Bools:
        """The reverse of `spread`."""
        return np.concatenate([ecus[self.ecus], buses[self.buses]])
