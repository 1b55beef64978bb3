"""The functions that read and write files: instances, runs, reports and models."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Literal

from ray_deploy.api.arguments import Deployment, File, note, paths_of, with_baseline
from ray_deploy.api.result import Result, stored_bounds, stored_run
from ray_deploy.api.transfer import convert_sources, export_copies
from ray_deploy.errors import InputError
from ray_deploy.formats.documents import MAX_STORED_BYTES
from ray_deploy.formats.files import read_bytes
from ray_deploy.formats.imports.guesses import Defaults, Imported
from ray_deploy.formats.instances import read_instance, write_instance
from ray_deploy.formats.outputs import output
from ray_deploy.formats.run_folder import CHECKPOINT, REPORT, RunFolder
from ray_deploy.model.instance import Instance


def read(path: File) -> Instance:
    """Read a JSON file, a workbook or a folder of CSV files. Raises InputError with all faults."""
    return read_instance(Path(path), note)


def write(instance: Instance, path: File) -> None:
    """Write a .json or .xlsx file, or a folder of CSV files. A file that was edited is kept."""
    with output("convert", note) as write_file:
        write_instance(instance, Path(path), write_file)


def load(folder: File) -> Result:
    """Load a run folder, finished or not. Its deployments are checked and scored afresh."""
    stored, checkpoint = RunFolder(Path(folder)).load(note), Path(folder) / CHECKPOINT
    packed = read_bytes(checkpoint, MAX_STORED_BYTES) if checkpoint.exists() else None
    return Result(stored, packed, stored_bounds(folder, stored.vehicle, stored.front))


def convert(
    sources: File | Sequence[File],
    out: File | None = None,
    *,
    encoding: str | None = None,
    level: Literal["tasks", "runnables"] | None = None,
    ticks: Literal["average", "upper"] | None = None,
    default_period: float | None = None,
    size: float | None = None,
    memory: float | None = None,
    data_size: float | None = None,
    data_rate: float | None = None,
    delay: float | None = None,
    reliability: float | None = None,
    timing: bool = False,
    drop_priorities: bool = False,
    movable: Sequence[str] | None = None,
    gateways: Sequence[str] | None = None,
) -> Imported:
    """Import DBC, Amalthea or AUTOSAR files, as `ray-deploy convert` does with the same flags.

    With `out` it also writes the instance there, and today's deployment beside it.
    """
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
        movable,
        gateways,
    )
    target = None if out is None else Path(out)
    return convert_sources(paths_of(sources), target, defaults, encoding, note)[0]


def export(
    deployment: Deployment,
    sources: File | Sequence[File],
    out: File,
    *,
    ticks: Literal["average", "upper"] | None = None,
    drop_priorities: bool = False,
) -> list[Path]:
    """Write a deployment into copies of an Amalthea or AUTOSAR model, and return their paths.

    If the model's deadlines are then not guaranteed, that is logged as a warning.
    """
    return export_copies(deployment, paths_of(sources), Path(out), note, ticks, drop_priorities)[0]


def report(
    run: Result | File, out: File | None = None, *, baseline: Deployment | None = None
) -> Path:
    """Write the report of a Result or a run folder, by default into that, and return its path."""
    from ray_deploy.ui.report import report_html

    stored, folder = stored_run(run), None if isinstance(run, Result) else Path(run)
    if out is not None:
        path = Path(out)
    elif folder:
        path = folder / REPORT
    else:
        raise InputError("out: the report of a Result needs a path")
    if folder:
        RunFolder(folder).protect(path)
    vehicle = with_baseline(stored.vehicle, baseline)
    bounds, file = stored_bounds(run, vehicle, stored.front), None
    if baseline is not None:
        file = str(baseline) if isinstance(baseline, str | PathLike) else "FILE"
    with output("report", note) as write_file:
        write_file(path, report_html(stored, vehicle, bounds, folder, file))
    return path
