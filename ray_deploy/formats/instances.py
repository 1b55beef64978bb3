"""Instances in their three forms: a JSON file, a workbook, and a folder of CSV files."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any

from ray_deploy.errors import InputError, quoted, suggestion
from ray_deploy.formats.documents import check_version, dump_json, parse_json
from ray_deploy.formats.drafts import Write, write_file
from ray_deploy.formats.files import Note, bad_file, read_text, unheard
from ray_deploy.formats.tables.reading import read_tables
from ray_deploy.formats.tables.writing import write_tables
from ray_deploy.formats.typed_numbers import read_numerals_of_instance
from ray_deploy.model.instance import Instance
from ray_deploy.model.limits import MAX_ROWS, check_rows
from ray_deploy.model.phrases import abridged
from ray_deploy.model.rules import rule_types

_MAX_DOUBTS = 20
_TELLTALE_KEYS = {"ecus": "memory", "components": "size", "links": "frequency"}
_OTHER_FORMS = {
    ".dbc": "a CAN database is not an instance yet; use `ray-deploy convert` on it first",
    ".amxmi": "an Amalthea model is not an instance yet; use `ray-deploy convert` on it first",
    ".arxml": "an AUTOSAR model is not an instance yet; use `ray-deploy convert` on it first",
    ".csv": "one CSV file is not an instance; give the folder that holds all the tables",
    ".xls": "this kind of workbook cannot be read; save it as .xlsx",
    ".ods": "this kind of workbook cannot be read; save it as .xlsx",
}


def read_instance(path: Path, note: Note = unheard, encoding: str | None = None) -> Instance:
    """A run folder counts as the instance that it holds."""
    if path.is_dir() and (path / "instance.json").exists() and not (path / "ecus.csv").exists():
        path /= "instance.json"
    suffix = path.suffix.lower()
    if path.is_dir() or suffix in (".xlsx", ".xlsm"):
        instance = read_tables(path, note, encoding)
    elif suffix in _OTHER_FORMS and path.exists():
        raise bad_file(path, _OTHER_FORMS[suffix])
    else:
        instance = parse_instance(read_text(path, note, encoding), path)
    for remark in _unmatched_types(instance):
        note(f"{path}: {remark}")
    doubts = (doubt for rule in rule_types() for doubt in rule.doubts(instance))
    for doubt in islice(chain(doubts, _twin_messages(instance)), _MAX_DOUBTS):
        note(f"{path}: warning: {doubt}")
    if alone := _unconnected(instance):
        note(f"{path}: warning: no route leads to any other ECU from {abridged(alone)}")
    return instance


def _unmatched_types(instance: Instance) -> Iterator[str]:
    types = {ecu.type for ecu in instance.ecus if ecu.type}
    named = {kind for part in instance.components for kind in (*part.resources_on, *part.wcet_on)}
    for kind in sorted(named - types):
        unused = f"no ECU has the type {quoted(kind)}, so the amounts for it are not used"
        yield unused + suggestion(kind, types)
    by_letters = {_letters(kind): kind for kind in sorted(named & types)}
    for kind in sorted(types - named):
        if other := by_letters.get(_letters(kind)):
            yield f"warning: the type {quoted(kind)} does not get the amounts for {quoted(other)}"


def _twin_messages(instance: Instance) -> Iterator[str]:
    first: dict[tuple[str, str], str] = {}
    for sender, name in dict.fromkeys((x.source, x.message) for x in instance.links if x.message):
        if _letters(name) and (other := first.setdefault((sender, _letters(name)), name)) != name:
            yield f"{quoted(other)} and {quoted(name)} from {quoted(sender)} count as two messages"


def _letters(name: str) -> str:
    return re.sub(r"\W", "", unicodedata.normalize("NFKC", name)).casefold()


def _unconnected(instance: Instance) -> list[str]:
    joined = {name for bus in instance.buses if len(set(bus.ecus)) > 1 for name in bus.ecus}
    joined |= {name for link in instance.connections for name in (link.source, link.target)}
    alone = [quoted(ecu.name) for ecu in instance.ecus if ecu.name not in joined]
    return alone if len(instance.ecus) > 1 else []


def parse_instance(text: str, path: Path) -> Instance:
    try:
        _refuse_early(text)
        content = parse_json(text, path)
        check_version(content, 1, path)
        content.pop("$schema", None)
        read_numerals_of_instance(content)
        return Instance(**content)
    except InputError as error:
        raise error.within(path) from error


def write_instance(instance: Instance, path: Path, write: Write = write_file) -> None:
    """The suffix chooses the form. A path without one becomes a folder."""
    suffix = path.suffix.lower()
    if suffix == ".json":
        write(path, dump_json(instance.to_dict()))
    elif suffix in ("", ".xlsx") or path.is_dir():
        write_tables(instance, path, write)
    else:
        raise bad_file(path, "expected a name that ends in .json or .xlsx, or a folder's name")


def instance_schema() -> dict[str, Any]:
    """The JSON Schema of an instance file."""
    schema = Instance.model_json_schema()
    schema["properties"]["$schema"] = {"type": "string", "description": "This schema's location."}
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **schema,
        "description": "A vehicle's ECUs, buses and software components, for ray-deploy.",
    }


def _refuse_early(text: str) -> None:
    """Refuse far too many entries without parsing them. A resource may be named like a key."""
    slack = MAX_ROWS["ecus"] + MAX_ROWS["components"]
    for section, key in _TELLTALE_KEYS.items():
        found = islice(re.finditer(rf'"{key}"\s*:', text), MAX_ROWS[section] + slack + 1)
        check_rows(section, sum(1 for _ in found) - slack)
