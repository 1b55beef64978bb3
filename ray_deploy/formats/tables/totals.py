"""Rows that add up those above them, and would pass for one more ECU or component."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

_WORDS = (
    "totals?|totaal|totale|subtotal|sums?|summe|zwischensumme|gesamt|ergebnis|somme|suma|合計|合计"
)
TOTAL = re.compile(rf"\s*(grand )?({_WORDS})\s*:?\s*", re.IGNORECASE)
"""A label that is enough in the last row."""

LIKE_A_TOTAL = re.compile(
    rf"(?![\"']).{{0,40}}?(\b|_)({_WORDS}|insgesamt|overall|gesamt\w+|Σ)(\b|_).*", re.I
)
"""One that counts where the numbers add up, too."""


def total_rows(
    labels: Sequence[str], records: Sequence[dict[str, Any]]
) -> Iterator[tuple[int, bool]]:
    """Each row that may be one, and whether that is certain."""
    whole, section, count = defaultdict[str, float](float), defaultdict[str, float](float), 0
    for index, (label, record) in enumerate(zip(labels, records, strict=True)):
        numbers = {key: value for key, value in record.items() if isinstance(value, int | float)}
        is_last, is_labelled = index == len(records) - 1, bool(LIKE_A_TOTAL.fullmatch(label))
        adds_up = (is_last or is_labelled) and any(
            value and math.isclose(value, sums[key], rel_tol=1e-6)
            for key, value in numbers.items()
            for sums in (whole, section)
        )
        if (is_labelled and adds_up and count > 1) or (
            is_last and count > 1 and TOTAL.fullmatch(label)
        ):
            section.clear()
            yield index, True
            continue
        if adds_up and count > 2:
            yield index, False
        count += 1
        for key, value in numbers.items():
            whole[key] += value
            section[key] += value
