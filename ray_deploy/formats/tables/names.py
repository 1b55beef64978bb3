"""Names, and lists of names, in cells.

A name that a spreadsheet would run, trim or split is written as a JSON string, in double quotes.
"""

import json
import re
import unicodedata
from collections.abc import Iterable

from ray_deploy.formats.tables.totals import LIKE_A_STATISTIC, LIKE_A_TOTAL

LITERAL = r'"(?:[^"\\]|\\.)*"'
_ITEM = re.compile(rf"\s*({LITERAL})[^\S\r\n]*(?=[,;\r\n]|\Z)|([^,;\r\n]+)")
_ESCAPE_OF_EXCEL = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")
_RISKY_STARTS = tuple("=+-@\"'#＝＋－＠")  # noqa: RUF001


def name_cell(name: str, listed: bool = False) -> str:
    is_plain = (
        name.isprintable() and name == parse_name(name) and not name.startswith(_RISKY_STARTS)
    )
    is_special = _ESCAPE_OF_EXCEL.search(name) or LIKE_A_TOTAL.fullmatch(name)
    is_special = is_special or LIKE_A_STATISTIC.fullmatch(name)
    if is_plain and not is_special and not (listed and {*name} & {*",;"}):
        return name
    return literal(name)


def literal(name: str) -> str:
    return _ESCAPE_OF_EXCEL.sub(r"\\u005f", json.dumps(name, ensure_ascii=not name.isprintable()))


def list_cell(names: Iterable[str]) -> str:
    return ", ".join(name_cell(name, listed=True) for name in names)


def parse_name(text: str) -> str:
    text = text.strip()
    if text.startswith('"'):
        try:
            return str(json.loads(text))
        except ValueError:
            pass
    return unicodedata.normalize("NFC", text)  # macOS may store an accent as a letter of its own


def parse_list(text: str) -> list[str]:
    items = (quoted or plain.strip() for quoted, plain in _ITEM.findall(text))
    return [parse_name(item) for item in items if item]
