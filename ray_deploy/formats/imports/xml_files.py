"""XML files, read without entities or outside references."""

import re
from pathlib import Path
from typing import Any

from lxml import etree

from ray_deploy.errors import quoted
from ray_deploy.formats.files import bad_file, read_bytes, read_text, too_large
from ray_deploy.model.limits import MAX_FILE_BYTES

DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>'
_DECLARED = re.compile(r"\s*<\?xml\b[^>]*\?>")
_ENCODING = re.compile(rb"""\s*<\?xml\b[^>]*encoding\s*=\s*["']([\w.-]+)""")
_PROLOG = re.compile(r"(?>\s+|<\?.*?\?>|<!--.*?-->)*+", re.DOTALL)
_ROOT = re.compile(r"<(?:([\w.-]+):)?([\w.-]+)([^>]*)")


_PIECE = 1 << 20  # characters, after each of which a signal can be handled
_RESOURCE_LIMIT = 114  # libxml2's XML_ERR_RESOURCE_LIMIT


def xml_text(path: Path, root: str, limit: int = MAX_FILE_BYTES) -> tuple[str, str]:
    """The text, declared as UTF-8 and with its lines where they were, and the root's namespace."""
    declared = _ENCODING.match(read_bytes(path, limit)[:200])
    text = read_text(path, encoding=declared[1].decode() if declared else None, limit=limit)
    if head := _DECLARED.match(text):
        text = "\n" * head[0].count("\n") + text[head.end() :]
    prolog = _PROLOG.match(text)
    start = prolog.end() if prolog else 0
    place = f"{path}, line {text.count(chr(10), 0, start) + 1}"
    if text.startswith("<!", start):
        raise bad_file(place, "has a DOCTYPE or entities, which are never read; remove them")
    if not (found := _ROOT.match(text, start)):
        raise bad_file(place, f"is not XML: it begins with {quoted(text[start : start + 20])}")
    if found[2] != root:
        raise bad_file(place, f"is XML of another kind: expected <{root}>, got <{found[2][:80]}>")
    attribute = f"xmlns:{found[1]}" if found[1] else "xmlns"
    namespace = re.search(rf"""\s{re.escape(attribute)}\s*=\s*["']([^"']*)""", found[3])
    return DECLARATION + text, namespace[1] if namespace else ""


def parse_xml(text: str, path: Path, keep_layout: bool = True) -> Any:
    """The root element. White space and comments take as much memory as the elements do."""
    parser = etree.XMLParser(
        resolve_entities=False,
        no_network=True,
        remove_blank_text=not keep_layout,
        remove_comments=not keep_layout,
    )
    try:
        for start in range(0, len(text), _PIECE):
            parser.feed(text[start : start + _PIECE].encode(errors="replace"))
        return parser.close()
    except etree.XMLSyntaxError as error:
        place, cause = (
            f"{path}, line {error.lineno}",
            re.sub(r", line \d+, column.*", "", error.msg),
        )
        if getattr(error, "code", None) == _RESOURCE_LIMIT:
            raise too_large(
                place, "past the limit of 256 levels, or of 10 MB in one text"
            ) from error
        if (error.lineno or 0) >= text.rstrip().count("\n") + 1:
            cause = f"it may be cut short ({cause})"
        raise bad_file(place, f"not well-formed XML: {cause}") from error
