"""One frame of the live view, and the line that stands for it in a pipe."""

from collections import defaultdict

from rich.console import ConsoleDimensions, Group, RenderableType
from rich.progress_bar import ProgressBar
from rich.table import Table

from ray_deploy.archipelago.progress import IslandStatistics, Progress
from ray_deploy.model.measures import MEASURES
from ray_deploy.ui.braille import plot
from ray_deploy.ui.terminal import compact, counted, duration, text

_PLOT_HEIGHTS = 9, 16
_OTHER_LINES = 7  # title, bar, table header, two gaps, a caption and the cursor's line
_COLUMNS = ("#", "repr.", "strategy", "gen", "feas", "eval/s", "pts", "sent", "acc")


def dashboard(progress: Progress, size: ConsoleDimensions, nodes: bool) -> RenderableType:
    """It fits `size`. With `nodes` it also shows where each island runs."""
    room = size.height - _OTHER_LINES
    plot_height = min(max(room - len(progress.islands), _PLOT_HEIGHTS[0]), _PLOT_HEIGHTS[1])
    if room - plot_height < min(len(progress.islands), 2):
        plot_height = 0
    title = text(f"{progress.instance or 'ray-deploy'}  ", "bold")
    title.append(
        f"{counted(len(progress.islands), 'island')}, seed {progress.seed}", "not bold dim"
    )
    title.no_wrap, title.overflow = True, "ellipsis"
    parts: list[RenderableType] = [
        title,
        _bar(progress),
        "",
        _islands(progress, max(room - plot_height, 1), nodes),
    ]
    if plot_height:
        parts += ["", _plots(progress, ((size.width - 3) // 2, plot_height))]
    return Group(*parts)


def status_line(progress: Progress) -> str:
    rate = (progress.evaluations + progress.moves) / max(progress.search_seconds, 1e-3)
    return (
        f"{_standing(progress)[1]}; {counted(len(progress.front), 'point')}, "
        f"hypervolume {progress.hypervolume:.7g}, {compact(rate)} evaluations a second"
    )


def _standing(progress: Progress) -> tuple[float | None, str]:
    """The share of the budget that is spent, if there is a budget, and the same in words."""
    config, seconds = progress.config, progress.search_seconds
    words, share = f"generation {progress.generations:,}", None
    if config.generations:
        words, share = (
            f"{words} of {config.generations:,}",
            progress.generations / config.generations,
        )
    elif config.time:
        share = min(seconds / config.time, 1.0)
    words += f", {duration(seconds)}"
    if progress.ending:
        return 1.0 if share is None else share, words
    if share is None:
        return None, f"{words}, until the front stops improving"
    return share, words + (f", {duration(seconds / share - seconds)} left" if share else "")


def _bar(progress: Progress) -> Table:
    share, words = _standing(progress)
    row = Table.grid(padding=(0, 2), expand=True)
    row.add_column(ratio=1)
    row.add_column(no_wrap=True)
    row.add_row(ProgressBar(None if share is None else 1.0, share or 0.0), words)
    return row


def _islands(progress: Progress, room: int, nodes: bool) -> Table:
    """If there are too many for a row each: a row for each kind, then the notable islands."""
    table = Table(
        box=None, pad_edge=False, padding=(0, 1, 0, 0) if nodes else (0, 1), header_style="bold"
    )
    for label in (*_COLUMNS, "restarts", "node") if nodes else _COLUMNS:
        justify = "left" if label in ("repr.", "strategy", "node") else "right"
        table.add_column(label, justify=justify, no_wrap=True)  # type: ignore[arg-type]
    islands = list(enumerate(progress.islands))
    groups = [(str(number), [island]) for number, island in islands]
    if len(islands) > room:
        kinds = defaultdict(list)
        for island in progress.islands:
            kinds[island.representation, island.constraints].append(island)
        sums = [(f"{len(kind)}×", kind) for kind in kinds.values()][:room]
        notable = sorted(islands, key=lambda entry: (-entry[1].restarts, -entry[1].points))
        groups = sums + [groups[number] for number, _ in sorted(notable[: room - len(sums)])]
        table.caption = (
            f"× marks totals; then {len(groups) - len(sums)} leading islands of {len(islands)}"
        )
        table.caption_justify = "left"
    for label, group in groups:
        cells = _cells(group, progress.search_seconds)[: None if nodes else -2]
        table.add_row(*map(text, (label, *cells)), style="cyan" if "×" in label else "")
    return table


def _cells(islands: list[IslandStatistics], seconds: float) -> list[str]:
    first, nodes = islands[0], {island.node for island in islands}
    work = sum(island.evaluations + island.moves for island in islands)
    return [
        first.representation,
        first.constraints,
        str(first.generation) if first.generation < 100_000 else compact(first.generation),
        f"{sum(island.feasible_share for island in islands) / len(islands):.0%}",
        compact(work / max(seconds, 1e-3)),
        str(sum(island.points for island in islands)),
        compact(sum(island.sent for island in islands)),
        compact(sum(island.accepted for island in islands)),
        str(sum(island.restarts for island in islands)),
        f"{len(nodes)} nodes" if len(nodes) > 1 else _shortened(first.node),
    ]


def _shortened(node: str) -> str:
    return node if len(node) <= 13 else f"{node[:5]}…{node[-7:]}"


def _plots(progress: Progress, size: tuple[int, int]) -> Table:
    labels = [MEASURES[name].label for name in progress.config.objectives]
    across = min(1, len(labels) - 1)
    front = [(point[across], point[0]) for point in progress.front]
    title = f"Front: {' over '.join(labels[:2])}, {counted(len(front), 'point')}"
    history = [(round(s.seconds, 2), s.hypervolume) for s in progress.history if s.points]
    row = Table.grid(padding=(0, 3))
    row.add_column(width=size[0])
    row.add_column(width=size[0])
    row.add_row(
        plot(title, front, size, "green", False),
        plot("Hypervolume over seconds", history, size, "cyan", True),
    )
    return row
