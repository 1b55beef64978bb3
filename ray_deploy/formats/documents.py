"""JSON and TOML text as Python data, within limits that keep a huge or odd file harmless."""

import json
import re
import tomllib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from pydantic import TypeAdapter, ValidationError

from ray_deploy.errors import Fault, InputError, quoted
from ray_deploy.formats.files import Note, bad_file, read_text, too_large, unheard

Stored = TypeVar("Stored")
Visit = Callable[[dict[str, Any]], None]
"""Sees each object of a JSON file as soon as it is parsed, and may change it."""

MAX_STORED_BYTES = 2**33
"""Files that a run has written are not held to the limit for input."""

_MAX_DEPTH = 8
_MAX_CONTAINERS = 2_000_000
_MAX_VALUES = 10_000_000
_MAX_TOML_BYTES = 1_000_000
_MAX_TOML_LINE = 20_000
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{},'))


def read_json(path: Path, note: Note = unheard) -> dict[str, Any]:
    return parse_json(read_text(path, note), path)


def parse_json(
    text: str, path: Path, limited: bool = True, visit: Visit | None = None
) -> dict[str, Any]:
    def no_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        content = dict(pairs)
        if len(content) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise bad_file(path, f"the key {quoted(key)} appears twice in {quoted(content)}")
        if visit:
            visit(content)
        return content

    if not text or text.isspace():
        raise bad_file(path, "is empty")
    if limited:
        _check_structure(text, path)
    try:
        content = json.loads(text, object_pairs_hook=no_repeats)
    except json.JSONDecodeError as error:
        where = f"{path}, line {error.lineno}, column {error.colno}"
        found = quoted(text[error.pos : error.pos + 20]) if error.pos < len(text) else "the end"
        raise bad_file(where, f"not valid JSON: {error.msg.lower()}; found {found}") from error
    except (ValueError, RecursionError) as error:
        raise bad_file(path, "not valid JSON: a number is too long, or nesting too deep") from error
    if not isinstance(content, dict):
        raise bad_file(path, f"expected an object of keys and values, got {quoted(content)}")
    return content


def read_toml(path: Path, note: Note = unheard) -> dict[str, Any]:
    text = read_text(path, note, "latin-1", _MAX_TOML_BYTES)  # any code page will do for comments
    text = re.sub(r"\r+\n?", "\n", text).replace("\u00a0", " ")
    for number, line in enumerate(text.split("\n"), 1):
        if len(line) > _MAX_TOML_LINE or re.match(rf"[\[\s]*([\w-]+\.){{{_MAX_DEPTH}}}", line):
            cause = f"past the limit of {_MAX_TOML_LINE:,} characters or {_MAX_DEPTH} levels"
            raise too_large(f"{path}, line {number}", cause)
    try:
        return tomllib.loads(text)
    except RecursionError as error:
        raise too_large(path, f"nested deeper than the limit of {_MAX_DEPTH} levels") from error
    except ValueError as error:
        raise bad_file(path, f"not valid TOML: {error}") from error


def read_stored(path: Path, kind: type[Stored], version: int, visit: Visit | None = None) -> Stored:
    """A JSON file that this package wrote, in this version of its format or an earlier one."""
    content = parse_json(read_text(path, limit=MAX_STORED_BYTES), path, False, visit)
    check_version(content, version, path)
    try:
        return TypeAdapter(kind).validate_python(content)
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(Fault(f"damaged: {first['msg']}", first["loc"], str(path))) from error
    except InputError as error:
        raise error.within(path) from error


def check_version(content: dict[str, Any], known: int, path: Path) -> None:
    version = content.get("version")
    if isinstance(version, int) and version > known:
        cause = f"has format version {version}, newer than this release reads ({known})"
        raise bad_file(path, f"{cause}; upgrade ray-deploy")


def dump_json(content: dict[str, Any]) -> str:
    """One line for each entry of a list at the top, which keeps a file readable and diffs short."""
    encode = json.JSONEncoder(ensure_ascii=False).encode

    def value(item: Any) -> str:
        if isinstance(item, list) and item:
            return "[\n    " + ",\n    ".join(map(encode, item)) + "\n  ]"
        return encode(item)

    return "{\n" + ",\n".join(f"  {encode(k)}: {value(v)}" for k, v in content.items()) + "\n}\n"


def json_pieces(head: dict[str, Any], key: str, entries: Iterable[str]) -> Iterator[str]:
    """The text of `dump_json` for `head` and one more list, whose entries are JSON already."""
    yield dump_json(head).removesuffix("\n}\n") + f',\n  "{key}": ['
    separator = ""
    for entry in entries:
        yield f"{separator}\n    {entry}"
        separator = ","
    yield "\n  ]\n}\n" if separator else "]\n}\n"


def _check_structure(text: str, path: Path) -> None:
    """Count brackets and commas outside strings, before parsing could take gigabytes."""
    plain = text.encode(errors="replace").replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(plain.translate(None, _NOT_STRUCTURE), np.uint8)
    quotes = marks == ord('"')
    outside = marks[~(np.logical_xor.accumulate(quotes) | quotes)].tobytes()
    brackets = np.frombuffer(outside.translate(None, b","), np.uint8)
    opens = np.isin(brackets[: 2 * _MAX_CONTAINERS], list(b"[{"))
    if np.cumsum(np.where(opens, 1, -1)).max(initial=0) > _MAX_DEPTH:
        raise too_large(path, f"nested deeper than the limit of {_MAX_DEPTH} levels")
    if len(brackets) > 2 * _MAX_CONTAINERS:
        raise too_large(path, f"more than the limit of {_MAX_CONTAINERS:,} objects and lists")
    if len(outside) - len(brackets) > _MAX_VALUES:
        raise too_large(path, f"more than the limit of {_MAX_VALUES:,} values")
