"""Edits of an XML file that leave the rest of it as it is spelled."""

import re
from pathlib import Path
from typing import Any

from lxml import etree

from ray_deploy.formats.files import read_bytes
from ray_deploy.formats.imports.xml_files import DECLARATION
from ray_deploy.model.limits import MAX_ARXML_BYTES

Node = Any
"""An element of lxml."""


def appended(parent: Node, tag: str, before: Node = None) -> Node:
    """A new child, by default the last, indented as its file is."""
    step = (parent.getroottree().getroot().text or "\n  ").rpartition("\n")[2]
    outer = "\n" + step * sum(1 for _ in parent.iterancestors())
    child = etree.SubElement(parent, tag)
    if before is not None:
        before.addprevious(child)
    if (previous := child.getprevious()) is None:
        parent.text = outer + step
    else:
        previous.tail = outer + step
    child.tail = outer if before is None else outer + step
    return child


def remove(node: Node) -> None:
    if (previous := node.getprevious()) is None:
        node.getparent().text = node.tail
    else:
        previous.tail = node.tail
    node.getparent().remove(node)


def edited_content(path: Path, root: Node) -> bytes:
    """Each line is spelled as in the source, so that a diff of the two shows only the edits."""
    source = read_bytes(path, MAX_ARXML_BYTES).decode(errors="replace")
    spellings = {_as_lxml_writes(line): line for line in re.split(r"\r?\n", source)}
    lines = etree.tostring(root.getroottree(), encoding="unicode").split("\n")
    lines = [DECLARATION, *(spellings.get(line, line) for line in lines), ""]
    return ("\r\n" if "\r\n" in source else "\n").join(lines).encode()


def _as_lxml_writes(line: str) -> str:
    line = re.sub(r"&#x([9AD]);", lambda found: f"&#{int(found[1], 16)};", line)
    return re.sub(r"<([\w-]+)([^<>]*?)(?: /|></\1)>$", r"<\1\2/>", line)
