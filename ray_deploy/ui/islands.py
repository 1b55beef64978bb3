"""The table of the islands in the live view."""

from collections import defaultdict
from zlib import crc32

from rich.table import Table

from ray_deploy.archipelago.progress import IslandStatistics, Progress
from ray_deploy.ui.terminal import compact, text

_NETWORK_WIDTH = 36
_WORDS = "kind", "node", "network"
_LEAST_NEEDED = "migrants out", "evaluations/s", "feasible", "migrants in", "moves/s"
"""The columns that a narrow terminal goes without, in this order."""


def island_table(progress: Progress, width: int, room: int, nodes: bool) -> Table:
    """In `room` rows. If that is too few: a row for each kind, then the notable islands."""
    islands = list(enumerate(progress.islands))
    groups, caption = [(str(number), [island]) for number, island in islands], None
    if len(islands) > room:
        kinds = defaultdict(list)
        for island in progress.islands:
            kinds[island.representation, island.constraints].append(island)
        sums = [(f"all {len(kind)}", kind) for kind in kinds.values()]
        sums = sums if len(sums) < room else [(f"all {len(islands)}", progress.islands)]
        notable = sorted(islands, key=lambda entry: (-entry[1].restarts, -entry[1].points))
        shown = sorted(number for number, _ in notable[: max(room - 1 - len(sums), 0)])
        groups = sums + [groups[number] for number in shown]
        if shown:
            caption = f"Totals, and the {len(shown)} of {len(islands)} islands that stand out"
    rows = [{"island": label, **_cells(group, progress.search_seconds)} for label, group in groups]
    if not any(island.omitted for island in progress.islands):
        rows = [{label: cell for label, cell in row.items() if label != "network"} for row in rows]
    widths = {label: max(len(label), *(len(row[label]) for row in rows)) + 2 for label in rows[0]}
    optional = [*(() if nodes else ("node", "restarts")), *_LEAST_NEEDED]
    if not any(island.moves for island in progress.islands):
        optional.insert(0, optional.pop())
    for label in optional:
        if sum(widths.values()) - 2 > width:
            del widths[label]
    table = Table(
        box=None, pad_edge=False, header_style="bold", caption=caption, caption_justify="left"
    )
    for label in widths:
        table.add_column(label, justify="left" if label in _WORDS else "right", no_wrap=True)
    for row in rows:
        style = "" if row["island"].isdigit() else "cyan"
        table.add_row(*(text(row[label]) for label in widths), style=style)
    return table


def _cells(islands: list[IslandStatistics], seconds: float) -> dict[str, str]:
    kinds = {f"{island.representation}, {island.constraints}" for island in islands}
    nodes, seconds = {island.node for island in islands}, max(seconds, 1e-3)
    networks = {tuple(island.omitted) for island in islands}
    return {
        "kind": f"{len(kinds)} kinds" if len(kinds) > 1 else min(kinds),
        "network": f"{len(networks)} networks" if len(networks) > 1 else _network(*networks),
        "on front": str(sum(island.points for island in islands)),
        "feasible": f"{sum(island.feasible_share for island in islands) / len(islands):.0%}",
        "evaluations/s": compact(sum(island.evaluations for island in islands) / seconds),
        "moves/s": compact(sum(island.moves for island in islands) / seconds),
        "migrants in": compact(sum(island.accepted for island in islands)),
        "migrants out": compact(sum(island.sent for island in islands)),
        "restarts": str(sum(island.restarts for island in islands)),
        "node": f"{len(nodes)} nodes" if len(nodes) > 1 else _shortened(min(nodes)),
    }


def _network(omitted: tuple[str, ...]) -> str:
    """By what it omits. Where that is much, a checksum tells equal networks from others."""
    names = " ".join(f"−{name}" for name in omitted) or "all parts"
    if len(names) <= _NETWORK_WIDTH:
        return names
    return f"{len(omitted)} omitted, #{crc32(names.encode(errors='replace')) % 4096:03x}"


def _shortened(node: str) -> str:
    return node if len(node) <= 13 else f"{node[:5]}…{node[-7:]}"
