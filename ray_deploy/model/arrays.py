"""Names for the kinds of array that the project passes around."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Bools = NDArray[np.bool_]
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Indices = NDArray[np.uint16]
"""Numbers of ECUs, units or components. A deployment is a row of ECU numbers."""
Stream = NDArray[np.uint64]
"""The state of a random generator."""


class Lists(NamedTuple):
    """Lists of varying length in one array: list `i` is `item[start[i] : start[i + 1]]`."""

    start: Ints
    item: Indices

    @classmethod
    def from_sorted(cls, owner: Ints, item: Ints, count: int) -> "Lists":
        """From pairs of a list's number and an item, sorted by the first."""
        return cls(np.searchsorted(owner, np.arange(count + 1)), item.astype(np.uint16))

    @classmethod
    def summed(cls, owner: Ints, item: Ints, values: Floats, count: int) -> tuple["Lists", Floats]:
        """From any such pairs. One that repeats is one entry, with the sum of its values."""
        keys = np.sort(owner << 48 | item << 32 | np.arange(len(owner)))
        firsts = np.flatnonzero(np.diff(keys >> 32, prepend=-1))
        sums = np.add.reduceat(values.take(keys & 0xFFFFFFFF, axis=0), firsts)
        return cls.from_sorted(keys[firsts] >> 48, keys[firsts] >> 32 & 0xFFFF, count), sums

    @classmethod
    def where(cls, table: Bools) -> "Lists":
        """For each row of a table, the columns that are true."""
        columns = np.broadcast_to(np.arange(table.shape[1], dtype=np.uint16), table.shape)
        return cls(np.concatenate([[0], np.cumsum(table.sum(axis=1))]), columns[table])

    def row(self, index: int) -> list[int]:
        row: list[int] = self.item[self.start[index] : self.start[index + 1]].tolist()
        return row

    def owners(self) -> Ints:
        """For each item, the number of the list that holds it."""
        return np.repeat(np.arange(len(self.start) - 1), np.diff(self.start))


class Ragged(NamedTuple):
    """Like `Lists`, for items of any size."""

    start: Ints
    item: Ints

    @classmethod
    def of(cls, owner: Ints, item: Ints, count: int) -> "Ragged":
        """From pairs of a list's number and an item. Those that repeat are kept once."""
        keys = np.unique(owner.astype(np.int64) << 32 | item)
        return cls(np.searchsorted(keys >> 32, np.arange(count + 1)), keys & 0xFFFFFFFF)

    def owners(self) -> Ints:
        return np.repeat(np.arange(len(self.start) - 1), np.diff(self.start))

    def merged(self, cluster: Ints, count: int) -> "Ragged":
        """With the lists of each cluster joined."""
        return Ragged.of(cluster[self.owners()], self.item, count)
