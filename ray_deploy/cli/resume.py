"""`ray-deploy resume`."""

from typing import Annotated

from typer import Option

from ray_deploy.cli.options import Address, Backend, CpusPerIsland, MeasuresFile, RunPath, Wait


def resume(
    run: RunPath,
    generations: Annotated[
        int | None, Option(metavar="TOTAL", help="Including those so far.")
    ] = None,
    time: Annotated[float | None, Option(metavar="MORE_SECONDS", help="From now on.")] = None,
    backend: Backend = None,
    address: Address = None,
    cpus_per_island: CpusPerIsland = None,
    wait: Wait = None,
    measures: MeasuresFile = None,
) -> None:
    """Go on with a run, finished or not.

    Without a new budget, it uses what is left of its own.
    """
    from ray_deploy.api.requests import go_on
    from ray_deploy.cli.attending import attend
    from ray_deploy.ui.terminal import show

    go_on(
        attend,
        lambda line: show(line, "bold"),
        run,
        generations=generations,
        time=time,
        backend=backend,
        address=address,
        cpus_per_island=cpus_per_island,
        wait=wait,
        measures=measures,
    )
