"""An instance as a workbook or a folder of CSV files."""

from collections import Counter
from pathlib import Path
from typing import Any

from ray_deploy.formats.files import Write
from ray_deploy.formats.tables.csv_files import csv_text
from ray_deploy.formats.tables.layout import GROUPS, LAYOUTS, Column, Layout
from ray_deploy.formats.tables.names import list_cell, literal, name_cell
from ray_deploy.formats.tables.sheet import Page
from ray_deploy.formats.tables.workbook_writing import write_workbook
from ray_deploy.model.instance import Instance

_RESOURCE = Column("number", False, "A resource beyond memory. An empty cell means none of it.")


def write_tables(instance: Instance, path: Path, write: Write) -> None:
    content = instance.to_dict()
    content["about"] = [{"instance_name": instance.name}]
    for name in GROUPS:
        content[name] = [{"components": group} for group in content.get(name, ())]
    labels = _resource_labels(instance)
    pages = {name: page_of(content.get(name, []), LAYOUTS[name], labels) for name in LAYOUTS}
    if path.suffix.lower() == ".xlsx":
        write_workbook(pages, path, write)
    else:
        for name, page in pages.items():
            write(path / f"{name}.csv", csv_text(page))


def page_of(records: list[dict[str, Any]], layout: Layout, labels: dict[str, str]) -> Page:
    """`labels` has the header of each resource."""
    labels = labels if layout.has_resources else {}
    columns = layout.columns | dict.fromkeys(labels.values(), _RESOURCE)
    rows = [
        [_cell(record.get(key)) for key in layout.columns]
        + [record.get("resources", {}).get(resource) for resource in labels]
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


def _resource_labels(instance: Instance) -> dict[str, str]:
    """Names that differ only in case go in quotes, which keeps them apart."""
    names = dict.fromkeys(
        key for row in instance.ecus + instance.components for key in row.resources
    )
    alike = Counter(name.casefold() for name in names)
    return {
        name: "resource:" + (literal(name) if alike[name.casefold()] > 1 else name_cell(name))
        for name in names
    }
