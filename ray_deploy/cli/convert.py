"""`ray-deploy convert`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option


def _assumed(what: str) -> Any:
    return Option(metavar="X", help=what)


def _names(text: str | None) -> list[str] | None:
    return None if text is None else [name.strip() for name in text.split(",") if name.strip()]


def convert(
    sources: Annotated[
        list[Path],
        Argument(
            metavar="SOURCE...", help="An instance, or all .dbc, .amxmi or .arxml files of a model."
        ),
    ],
    out: Annotated[Path, Option(metavar="FILE.json|FILE.xlsx|DIR", help="What to write.")],
    encoding: Annotated[
        str | None, Option(metavar="NAME", help="Of text that is not Unicode.")
    ] = None,
    level: Annotated[
        str | None,
        Option(metavar="tasks|runnables", help="Amalthea's components; by default tasks."),
    ] = None,
    ticks: Annotated[
        str | None,
        Option(metavar="average|upper", help="By default average, and with --timing upper."),
    ] = None,
    default_period: Annotated[
        float | None, _assumed("A missing period, in ms; by default 100.")
    ] = None,
    size: Annotated[float | None, _assumed("A component's missing size.")] = None,
    memory: Annotated[float | None, _assumed("Each ECU's memory.")] = None,
    data_size: Annotated[float | None, _assumed("A message's missing size, in bytes.")] = None,
    data_rate: Annotated[float | None, _assumed("A bus's missing rate, in bytes a second.")] = None,
    delay: Annotated[float | None, _assumed("Each bus's delay, in seconds.")] = None,
    reliability: Annotated[float | None, _assumed("Each bus's reliability.")] = None,
    timing: Annotated[
        bool, Option("--timing", help="Import tasks, deadlines, chains and CAN arbitration.")
    ] = False,
    drop_priorities: Annotated[
        bool, Option("--drop-priorities", help="Put the shorter deadline first instead.")
    ] = False,
    movable: Annotated[
        str | None,
        Option(metavar="NODE,NODE…", help="Whose software may move; by default all of a matrix."),
    ] = None,
    gateways: Annotated[
        str | None,
        Option(metavar="NODE,NODE…", help="Which forward; by default all on several buses."),
    ] = None,
) -> None:
    """Import DBC, Amalthea or AUTOSAR, or change an instance's form.

    What a source does not state is assumed, said, and kept in the instance's assumptions.
    """
    from ray_deploy.api.transfer import convert_sources
    from ray_deploy.formats.imports.guesses import Defaults
    from ray_deploy.ui.summaries import size_line
    from ray_deploy.ui.terminal import show, steps

    defaults = Defaults(
        default_period,
        size,
        memory,
        data_size,
        data_rate,
        delay,
        reliability,
        level,
        ticks,
        timing,
        drop_priorities,
        _names(movable),
        _names(gateways),
    )
    with steps() as step:
        imported, today = convert_sources(sources, out, defaults, encoding, step)
    for sentence in imported.instance.assumptions:
        show(sentence)
    show(f"Wrote {out}: {size_line(imported.instance)}", "bold")
    if today:
        show(f"Wrote {today}: today's deployment, for --baseline and --deployment", "bold")
