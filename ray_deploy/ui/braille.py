"""Small plots in a terminal, with eight dots to a character."""

from collections.abc import Sequence

import numpy as np
from rich.text import Text

from ray_deploy.model.arrays import Floats, Ints

_DOTS = np.array([[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]])
_BLANK = 0x2800


def plot(
    title: str,
    points: Sequence[tuple[float, float]],
    size: tuple[int, int],
    style: str,
    steps: bool,
) -> Text:
    """`size` is the width and height of the whole. With `steps`, a value holds until the next."""
    width, rows = size[0], size[1] - 3
    drawn = Text(no_wrap=True, overflow="crop")
    drawn.append(title[:width] + "\n", "bold")
    if not points:
        return drawn.append("nothing feasible yet", "dim")
    x, y = np.array(points).T
    (bottom, top), (left, right) = _labels(y.min(), y.max()), _labels(x.min(), x.max())
    margin = max(len(bottom), len(top))
    columns = max(width - margin - 1, 2)
    if steps:
        times = np.linspace(x[0], x[-1], 2 * columns)
        x, y = times, y[np.searchsorted(x, times, "right") - 1]
    across, down = _cells(x, 2 * columns), 4 * rows - 1 - _cells(y, 4 * rows)
    grid = np.full((rows, columns), _BLANK)
    np.bitwise_or.at(grid, (down // 4, across // 2), _DOTS[down % 4, across % 2])
    for number, row in enumerate(grid.tolist()):
        label = top if number == 0 else bottom if number == rows - 1 else ""
        drawn.append(f"{label:>{margin}}│", "dim")
        drawn.append("".join(map(chr, row)).replace(chr(_BLANK), " ") + "\n", style)
    drawn.append(f"{'':{margin}}└{'─' * columns}\n", "dim")
    return drawn.append(f"{'':{margin}} {left}{right:>{max(columns - len(left), 0)}}", "dim")


def _labels(low: float, high: float) -> tuple[str, str]:
    """With as many digits as it takes to tell the two apart."""
    ratio = max(abs(low), abs(high)) / (high - low) if high > low else 1e3
    whole_digits = len(f"{max(abs(low), abs(high)):.0f}")
    digits = min(max(int(np.log10(max(ratio, 1))) + 3, min(whole_digits, 7)), 10)
    return f"{low:.{digits}g}", f"{high:.{digits}g}"


def _cells(values: Floats, count: int) -> Ints:
    extent = np.ptp(values)
    shares = (values - values.min()) / extent if extent else np.full(len(values), 0.5)
    cells: Ints = np.rint(shares * (count - 1)).astype(np.int64)
    return cells
