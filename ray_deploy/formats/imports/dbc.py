"""A CAN database, read statement by statement. Only what bears on the traffic is kept.

Line breaks count as spaces, except where a statement lacks its end, as many real files' do.
"""

import re
import unicodedata
from dataclasses import dataclass, field
from pathlib import Path

from ray_deploy.errors import InputError, quoted
from ray_deploy.formats.files import bad_file, read_text, too_large
from ray_deploy.model.limits import MAX_ROWS

NOBODY = frozenset({"Vector__XXX", "XXX"})
NO_MESSAGE = "VECTOR__INDEPENDENT_SIG_MSG"

_GAP = r"(?>[\s\x00\x1a]+|//[^\n]*|/\*(?s:.*?)\*/)*+"
_KEYWORD = (
    r"(?:VERSION|FILTER|NS_|NS_DESC_|BS_|BU_|BO_|SG_|EV_|CM_|BA_|CAT_|SGTYPE_|VAL_|ENVVAR_DATA_"
    r"|(?:BA|BO|BU|SG|EV|VAL|SIG|CAT|SGTYPE|SIGTYPE)_(?:DEF|TX|REL|TABLE|VAL|GROUP|TYPE|MUL|DATA"
    r"|SGTYPE|SG_REL|EV_REL|BO_REL)[A-Z_]*_)(?!\w)"
)
_NAME = rf"(?!{_KEYWORD})[\w.\-]+"
_STRING = r'"(?>[^"\\\n]|\\.)*+"'
_ID = r"(?:0[xX][0-9a-fA-F]{1,16}|\d{1,20})(?!\w)"


def _pattern(grammar: str) -> re.Pattern[str]:
    """A space stands for any gap between two tokens."""
    return re.compile(_GAP + grammar.replace(" ", _GAP))


_START = _pattern(rf"(?:; )*({_KEYWORD})?")
_SYMBOLS = _pattern(r""":?(?> (?!BS_|BU_ :|BO_ \d)[A-Z_]+\b(?! ["\d]))*+""")
_MESSAGE = _pattern(rf"({_ID}) ([^:;\n]*+) : (\d{{1,9}})(?![\w.])(?: ({_NAME}))?")
_SIGNAL = _pattern(
    rf'[^:;\n]*+ : [^(;]{{1,99}}\([^)]*\)(?: \[[^\]]*\])?(?: {_STRING}"?| "[^"\n]*")?'
)
_NEXT_NAME = _pattern(rf"([,:] )?({_NAME})")
_EMPTY_END = _pattern("[,:]")
_SENDERS = _pattern(rf"({_ID})")
_VALUE = rf'({_STRING}|[^\s;"]*)'
_ATTRIBUTE = _pattern(rf"({_STRING}) (?:BO_ ({_ID})|BU_ ({_NAME})|(SG_|EV_))? {_VALUE}")
_ENUM = _pattern(rf"BO_ ({_STRING}) ENUM((?: ,? {_STRING})*)")
_COMMENT = _pattern(rf'(?:(?:BU_|BO_|SG_|EV_)(?: {_NAME}){{1,2}})? "')
_QUOTE = re.compile(r'"(?=[^\S\n]*;[^\S\n]*$)|(?<!\\)"', re.MULTILINE)
_CLOSES = re.compile(r"\s*;|[^\S\n]*(?://|$)", re.MULTILINE)
_LOST_STATEMENT = re.compile(r"\n[^\S\n]*(?=(?:CM_|BA_\w*|VAL_\w*)\s|BO_\s+\d+\s+\w+\s*:)")
_REST = re.compile(rf"(?>{_STRING}|//[^\n]*|[^;\n]|\n(?!\s*{_KEYWORD}))*+;?")
_LINE = re.compile(r"[^\n]*")
_NUMBER = re.compile(r"\+?(\d{1,12}\.?\d*|\.\d+)([eE][+-]?0*\d)?")
_NUMERIC = {
    "GenMsgCycleTime": "a cycle time in milliseconds",
    "Baudrate": "a baud rate",
    "BaudrateCANFD": "a baud rate",
}


@dataclass
class Message:
    identifier: int
    name: str
    size: int
    senders: list[str]  # the first is the sender, and the others are alternatives
    receivers: dict[str, None] = field(default_factory=dict)


@dataclass
class Database:
    nodes: dict[str, None] = field(default_factory=dict)
    messages: list[Message] = field(default_factory=list)
    values: dict[tuple[str, int | str | None], str] = field(default_factory=dict)
    defaults: dict[str, str] = field(default_factory=dict)
    choices: dict[str, list[str]] = field(default_factory=dict)
    strays: list[str] = field(default_factory=list)  # lines that are no statement

    def attribute(self, name: str, owner: int | str | None = None) -> str:
        """Of a message, a node or the network. Empty if it is not stated."""
        value = self.values.get((name, owner), self.defaults.get(name, ""))
        choices = self.choices.get(name, [])
        return choices[int(value)] if value.isdecimal() and int(value) < len(choices) else value

    def number(self, name: str, owner: int | None = None) -> float:
        return float(self.values.get((name, owner), self.defaults.get(name)) or 0)


def read_dbc(path: Path) -> Database:
    return _Parser(path).database()


class _Parser:
    def __init__(self, path: Path) -> None:
        text = unicodedata.normalize("NFC", read_text(path, encoding="latin-1"))
        self._path, self._text, self._at = path, re.sub(r"\r+\n?", "\n", text), 0
        self._found, self._links = Database(), 0
        self._message: Message | None = None
        self._senders: dict[int, list[str]] = {}
        self._counted = 0, 1  # a position, and its line

    def database(self) -> Database:
        readers = {
            "NS_": lambda: self._take(_SYMBOLS),
            "BU_": lambda: self._add_nodes(self._names(may_wrap=True)),
            "BO_": self._read_message,
            "SG_": self._read_signal,
            "BO_TX_BU_": self._read_senders,
            "CM_": self._skip_comment,
            "BA_": self._read_attribute,
            "BA_DEF_DEF_": lambda: self._read_attribute(is_default=True),
            "BA_DEF_": self._read_choices,
        }
        while (start := self._take(_START)) and (start[1] or self._at < len(self._text)):
            if start[1]:
                readers.get(start[1], lambda: self._take(_REST))()
            else:
                self._found.strays.append(f"line {self._line()}")
                self._take(_LINE)
        for message in self._found.messages:
            others = self._senders.get(message.identifier, [])
            message.senders = list(dict.fromkeys(message.senders + others))
            self._add_nodes(others)
        return self._found

    def _read_message(self) -> None:
        if not (head := self._take(_MESSAGE)):
            raise self._expected("BO_ id name: length sender")
        senders = [head[4]] if head[4] and head[4] not in NOBODY else []
        self._message = Message(_identifier(head[1]), head[2].strip(), int(head[3]), senders)
        if self._message.name != NO_MESSAGE:
            self._found.messages.append(self._message)
            self._add_nodes(senders)

    def _read_signal(self) -> None:
        if not self._take(_SIGNAL):
            raise self._expected('SG_ name : bits (factor,offset) [min|max] "unit" receivers')
        if not (message := self._message):
            raise bad_file(self._place(), "a signal comes before any message")
        receivers = self._names()
        if message.name != NO_MESSAGE:
            self._add_nodes(receivers)
            self._links += len({*receivers} - {*message.senders} - message.receivers.keys())
            message.receivers |= dict.fromkeys(receivers)
        if self._links > MAX_ROWS["links"]:
            raise too_large(self._place(), f"more than the limit of {MAX_ROWS['links']:,} links")

    def _read_senders(self) -> None:
        if not (head := self._take(_SENDERS)):
            raise self._expected("BO_TX_BU_ id : senders")
        self._senders.setdefault(_identifier(head[1]), []).extend(self._names())

    def _read_attribute(self, is_default: bool = False) -> None:
        if not (found := self._take(_ATTRIBUTE)):
            raise self._expected("an attribute's name in quotes")
        name, value = found[1].strip('"'), found[5].strip('"').strip()
        if name in _NUMERIC and value and not found[4] and not _NUMBER.fullmatch(value):
            raise bad_file(self._place(), f"expected {_NUMERIC[name]}, got {quoted(value)}")
        if is_default:
            self._found.defaults[name] = value
        elif not found[4]:
            self._found.values[name, _identifier(found[2]) if found[2] else found[3]] = value
        self._take(_REST)

    def _read_choices(self) -> None:
        if found := self._take(_ENUM):
            choices = re.findall(_STRING, found[2])
            self._found.choices[found[1].strip('"')] = [choice.strip('"') for choice in choices]
        self._take(_REST)

    def _skip_comment(self) -> None:
        """It may span lines and hold stray quotes, and its closing quote may be missing."""
        if not self._take(_COMMENT):
            self._take(_REST)
            return
        text, start = self._text, self._at
        while (quote := _QUOTE.search(text, self._at)) and not _CLOSES.match(text, quote.end()):
            if _LOST_STATEMENT.search(text, self._at, quote.end()):
                break
            self._at = quote.end()
        is_closed = quote is not None and _CLOSES.match(text, quote.end())
        self._at = quote.end() if quote and is_closed else start
        if not is_closed:
            lost = _LOST_STATEMENT.search(text, start)
            self._at = lost.end() if lost else len(text)

    def _names(self, may_wrap: bool = False) -> list[str]:
        """A list goes on in the next line after a comma, or with the name of a known node."""
        names, count = [], 0
        while found := _NEXT_NAME.match(self._text, self._at):
            is_wrapped = "\n" in found[0] and count and not found[1]
            if is_wrapped and not may_wrap and found[2] not in self._found.nodes:
                break
            self._at, count = found.end(), count + 1
            if found[2] not in NOBODY:
                names.append(found[2])
        self._take(_EMPTY_END)
        return names

    def _add_nodes(self, names: list[str]) -> None:
        self._found.nodes |= dict.fromkeys(names)
        if len(self._found.nodes) > MAX_ROWS["ecus"]:
            raise too_large(self._place(), f"more than the limit of {MAX_ROWS['ecus']:,} ECUs")

    def _take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if found := pattern.match(self._text, self._at):
            self._at = found.end()
        return found

    def _line(self) -> int:
        position, line = self._counted
        self._counted = self._at, line + self._text.count("\n", position, self._at)
        return self._counted[1]

    def _place(self) -> str:
        return f"{self._path}, line {self._line()}"

    def _expected(self, form: str) -> InputError:
        line = self._text[self._text.rfind("\n", 0, self._at) + 1 :].partition("\n")[0]
        return bad_file(self._place(), f"expected {form}, got {quoted(line.strip())}")


def _identifier(text: str) -> int:
    return int(text, 16 if text[:2].lower() == "0x" else 10)
