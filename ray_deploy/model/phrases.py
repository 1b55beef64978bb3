"""Lists and numbers in sentences."""

from collections.abc import Iterable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context


def listed(names: Iterable[str], last: str = "and") -> str:
    """Names as a sentence lists them: `a, b and c`."""
    *first, final = names
    return f"{', '.join(first)} {last} {final}" if first else final


def abridged(names: Sequence[str], most: int = 10) -> str:
    """Like `listed`, but a long list ends in how many more there are."""
    if len(names) > most:
        return listed([*names[: most - 1], f"{len(names) - most + 1} more"])
    return listed(names)


def to_value(value: float | None, up: bool = True) -> str:
    """The end of "raise it": short, and rounded to the side on which a bound admits the value."""
    if value is None:
        return ""
    context = Context(prec=6 if up else 10, rounding=ROUND_CEILING if up else ROUND_FLOOR)
    return f" to {float(context.create_decimal(f'{value:.12g}')):.10g}"


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
