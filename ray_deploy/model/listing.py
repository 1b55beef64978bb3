"""What a rule shows of a deployment: a table, which the terminal, workbook and report all draw."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple


class Load(float):
    """A number that is shown as a percentage."""


class Bar(NamedTuple):
    """Parts in a row, each with its kind, its name and its length, and a mark at a limit."""

    parts: list[tuple[str, str, float]]
    limit: float


Cell = str | float | Bar | None


class Rows(Sequence[Sequence[Cell]]):
    """Rows that are dear to make, and are made only if they are shown."""

    def __init__(self, keys: Sequence[Any], make: Callable[[Any], Sequence[Cell]]) -> None:
        self._keys, self._make = keys, make

    def __len__(self) -> int:
        return len(self._keys)

    def __getitem__(self, index: Any) -> Any:
        keys = self._keys[index]
        return [*map(self._make, keys)] if isinstance(index, slice) else self._make(keys)


class Listing(NamedTuple):
    """The rows that matter most come first, since only a workbook has room for all."""

    title: str  # short enough for the name of a sheet
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    remark: str = ""
    is_whole: bool = False  # whether each row matters, and not only the first

    def abridged(self, most: int) -> "Listing":
        """Its first rows, without the columns that are empty. The remark says what is left out."""
        rows, remark = self.rows[:most], self.remark
        if len(self.rows) > most:
            remark = f"The first {most} of {len(self.rows):,}; pick's workbook has all. {remark}"
        kept = [n for n in range(len(self.header)) if any(row[n] not in (None, "") for row in rows)]
        header, *rows = ([row[n] for n in kept] for row in (self.header, *rows))
        return self._replace(header=list(map(str, header)), rows=rows, remark=remark.strip())

    def numeric(self) -> list[int]:
        """The columns that hold numbers."""
        columns = range(len(self.header))
        return [n for n in columns if any(isinstance(row[n], float) for row in self.rows)]
