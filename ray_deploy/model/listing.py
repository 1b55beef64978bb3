"""What a rule shows of a deployment: a table, which the terminal, workbook and report all draw."""

from collections.abc import Sequence
from typing import NamedTuple


class Load(float):
    """A number that is shown as a percentage."""


Cell = str | float | None


class Listing(NamedTuple):
    """The rows that matter most come first, since only a workbook has room for all."""

    title: str  # short enough for the name of a sheet
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    remark: str = ""

    def abridged(self, most: int) -> "Listing":
        """Its first rows, without the columns that are empty. The remark says what is left out."""
        rows, remark = self.rows[:most], self.remark
        if len(self.rows) > most:
            remark = f"The first {most} of {len(self.rows):,}; pick's workbook has all. {remark}"
        kept = [n for n in range(len(self.header)) if any(row[n] not in (None, "") for row in rows)]
        header, *rows = ([row[n] for n in kept] for row in (self.header, *rows))
        return Listing(self.title, list(map(str, header)), rows, remark.strip())

    def numeric(self) -> list[int]:
        """The columns that hold numbers."""
        columns = range(len(self.header))
        return [n for n in columns if any(isinstance(row[n], float) for row in self.rows)]
