"""An instance as a workbook or a folder of CSV files."""

from collections import Counter
from pathlib import Path
from typing import Any

from ray_deploy.formats.drafts import Write
from ray_deploy.formats.tables.csv_files import csv_text
from ray_deploy.formats.tables.layout import GROUPS, LAYOUTS, Column, Key, Layout
from ray_deploy.formats.tables.names import list_cell, literal, name_cell
from ray_deploy.formats.tables.sheet import Page
from ray_deploy.formats.tables.workbook_writing import write_workbook
from ray_deploy.model.instance import Instance

_MAPPINGS = {
    "wcet_on": Column("number", False, "Its worst execution time on this type of ECU, in seconds."),
    "attributes": Column("name", False, "Its value of this attribute, for the mixing rules."),
    "resources": Column("number", False, "A resource beyond memory. An empty cell means none."),
    "resources_on": Column(
        "number", False, "The amount that it needs instead, on this type of ECU."
    ),
}


def write_tables(instance: Instance, path: Path, write: Write) -> None:
    """A table or a column that could be taken for notes is written only if it is used."""
    content, strict = instance.to_dict(), list[str]()
    for name in GROUPS:
        content[name] = [{"components": group} for group in content.get(name, ())]
    content["about"] = [{"instance_name": instance.name}]
    content["assumptions"] = [{"assumption": text} for text in instance.assumptions]
    labels, pages = _resource_labels(instance) | _other_labels(instance), {}
    for name, layout in LAYOUTS.items():
        records = content.get(name, [])
        if name == "about" and strict:
            records[0]["never_notes"] = strict
        unused = (layout.tentative | {"never_notes"}) - {key for row in records for key in row}
        strict += [f"{name}.{key}" for key in sorted(layout.tentative - unused)]
        strict += [name] * (layout.is_tentative and bool(records))
        if key := layout.spread:
            records = [record | {key: each} for record in records for each in record[key]]
        if records or not layout.is_tentative or (path / f"{name}.csv").exists():
            columns = {key: column for key, column in layout.columns.items() if key not in unused}
            pages[name] = page_of(records, layout._replace(columns=columns), labels)
    if path.suffix.lower() == ".xlsx":
        write_workbook(pages, path, write)
    else:
        for name, page in reversed(pages.items()):  # without the first, they are no instance
            write(path / f"{name}.csv", csv_text(page))


def page_of(records: list[dict[str, Any]], layout: Layout, labels: dict[Key, str]) -> Page:
    """`labels` has the header of each resource, attribute and execution time on a type."""
    labels = {key: label for key, label in labels.items() if key[0] in layout.mappings}
    columns = layout.columns | {label: _MAPPINGS[key[0]] for key, label in labels.items()}
    keys = [*((key,) for key in layout.columns), *labels]
    rows = [[_cell(_entry(record, key)) for key in keys] for record in records]
    helps = [_help(column) for column in columns.values()]
    numeric = {
        key for key, column in columns.items() if column.kind in ("number", "share", "whole")
    }
    return Page(list(columns), rows, helps, numeric)


def _help(column: Column) -> str:
    sentences = [column.help]
    if column.kind in ("list", "words"):
        sentences.append("Separate the names with commas.")
    if not column.required:
        sentences.append("Optional.")
    return " ".join(sentences)


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list):
        return list_cell(value) or None
    return (name_cell(value) or None) if isinstance(value, str) else value


def _entry(record: Any, key: Key) -> Any:
    for part in key[:-1]:
        record = record.get(part, {})
    return record.get(key[-1])


def _resource_labels(instance: Instance) -> dict[Key, str]:
    """Names that hold an @, or differ only in case, go in quotes, which keeps them apart."""
    parts = instance.ecus + instance.components
    keys: list[Key] = [("resources", name) for row in parts for name in row.resources]
    for row in instance.components:
        keys += [
            ("resources_on", t, name) for t, needs in row.resources_on.items() for name in needs
        ]
    alike = Counter(name.casefold() for name in {key[-1] for key in keys})
    labels = {}
    for key in dict.fromkeys(keys):
        name = key[-1]
        needs_quotes = (
            alike[name.casefold()] > 1 or "@" in name or '"' in name or name.endswith((")", "]"))
        )
        cells = [literal(name) if needs_quotes else name_cell(name), *map(name_cell, key[1:-1])]
        labels[key] = "resource:" + "@".join(cells)
    return labels


def _other_labels(instance: Instance) -> dict[Key, str]:
    labels: dict[Key, str] = {}
    for kind in (kind for row in instance.components for kind in row.wcet_on):
        looks_like_a_unit = kind.endswith((")", "]"))
        labels["wcet_on", kind] = f"wcet@{literal(kind) if looks_like_a_unit else name_cell(kind)}"
    for name in (name for row in instance.components for name in row.attributes):
        labels["attributes", name] = f"attribute:{name_cell(name)}"
    return labels
