"""Columns and tables that are read only if they make sense.

A stored table may have notes under a heading such as `ASIL` or `Period`. Those must stay notes, so
a fault there is a warning, and the tables are read again without them. That does not hold for what
the table `about` lists under `never_notes`, which is where `convert` names what it has written.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

from ray_deploy.errors import Fault, quoted
from ray_deploy.formats.tables.layout import LAYOUTS
from ray_deploy.formats.tables.records import Records
from ray_deploy.formats.tables.sheet import column_letters

Rows = Mapping[str, list[dict[str, Any]]]

_COUNTERPARTS = {
    ("components", "asil"): ("ecus", "asil"),
    ("ecus", "asil"): ("components", "asil"),
    ("ecus", "domains"): ("functions", "name"),
    ("links", "can_id"): ("buses", "arbitration"),
}
"""Those that an instance does not insist on. It does insist on a `wcet` beside a `period`."""

_CELL = re.compile(r"(.*), row \d+(?:, cell ([A-Z]+)\d+)?", re.DOTALL)


class Notes:
    """What has turned out to be notes, and why."""

    def __init__(self) -> None:
        self.tables = set[str]()
        self.columns = defaultdict[str, set[int]](set)
        self.sentences: list[str] = []

    def take_table(self, name: str, fault: Fault) -> None:
        self.tables.add(name)
        self.sentences.append(f"Took the table {name} for notes, and ignored it. {_why(fault)}")

    def take_in(
        self, faults: Iterable[Fault], tables: Mapping[str, Records], strict: Collection[str]
    ) -> bool:
        """Each column or table that has one of these faults. Returns whether there was any."""
        count, names = len(self.sentences), {x.table.source: name for name, x in tables.items()}
        suspects = list[tuple[str, Fault]]()
        for fault in faults:
            found = _CELL.fullmatch(fault.source)
            if (name := names.get(found[1] if found else fault.source)) is None:
                continue
            if LAYOUTS[name].is_tentative and name not in strict:
                suspects.append((name, fault))
            for column, key in tables[name].tentative.items():
                is_meant = found and found[2] == column_letters(column)
                if (
                    is_meant
                    and f"{name}.{key[0]}" not in strict
                    and column not in self.columns[name]
                ):
                    self.columns[name].add(column)
                    what = f"the column {quoted(tables[name].table.header[column])} of {name}"
                    self.sentences.append(f"Took {what} for notes, and ignored it. {_why(fault)}")
        for name, fault in suspects:
            if name not in self.tables:
                self.take_table(name, fault)
        return len(self.sentences) > count


def _why(fault: Fault) -> str:
    found = re.search(r"row \d+(?=(, cell \w+)?$)", fault.source)
    return f"{f'In {found[0]}' if found else 'The cause'}: {fault.cause.rstrip('.?')}."


def lone_columns(
    tables: Mapping[str, Records], rows: Rows, strict: Collection[str]
) -> Iterator[Fault]:
    """Those that are filled in, but lack their counterpart."""

    def is_filled(table: str, key: str) -> bool:
        return any(key in row for row in rows.get(table, ()))

    for (table, key), other in _COUNTERPARTS.items():
        if is_filled(table, key) and not is_filled(*other) and f"{table}.{key}" not in strict:
            records = tables[table]
            source = records.table.where(records.table.header_row, records.columns[key,])
            lacking = f"a table {other[0]}" if other[1] == "name" else f"{other[1]} in {other[0]}"
            yield Fault(f"it needs {lacking}", source=source)
