"""`ray-deploy resume`."""

from typing import Annotated

from typer import Option

from ray_deploy.cli.options import Address, Backend, CpusPerIsland, RunPath, Wait, blaming_flags
from ray_deploy.errors import InputError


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
) -> None:
    """Go on with a run, finished or not.

    Without a new budget, it uses what is left of its own.
    """
    from ray_deploy.api.launch import carry_on
    from ray_deploy.cli.attending import attend
    from ray_deploy.formats.run_folder import CHECKPOINT, RunFolder

    folder = RunFolder(run)
    folder.require(CHECKPOINT)
    with folder.claimed(new=False):
        stored = folder.load_checkpoint()
        with blaming_flags():
            config = stored.config.overridden(
                generations=generations,
                time=time,
                backend=backend or ("ray" if address else None),
                cpus_per_island=cpus_per_island,
                wait=wait,
            )
        if generations is not None and generations < stored.state.generation:
            reached = f"the run has reached {stored.state.generation} already"
            raise InputError(f"--generations: expected the total, but {reached}")
        stored.config = config.overridden(time=time and time + stored.statistics.search_seconds)
        attend(folder, lambda listeners: carry_on(stored, address, listeners))
