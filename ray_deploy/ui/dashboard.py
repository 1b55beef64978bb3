"""One frame of the live view, and the line that stands for it in a pipe."""

from rich.console import ConsoleDimensions, Group, RenderableType
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from ray_deploy.archipelago.progress import Progress
from ray_deploy.model.goal import measures_with
from ray_deploy.model.phrases import counted
from ray_deploy.ui.braille import plot
from ray_deploy.ui.islands import island_table
from ray_deploy.ui.measures import short
from ray_deploy.ui.terminal import compact, duration, text

_LEAST_PLOT, _MOST_PLOT = 6, 20
_PLOT_SHARE = 0.65  # of the room, which the plots have however many islands there are
_OTHER_LINES = 8  # title, bar, the best values, table header, two gaps, hint, and the cursor's line
_GAP = 3


def dashboard(
    progress: Progress, size: ConsoleDimensions, nodes: bool = False, hint: str = ""
) -> RenderableType:
    """It fits `size`. With `nodes` it shows where each island runs, however narrow it is."""
    room = size.height - _OTHER_LINES
    plot_height = min(max(room - len(progress.islands), round(_PLOT_SHARE * room)), _MOST_PLOT)
    title = _line(f"{progress.instance or 'ray-deploy'}  ", "bold")
    title.append(
        f"{counted(len(progress.islands), 'island')}, seed {progress.seed}", "not bold dim"
    )
    parts: list[RenderableType] = [title, _bar(progress), _line(_best_values(progress))]
    if plot_height >= _LEAST_PLOT:
        parts += ["", _plots(progress, size.width, plot_height)]
        room -= plot_height
    if room > 0:
        parts += ["", island_table(progress, size.width, room, nodes)]
    if hint and not progress.ending:
        parts.append(_line(hint, "dim"))
    return Group(*parts)


def status_line(progress: Progress) -> str:
    seconds = max(progress.search_seconds, 1e-3)
    evaluations, moves = compact(progress.evaluations / seconds), compact(progress.moves / seconds)
    return (
        f"{_standing(progress)[1]}; {counted(len(progress.front), 'point')}, "
        f"hypervolume {progress.hypervolume:.7g}; "
        f"{evaluations} evaluations and {moves} moves a second"
    )


def _line(words: str, style: str = "") -> Text:
    line = text(words, style)
    line.no_wrap, line.overflow = True, "ellipsis"
    return line


def _best_values(progress: Progress) -> str:
    bests, measures = [], measures_with(progress.config.own_measures)
    for name, values in zip(progress.config.objectives, zip(*progress.front)):  # noqa: B905
        best = max(values) if measures[name].is_maximised else min(values)
        bests.append(f"{measures[name].label} {short(measures[name], best)}")
    return f"Best so far: {', '.join(bests)}" if bests else "No feasible deployment yet"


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


def _plots(progress: Progress, width: int, height: int) -> Table:
    """The first objective over each other one, and the hypervolume if there is room for it."""
    measures = [
        measures_with(progress.config.own_measures)[name] for name in progress.config.objectives
    ]
    labels = [f"{m.label} in %" if m.is_share else m.label for m in measures]
    factors = [100 if measure.is_share else 1 for measure in measures]
    has_history = len(measures) <= 2 or width >= 40 * len(measures)
    count = len(measures) - 1 + has_history
    size, plots = ((width - _GAP * (count - 1)) // count, height), []
    for other in range(1, len(measures)):
        points = [(factors[other] * p[other], factors[0] * p[0]) for p in progress.front]
        both = f"{labels[0]} over {labels[other]}"
        titles = [f"Front of {len(points):,}: {both}"] if other == 1 else []
        fitting = (title for title in (*titles, both) if len(title) <= size[0])
        title = next(fitting, f"{measures[0].label} over {measures[other].label}")
        plots.append(plot(title, points, size, "green", False))
    if has_history:
        title, history = "Hypervolume over seconds", [s for s in progress.history if s.points]
        values = [sample.hypervolume for sample in history]
        if len(measures) == 1 and progress.front:  # it is the distance from a fixed value
            sign, title = 1 if measures[0].is_maximised else -1, f"Best {labels[0]} over seconds"
            best = progress.front[0][0]
            values = [factors[0] * (best + sign * (v - progress.hypervolume)) for v in values]
        steps = [(round(s.seconds, 2), value) for s, value in zip(history, values, strict=True)]
        plots.append(plot(title, steps, size, "cyan", True))
    row = Table.grid(padding=(0, _GAP))
    for _ in plots:
        row.add_column(width=size[0])
    row.add_row(*plots)
    return row
