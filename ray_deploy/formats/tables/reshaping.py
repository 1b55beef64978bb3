"""From rows as people write them to the records of an instance."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from ray_deploy.errors import Fault, quoted
from ray_deploy.formats.files import Note
from ray_deploy.formats.tables.names import parse_list
from ray_deploy.formats.tables.records import Records
from ray_deploy.model.limits import check_rows
from ray_deploy.model.phrases import abridged


def gathered(rows: list[dict[str, Any]], records: Records, key: str) -> list[dict[str, Any]]:
    """Rows with one name are one record, as is a row without one with the row above."""
    merged, sources, name = dict[Any, dict[str, Any]](), defaultdict(list), None
    for index, (row, source) in enumerate(zip(rows, records.table.rows, strict=True)):
        name = row.get("name", name)
        record = merged.setdefault(name, {key: []})
        record[key].append(row.pop(key, []))
        sources[name].append(source)
        for other in (other for other in row if record.setdefault(other, row[other]) != row[other]):
            cause = f"differs from an earlier row of {quoted(name)}"
            records.faults.append(Fault(cause, (other,), records.where(index, [other])))
    records.spread_rows = list(sources.values())
    records.table.rows = [own[0] for own in records.spread_rows]
    return list(merged.values())


def warn_of_single_members(groups: list[dict[str, Any]], records: Records, note: Note) -> None:
    rows = zip(groups, records.table.rows, strict=True)
    if single := [str(row[0]) for group, row in rows if len(group.get("components", ())) == 1]:
        fact = f"a group of one has no effect, in row {abridged(single)}"
        note(f"{records.table.source}: warning: {fact}; put a group's members in one row")


def periods_to_frequencies(links: list[dict[str, Any]], records: Records) -> Iterator[Fault]:
    for index, link in enumerate(links):
        if (period := link.pop("period", None)) is not None:
            link["frequency"] = 1 / period if period > 0 else 0.0
            if period <= 0:
                yield Fault("expected a period above 0", source=records.where(index, ["period"]))


def one_receiver_each(
    rows: dict[str, list[dict[str, Any]]], links: Records
) -> list[dict[str, Any]]:
    """Several names under `to` are one message. Its table's rows are repeated to match."""
    components = {row.get("name") for row in rows.get("components", ())}
    taken = {link.get("message") for link in rows["links"]}
    records, sources = [], links.table.rows[:0]
    for link, source in zip(rows["links"], links.table.rows, strict=True):
        receivers = [] if link.get("to") in components else parse_list(link.get("to", ""))
        if len(receivers) > 1:
            name = f"row {source[0]}"
            while name in taken:
                name += "'"
            records += [{"message": name} | link | {"to": receiver} for receiver in receivers]
            check_rows("links", len(records))
        else:
            records.append(link)
        sources += [source] * (len(records) - len(sources))
    links.table.rows = sources
    return records


def match_types(rows: dict[str, list[dict[str, Any]]]) -> None:
    """A header may differ in case from the type that it names."""
    types = {row["type"] for row in rows.get("ecus", ()) if "type" in row}
    spelling = {kind.casefold(): kind for kind in sorted(types)}
    for row in rows.get("components", ()):
        by_type = row.get("resources_on", {})
        for kind in [kind for kind in by_type if kind not in types]:
            meant = spelling.get(kind.casefold(), kind)
            by_type[meant] = by_type.pop(kind) | by_type.get(meant, {})
        times = row.get("wcet_on", {})
        for kind in [kind for kind in times if kind not in types]:
            times.setdefault(spelling.get(kind.casefold(), kind), times.pop(kind))
