"""`ray-deploy convert`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from ray_deploy.errors import InputError


def _assumed(what: str, default: str) -> Any:
    return Option(metavar="X", help=f"For DBC: {what}. By default {default}.")


def convert(
    sources: Annotated[
        list[Path], Argument(metavar="SOURCE...", help="An instance, or DBC files.")
    ],
    out: Annotated[Path, Option(metavar="FILE.json|FILE.xlsx|DIR", help="What to write.")],
    encoding: Annotated[
        str | None, Option(metavar="NAME", help="Of text that is not Unicode.")
    ] = None,
    default_period: Annotated[float | None, _assumed("a missing cycle time, in ms", "100")] = None,
    size: Annotated[float | None, _assumed("each component's size", "64")] = None,
    memory: Annotated[float | None, _assumed("each ECU's memory", "192")] = None,
    data_rate: Annotated[float | None, _assumed("each bus's bytes a second", "62500")] = None,
    delay: Annotated[float | None, _assumed("each bus's delay, in seconds", "0.001")] = None,
    reliability: Annotated[float | None, _assumed("each bus's reliability", "0.999")] = None,
) -> None:
    """Convert between JSON, workbook and CSV, or from DBC files."""
    from ray_deploy.formats.can_network import Assumptions, read_network
    from ray_deploy.formats.deployments import write_deployment
    from ray_deploy.formats.instances import read_instance, write_instance
    from ray_deploy.formats.outputs import Output
    from ray_deploy.model.vehicle import Vehicle
    from ray_deploy.ui.summaries import size_line
    from ray_deploy.ui.terminal import note, show

    flags = {
        "default_period": default_period,
        "size": size,
        "memory": memory,
        "data_rate": data_rate,
        "delay": delay,
        "reliability": reliability,
    }
    stated = {name: value for name, value in flags.items() if value is not None}
    if any(out.resolve() == source.resolve() for source in sources):
        raise InputError(f"--out: {out} is the source, whose notes and layout would be lost")
    is_can = all(source.suffix.lower() == ".dbc" for source in sources)
    if is_can:
        instance = read_network(sources, Assumptions(**stated), show)
    elif len(sources) > 1:
        raise InputError("expected one instance, or DBC files and nothing else")
    elif stated:
        raise InputError(f"--{next(iter(stated)).replace('_', '-')} is only for DBC files")
    else:
        instance = read_instance(sources[0], note, encoding)
    output = Output("convert", note)
    write_instance(instance, out, output.write)
    show(f"Wrote {out}: {size_line(Vehicle(instance))}")
    if is_can:
        beside = out if out.name not in ("", "..") else out.resolve()
        today = beside.with_name(f"{beside.stem}.deployment.json")
        write_deployment({ecu.name: ecu.name for ecu in instance.ecus}, today, output.write)
        show(f"Wrote {today}: today's deployment, for --baseline and --deployment")
