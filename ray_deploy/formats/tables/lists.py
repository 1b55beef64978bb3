"""Lists of names that go on in further columns, which would else be taken for notes."""

import re
from collections.abc import Collection, Mapping

from ray_deploy.formats.tables.layout import Key
from ray_deploy.formats.tables.names import parse_list
from ray_deploy.formats.tables.sheet import Table, cell_text, is_blank

_NUMBERED = re.compile(r"\s*(?:ecu|component|member|node|step)s?[\s_#.]*\d+\s*", re.IGNORECASE)


def continued_lists(
    table: Table,
    columns: Mapping[Key, int],
    unknown: Collection[int],
    known: Mapping[str, Collection[str]],
    is_group: bool,
) -> dict[int, str]:
    """Such columns, each with the key of its list. Most of a column's cells must be known names.

    Beside a group's, any header will do, and those that follow it under no header need no test.
    """
    width = max((len(row) for _, row in table.rows), default=0)
    further, found = sorted({*unknown, *range(len(table.header), width)}), {}
    for key in ("ecus", "components"):
        if (last := columns.get((key,))) is None:
            continue
        for column in further:
            label = table.header[column] if column < len(table.header) else None
            follows = column == last + 1 and (is_blank(label) or _NUMBERED.fullmatch(str(label)))
            if (is_group and follows and is_blank(label)) or (
                (is_group or follows) and _holds_names(table, column, known.get(key, ()))
            ):
                found[column], last = key, max(column, last)
    return found


def _holds_names(table: Table, column: int, names: Collection[str]) -> bool:
    cells = (cell for _, row in table.rows for cell in row[column : column + 1])
    lists = [parse_list(cell_text(cell)) for cell in cells if isinstance(cell, str | int | float)]
    are_known = [all(name in names for name in some) for some in lists if some]
    return any(are_known) and 2 * sum(are_known) >= len(are_known)
