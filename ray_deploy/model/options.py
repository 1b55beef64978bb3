"""The ECUs that each unit may use."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ray_deploy.model.arrays import Bools, Indices, Ints, Lists

Bits = NDArray[np.uint8]
"""A table with eight columns in each byte, the first in the lowest bit."""


def packed(table: Bools) -> Bits:
    return np.packbits(table, axis=-1, bitorder="little")


def unpacked(bits: Bits, columns: int) -> Bools:
    return np.unpackbits(bits, axis=-1, count=columns, bitorder="little").view(np.bool_)


class Options(NamedTuple):
    """Those of a unit are `item[start[unit] : end[unit]]`. Units with the same share that list."""

    start: Ints
    end: Ints
    item: Indices
    allowed: Bits  # [unit, ecu]
    ecus: int

    @classmethod
    def of(cls, allowed: Bits, ecus: int) -> "Options":
        allowed = np.ascontiguousarray(allowed)
        distinct, kind = allowed[:1], np.zeros(len(allowed), np.int64)
        if (allowed != distinct).any():
            rows = allowed.view(f"V{allowed.shape[1]}").ravel()
            _, firsts, kind = np.unique(rows, return_index=True, return_inverse=True)
            distinct = allowed[firsts]
        lists = Lists.where(unpacked(distinct, ecus))
        return cls(lists.start[kind], lists.start[kind + 1], lists.item, allowed, ecus)

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of units and of ECUs."""
        return len(self.start), self.ecus

    def counts(self) -> Ints:
        return self.end - self.start

    def firsts(self) -> Indices:
        """Each unit on its first option."""
        return self.item[self.start]

    def row(self, unit: int) -> Indices:
        return self.item[self.start[unit] : self.end[unit]]

    def table(self, units: int | slice | Ints = slice(None)) -> Bools:
        """[unit, ecu], which is large unless the units are few."""
        return unpacked(self.allowed[units], self.ecus)

    def allow(self, units: int | slice | Ints, ecus: int | Ints | Indices) -> Bools:
        """Whether each unit may use the ECU beside it."""
        byte, bit = np.divmod(ecus, 8)
        is_allowed: Bools = (self.allowed[units, byte] >> bit & 1).astype(np.bool_)
        return is_allowed
