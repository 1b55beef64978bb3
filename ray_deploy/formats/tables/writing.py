"""An instance as a workbook or a folder of CSV files."""

from collections import Counter
from pathlib import Path
from typing import Any

from ray_deploy.formats.files import Write
from ray_deploy.formats.tables.csv_files import csv_text
from ray_deploy.formats.tables.layout import GROUPS, LAYOUTS, Column, Layout
from ray_deploy.formats.tables.names import list_cell, literal, name_cell
from ray_deploy.formats.tables.records import Key
from ray_deploy.formats.tables.sheet import Page
from ray_deploy.formats.tables.workbook_writing import write_workbook
from ray_deploy.model.instance import Instance

_RESOURCES = {
    "resources": Column("number", False, "A resource beyond memory. An empty cell means none."),
    "resources_on": Column(
        "number", False, "The amount that it needs instead, on this type of ECU."
    ),
}


def write_tables(instance: Instance, path: Path, write: Write) -> None:
    content = instance.to_dict()
    content["about"] = [{"instance_name": instance.name}]
    for name in GROUPS:
        content[name] = [{"components": group} for group in content.get(name, ())]
    content["assumptions"] = [{"assumption": text} for text in instance.assumptions]
    labels = _resource_labels(instance)
    pages = {name: page_of(content.get(name, []), LAYOUTS[name], labels) for name in LAYOUTS}
    if path.suffix.lower() == ".xlsx":
        write_workbook(pages, path, write)
    else:
        for name, page in pages.items():
            write(path / f"{name}.csv", csv_text(page))


def page_of(records: list[dict[str, Any]], layout: Layout, labels: dict[Key, str]) -> Page:
    """`labels` has the header of each resource."""
    kinds = {"resources": layout.has_resources, "resources_on": layout.has_types}
    labels = {key: label for key, label in labels.items() if kinds[key[0]]}
    columns = layout.columns | {label: _RESOURCES[key[0]] for key, label in labels.items()}
    rows = [
        [_cell(record.get(key)) for key in layout.columns]
        + [_amount(record, key) for key in labels]
        for record in records
    ]
    helps = [_help(column) for column in columns.values()]
    numeric = {key for key, column in columns.items() if column.kind in ("number", "share")}
    return Page(list(columns), rows, helps, numeric)


def _help(column: Column) -> str:
    sentences = [column.help]
    if column.kind == "list":
        sentences.append("Separate the names with commas.")
    if not column.required:
        sentences.append("Optional.")
    return " ".join(sentences)


def _cell(value: Any) -> Any:
    if isinstance(value, list):
        return list_cell(value) or None
    return (name_cell(value) or None) if isinstance(value, str) else value


def _amount(record: Any, key: Key) -> float | None:
    for part in key[:-1]:
        record = record.get(part, {})
    amount: float | None = record.get(key[-1])
    return amount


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
