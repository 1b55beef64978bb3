"""`ray-deploy run`."""

from itertools import count
from pathlib import Path
from typing import Annotated

from typer import Option

from ray_deploy.cli.options import (
    Address,
    Backend,
    Baseline,
    CpusPerIsland,
    InstancePath,
    LimitFlags,
    MeasuresFile,
    Wait,
    measure_names,
    parse_limits,
    parse_pairs,
)
from ray_deploy.parts import REPRESENTATIONS, STRATEGIES, TOPOLOGIES


def run(
    instance: InstancePath,
    objectives: Annotated[
        str | None,
        Option(
            metavar="NAME,NAME",
            help="One to four measures; by default dtr,co.",
            autocompletion=measure_names,
        ),
    ] = None,
    limit: LimitFlags = None,
    baseline: Baseline = None,
    config: Annotated[
        Path | None, Option(metavar="FILE", help="TOML, or a run's run.json.")
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="By default a new folder in runs/.")
    ] = None,
    generations: Annotated[int | None, Option(metavar="N", help="For each island.")] = None,
    time: Annotated[
        float | None, Option(metavar="SECONDS", help="From when the islands are ready.")
    ] = None,
    islands: Annotated[int | None, Option(metavar="N", help="By default one for each CPU.")] = None,
    seed: Annotated[int | None, Option(metavar="N", help="By default 0.")] = None,
    representation: Annotated[
        str | None, Option(metavar=str(REPRESENTATIONS), help="For all islands.")
    ] = None,
    constraints: Annotated[
        str | None, Option(metavar=str(STRATEGIES), help="For all islands.")
    ] = None,
    topology: Annotated[str | None, Option(metavar=str(TOPOLOGIES), help="Of migration.")] = None,
    backend: Backend = None,
    address: Address = None,
    cpus_per_island: CpusPerIsland = None,
    wait: Wait = None,
    start_from: Annotated[
        Path | None, Option(metavar="RUN", help="Begin with this run's front.")
    ] = None,
    refine: Annotated[
        Path | None,
        Option(metavar="RUN", help="Take its objectives, limits, baseline, pins and front."),
    ] = None,
    pin: Annotated[
        list[str] | None, Option(metavar="COMPONENT=ECU", help="Hold it there. May be repeated.")
    ] = None,
    measures: MeasuresFile = None,
) -> None:
    """Search for the front of an instance.

    With neither --generations nor --time, the run ends when the front has stopped improving.
    The measures are dtr, co, cost, bus_load, ecu_load, changes and timing.
    """
    from ray_deploy.api.arguments import functions_of
    from ray_deploy.api.requests import start
    from ray_deploy.cli.attending import attend
    from ray_deploy.ui.terminal import note

    functions = functions_of(measures)
    start(
        attend,
        lambda doubt: note(f"warning: {doubt}"),
        instance,
        config,
        out=out or _new_folder(instance.resolve().stem),
        generations=generations,
        time=time,
        objectives=objectives,
        limits=parse_limits(limit, functions),
        pins=parse_pairs(pin, "--pin", "COMPONENT=ECU"),
        refine=refine,
        measures=functions,
        baseline=baseline,
        islands=islands,
        seed=seed,
        representation=representation,
        constraints=constraints,
        topology=topology,
        backend=backend,
        address=address,
        cpus_per_island=cpus_per_island,
        wait=wait,
        start_from=start_from,
    )


def _new_folder(name: str) -> Path:
    candidates = (Path("runs", f"{name}-{number}" if number > 1 else name) for number in count(1))
    return next(path for path in candidates if not path.exists())
