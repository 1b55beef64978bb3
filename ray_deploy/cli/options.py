"""The arguments and flags that several commands share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ray_deploy.errors import Fault, InputError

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
Baseline = Annotated[Path | None, Option(metavar="FILE", help="A deployment to compare with.")]


@contextmanager
def blaming_flags() -> Iterator[None]:
    """Report the faults of a config under the names of the flags that caused them."""
    try:
        yield
    except InputError as error:
        faults = (Fault(f.cause, source=f"--{f.place[-1]}".replace("_", "-")) for f in error.faults)
        raise InputError(*dict.fromkeys(faults)) from error
