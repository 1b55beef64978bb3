"""Writes docs/reference.md from the docstrings of what `ray_deploy` exports.

python docs/make_reference.py
"""

import inspect
import re
from dataclasses import fields, is_dataclass
from functools import cached_property
from pathlib import Path
from textwrap import fill

from pydantic import BaseModel

import ray_deploy

HEAD = """# API reference

All that `ray_deploy` exports. [Python](python.md) shows how it is used. This page is made from the
docstrings by `python docs/make_reference.py`.
"""


def signature(name, function):
    """The parameters with their defaults. Their types are in the source."""
    full = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in full.parameters.values() if p.name != "self"]
    return name + str(inspect.Signature(bare))


def one_line(text):
    return re.sub(r"\s+", " ", text or "").strip()


def members(kind):
    """A class's own public fields, properties and methods, each with its description."""
    if issubclass(kind, BaseModel):
        yield from ((name, field.description) for name, field in kind.model_fields.items())
    elif is_dataclass(kind):
        yield from ((field.name, "") for field in fields(kind))
    yield from ((name, "") for name in getattr(kind, "_fields", ()))
    for name, member in vars(kind).items():
        if name.startswith(("_", "model_")):
            continue
        if isinstance(member, property | cached_property):
            yield name, member.__doc__
        elif inspect.isfunction(member):
            yield signature(name, member), member.__doc__


def section(name):
    item = getattr(ray_deploy, name)
    lines = [f"## {name}", ""]
    if inspect.isfunction(item):
        lines += ["```text", fill(signature(name, item), 100, subsequent_indent="    "), "```", ""]
    lines += [inspect.getdoc(item), ""]
    if inspect.isclass(item) and (found := list(members(item))):
        lines += [f"- `{label}` {one_line(text)}".rstrip() for label, text in found] + [""]
    return "\n".join(lines)


def reference():
    names = sorted(ray_deploy.__all__, key=lambda name: (name[0].isupper(), name))
    return "\n".join([HEAD, *map(section, names)])


if __name__ == "__main__":
    Path(__file__).with_name("reference.md").write_text(reference(), encoding="utf-8")
