"""The traffic in a CAN database. Only the few kinds of line that bear on it are read."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ray_deploy.errors import quoted
from ray_deploy.formats.files import bad_file, read_text, too_large
from ray_deploy.model.limits import MAX_ROWS

_NOBODY = {"Vector__XXX", "XXX"}
_NO_MESSAGE = "VECTOR__INDEPENDENT_SIG_MSG"
_MESSAGE = re.compile(r"BO_\s+(0x[0-9a-fA-F]{1,16}|\d{1,20})\s+([^:]*):\s*(\d{1,9})(?:\s+(\w+)|$)")
_PERIOD = re.compile(r'BA_\s*"GenMsgCycleTime"\s*BO_\s+(0x[0-9a-fA-F]{1,16}|\d{1,20})\s+([^;]*)')
_DEFAULT_PERIOD = re.compile(r'BA_DEF_DEF_\s*"GenMsgCycleTime"\s*([^;]*)')
_NODE = re.compile(r"[^\s,;]+")
_KEYWORD = re.compile(r"[A-Z_]+_\b")
_QUOTE = re.compile(r'(?<!\\)"')


@dataclass
class Message:
    number: int
    size: int
    sender: str | None
    receivers: dict[str, None] = field(default_factory=dict)
    period: float = 0.0  # in milliseconds; 0 if the file states none


@dataclass
class Database:
    nodes: list[str]
    messages: list[Message]  # those from a named node to another


def read_dbc(path: Path) -> Database:
    nodes: dict[str, None] = {}
    messages: list[Message] = []
    periods: dict[int, float] = {}
    current: Message | None = None
    default, keyword, links = 0.0, "", 0
    for number, line in _statements(read_text(path, encoding="latin-1")):
        where, start = f"{path}, line {number}", _KEYWORD.match(line)
        keyword = start[0] if start else keyword * (keyword == "BU_")
        if keyword == "BU_" and (":" in line or not start):
            nodes |= dict.fromkeys(_NODE.findall(line.rpartition(":")[2]))
        elif keyword == "BO_" and line != keyword:
            links += len(current.receivers.keys() - {current.sender, *_NOBODY}) if current else 0
            if links > MAX_ROWS["links"]:
                raise too_large(where, f"more than the limit of {MAX_ROWS['links']:,} links")
            current = _message(line, where)
            messages += [current] if current else []
        elif keyword == "SG_" and current:
            current.receivers |= dict.fromkeys(
                _NODE.findall(re.split(r'["\])]', line)[-1].partition("//")[0])
            )
            if not re.search(r'["\])]', line):
                raise bad_file(where, f"cannot find the receivers in {quoted(line)}")
        elif period := _PERIOD.match(line):
            periods[_identifier(period[1])] = _milliseconds(period[2], where)
        elif period := _DEFAULT_PERIOD.match(line):
            default = _milliseconds(period[1], where)
    for message in messages:
        nodes |= dict.fromkeys([message.sender or "XXX", *message.receivers])
        message.period = periods.get(message.number, default)
        for name in (*_NOBODY, message.sender or ""):
            message.receivers.pop(name, None)
    traffic = [message for message in messages if message.sender and message.receivers]
    if not traffic:
        cause = f"none of its {len(messages)} messages goes from one named node to another"
        raise bad_file(path, f"has no traffic between named nodes: {cause}")
    return Database([name for name in nodes if name not in _NOBODY], traffic)


def _statements(text: str) -> Iterator[tuple[int, str]]:
    """The lines and their numbers, without comments, which may span lines and quote anything."""
    held: list[tuple[int, str]] = []
    for number, line in enumerate(map(str.strip, re.split(r"\r\n?|\n", text)), 1):
        is_odd, is_closed = len(_QUOTE.findall(line)) % 2 == 1, re.search(r'"\s*;$', line)
        if held:
            held.append((number, line))
            if is_odd or is_closed:
                lost = any(re.match(r"(CM_|BA_\w*) .*;$", entry) for _, entry in held[1:])
                yield from held[1:] if lost else ()  # then the comment had no closing quote
                held = []
        elif line.startswith("CM_") and is_odd and not is_closed:
            held = [(number, line)]
        elif line:
            yield number, line if line.startswith(("SG_", "CM_")) else line.partition("//")[0]
    yield from held[1:]


def _message(line: str, where: str) -> Message | None:
    match = _MESSAGE.match(line.strip())
    if not match:
        raise bad_file(where, f"expected BO_ id name: length sender, got {quoted(line)}")
    if match[2].strip() == _NO_MESSAGE:
        return None
    return Message(_identifier(match[1]), int(match[3]), None if match[4] in _NOBODY else match[4])


def _identifier(text: str) -> int:
    return int(text, 16 if text.startswith("0x") else 10)


def _milliseconds(text: str, where: str) -> float:
    number = text.strip().strip('"') or "0"
    if not re.fullmatch(r"\d{1,12}(\.\d{0,9})?([eE][+-]?\d)?", number):
        raise bad_file(where, f"expected a cycle time in milliseconds, got {quoted(text)}")
    return float(number)
