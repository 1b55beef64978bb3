"""Numbers as people type them, with either decimal mark."""

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from ray_deploy.errors import quoted

_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d{1,4})?", re.ASCII)
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,\s'’])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_MAX_LENGTH = 400


class AmbiguousError(ValueError):
    """A text that could be either of two numbers."""


class Numerals(NamedTuple):
    """The decimal marks in plain use in a set of tables. They settle `1.250` and `1,125`."""

    marks: frozenset[str]

    @classmethod
    def seen_in(cls, texts: Iterable[str]) -> "Numerals":
        cleaned = (text.rstrip("% ").strip() for text in texts if len(text) <= _MAX_LENGTH)
        plain = (t for t in cleaned if _PLAIN.fullmatch(t) and not _AMBIGUOUS.fullmatch(t))
        return cls(frozenset(mark for text in plain for mark in ".," if mark in text))

    def parse(self, cell: str, share: bool, delimiter: str) -> float:
        """Raises ValueError with the cause. A `share` is at most 1, and may be a percentage."""
        text = cell.strip().replace("−", "-")
        percent = share and text.endswith("%")
        text = text[:-1].rstrip() if percent else text
        if len(text) <= _MAX_LENGTH and _PLAIN.fullmatch(text):
            if not share and _AMBIGUOUS.fullmatch(text) and not self._is_decimal(text, delimiter):
                whole, part = re.split("[.,]", text)
                raise AmbiguousError(
                    f"{quoted(text)} is ambiguous: write {whole}{part} if the mark separates "
                    f"thousands, or {text}0 if it is a decimal mark"
                )
        elif len(text) <= _MAX_LENGTH and (grouped := _GROUPED.fullmatch(text)):
            text = text.replace(grouped[1], "")
        else:
            raise ValueError(f"expected a number, got {quoted(cell)}")
        text = text.replace(",", ".")
        return float(Decimal(text).scaleb(-2)) if percent else float(text)

    def _is_decimal(self, text: str, delimiter: str) -> bool:
        if "," in text:  # with a final zero it looks more like thousands than like a fraction
            return self.marks == {","} and not text.endswith("0")
        if "," in self.marks:
            return delimiter == "," and "." in self.marks
        return "." in self.marks or delimiter == ","
