"""The one place where files are read."""

import codecs
import os
import re
import stat
from collections.abc import Callable
from pathlib import Path

from ray_deploy.errors import Fault, InputError, LimitError
from ray_deploy.model.limits import MAX_FILE_BYTES

Note = Callable[[str], None]
"""Takes what a reader has ignored or assumed, which the user should be told."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{4}|[\ufffd]|[ÃÂ][\x80-\xbf]")


def unheard(note: str) -> None:
    """A `Note` that tells nobody."""


def bad_file(path: object, cause: str) -> InputError:
    return InputError(Fault(cause, source=str(path)))


def too_large(path: object, cause: str) -> LimitError:
    return LimitError(Fault(cause, source=str(path)))


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            status = os.fstat(file.fileno())
            if status.st_size <= limit:
                content = file.read() if stat.S_ISREG(status.st_mode) else file.read(limit + 1)
    except (OSError, ValueError) as error:
        raise bad_file(path, f"cannot be read: {getattr(error, 'strerror', error)}") from error
    if status.st_size > limit or len(content) > limit:
        raise too_large(path, f"larger than the limit of {limit / 1e6:g} MB for a file")
    return content


def read_text(
    path: Path, note: Note = unheard, encoding: str | None = None, limit: int = MAX_FILE_BYTES
) -> str:
    """`encoding` is for a file that is not Unicode. Without it, only Western text is accepted."""
    content = read_bytes(path, limit)
    marked = _marked_encoding(content)
    try:
        return content.decode(marked or "utf-8").lstrip("\ufeff").removesuffix("\x1a")
    except UnicodeDecodeError as error:
        if marked:
            raise bad_file(path, f"byte {error.start} is not valid {marked.upper()}") from error
    try:
        text = content.decode(encoding or "cp1252", "strict" if encoding else "replace")
    except (UnicodeError, LookupError) as error:
        raise bad_file(path, f"cannot be read with the encoding {encoding}: {error}") from error
    if not encoding:
        if odd := _NOT_WESTERN.search(text):
            line = text.count("\n", 0, odd.start()) + 1
            raise bad_file(
                f"{path}, line {line}",
                "is neither Unicode nor Western European text. Save it as UTF-8, or name its "
                "code page: ray-deploy convert --encoding cp1251",
            )
        note(f"{path} is not UTF-8, so it was read as Windows-1252")
    return text


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:400]  # UTF-16 without a mark shows as a zero in every second byte
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > len(head) / 4 > head[1 - offset :: 2].count(0):
            return encoding
    return None
