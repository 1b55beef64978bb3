"""Lists of named tuples that travel as a few large arrays.

Ray takes some microseconds for each array that it sends or receives, however small. With a thousand
islands, that would be most of the driver's and the coordinator's work.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

Row = TypeVar("Row", bound=tuple[Any, ...])


class Bundle(list[Row]):
    """Named tuples of one class. It arrives as a plain list."""

    def __reduce__(self) -> tuple[Any, ...]:
        if len(self) < 2:
            return list, (list(self),)
        columns = [
            _Arrays.of(column) if _are_like_arrays(column) else column
            for column in zip(*self, strict=True)
        ]
        return _rows, (type(self[0]), columns)


class _Arrays(NamedTuple):
    """A field of all rows. An array that several rows share is sent once."""

    items: NDArray[Any]
    shapes: list[tuple[int, ...]]
    ends: list[int]  # of each distinct array, in the items
    numbers: list[int]  # for each row, which of the distinct arrays it has

    @classmethod
    def of(cls, arrays: Sequence[NDArray[Any]]) -> "_Arrays":
        distinct = {id(array): array for array in arrays}
        numbers = {key: number for number, key in enumerate(distinct)}
        return cls(
            items=np.concatenate(list(distinct.values()), axis=None),
            shapes=[array.shape for array in distinct.values()],
            ends=np.cumsum([array.size for array in distinct.values()]).tolist(),
            numbers=[numbers[id(array)] for array in arrays],
        )

    def split(self) -> list[NDArray[Any]]:
        parts = zip([0, *self.ends], self.ends, self.shapes, strict=False)
        distinct = [self.items[start:end].reshape(shape) for start, end, shape in parts]
        return [distinct[number] for number in self.numbers]


def _are_like_arrays(values: Sequence[Any]) -> bool:
    return set(map(type, values)) == {np.ndarray} and len({each.dtype for each in values}) == 1


def _rows(kind: Any, columns: list[Any]) -> list[Any]:
    fields = (column.split() if isinstance(column, _Arrays) else column for column in columns)
    return [kind._make(row) for row in zip(*fields, strict=True)]
