"""Rows that add up or average those above them, and would pass for one more ECU or component."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import fmean, median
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

_AVERAGES = "average|avg|mean|median|mittelwert|durchschnitt|moyenne|promedio|gemiddelde|平均|Ø|⌀"
_EXTREMES = "min|max|minimum|maximum|count|anzahl"
LIKE_A_STATISTIC = re.compile(
    rf"\s*(?:({_AVERAGES})(?:[\s:._(].{{0,40}})?|(?:{_EXTREMES})[\s:.]*)", re.IGNORECASE
)
"""One that counts below a total, or where the numbers are the averages."""


def total_rows(
    labels: Sequence[str], records: Sequence[dict[str, Any]]
) -> Iterator[tuple[int, bool]]:
    """Each row that may be one, and whether that is certain."""
    whole, section, count = defaultdict[str, list[float]](list), defaultdict[str, float](float), 0
    sums, is_below_total, last = defaultdict[str, float](float), False, len(labels) - 1
    while last > 0 and LIKE_A_STATISTIC.fullmatch(labels[last]):
        last -= 1
    for index, (label, record) in enumerate(zip(labels, records, strict=True)):
        numbers = {key: value for key, value in record.items() if _is_number(value)}
        is_last, is_labelled = index >= last, bool(LIKE_A_TOTAL.fullmatch(label))
        adds_up = (is_last or is_labelled) and any(
            value and math.isclose(value, each[key], rel_tol=1e-6)
            for key, value in numbers.items()
            for each in (sums, section)
        )
        is_total = (is_labelled and adds_up) or (is_last and bool(TOTAL.fullmatch(label)))
        if statistic := LIKE_A_STATISTIC.fullmatch(label):
            is_total = is_below_total or (bool(statistic[1]) and _has_an_average(numbers, whole))
        if is_below_total := is_total and count > 1:
            if not statistic:
                section.clear()
            yield index, True
            continue
        if (adds_up and count > 2) or (statistic and is_last):
            yield index, False
        count += 1
        for key, value in numbers.items():
            whole[key].append(value)
            sums[key] += value
            section[key] += value


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _has_an_average(numbers: dict[str, float], above: dict[str, list[float]]) -> bool:
    """It may have been rounded."""
    return any(
        math.isclose(value, average(above[key]), rel_tol=0.01)
        for key, value in numbers.items()
        if value and above[key]
        for average in (fmean, median)
    )
