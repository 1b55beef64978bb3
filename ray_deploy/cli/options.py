"""The arguments and flags that several commands share."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from ray_deploy.errors import Fault, InputError, quoted

if TYPE_CHECKING:
    from ray_deploy.model.goal import Limits


def measure_names(incomplete: str) -> list[str]:
    """For the shell's completion, also after a comma."""
    from ray_deploy.model.measures import MEASURES

    head, comma, _ = incomplete.rpartition(",")
    return [head + comma + name for name in MEASURES]


def _limit_names() -> list[str]:
    return [f"{name}=" for name in measure_names("")]


InstancePath = Annotated[
    Path, Argument(metavar="INSTANCE", help="A JSON file, a workbook, or a folder of CSV files.")
]
RunPath = Annotated[Path, Argument(metavar="RUN", help="A run folder.")]
Backend = Annotated[
    str | None, Option(metavar="ray|local", help="Where the islands run; local needs no Ray.")
]
Address = Annotated[
    str | None,
    Option(
        metavar="HOST:PORT|ray://HOST:PORT", help="Join this Ray cluster instead of starting one."
    ),
]
CpusPerIsland = Annotated[
    float | None, Option(metavar="SHARE", help="The CPUs that an island reserves on a cluster.")
]
Wait = Annotated[
    float | None, Option(metavar="SECONDS", help="How long to wait for a cluster's workers.")
]
Baseline = Annotated[
    Path | None, Option(metavar="FILE", help="Today's deployment, from which changes count.")
]
LimitFlags = Annotated[
    list[str] | None,
    Option(
        "--limit",
        metavar="NAME=VALUE",
        help="Such as bus_load=60%. May be repeated.",
        autocompletion=_limit_names,
    ),
]
MeasuresFile = Annotated[
    Path | None, Option(metavar="FILE.py", help="Own measures: its dict MEASURES of functions.")
]


def parse_limits(flags: list[str] | None, own_measures: Iterable[str] = ()) -> "Limits":
    from ray_deploy.formats.typed_numbers import limit_value
    from ray_deploy.model.goal import limit_faults, measures_with

    texts = parse_pairs(flags, "--limit", "NAME=VALUE, such as bus_load=60%")
    limits = {name: limit_value(text) for name, text in texts.items()}
    if faults := list(limit_faults(limits, measures_with(own_measures))):
        raise InputError(*(Fault(fault.cause, source="--limit") for fault in faults))
    return limits


def parse_pairs(flags: list[str] | None, option: str, form: str) -> dict[str, str]:
    pairs = {}
    for flag in flags or ():
        name, equals, value = (part.strip() for part in flag.partition("="))
        if not equals:
            raise InputError(f"{option}: expected {form}, got {quoted(flag)}")
        if name in pairs:
            raise InputError(f"{option}: {quoted(name)} is given twice")
        pairs[name] = value
    return pairs
