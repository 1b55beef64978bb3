"""`ray-deploy resume`."""

from typing import Annotated

from typer import Option

from ray_deploy.cli.options import Address, Backend, CpusPerIsland, RunPath, Wait, blaming_flags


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
    from ray_deploy.api.launch import carry_on, extend
    from ray_deploy.archipelago.config import backend_for
    from ray_deploy.cli.attending import attend
    from ray_deploy.formats.run_folder import CHECKPOINT, RunFolder
    from ray_deploy.ui.terminal import show

    folder = RunFolder(run)
    folder.require(CHECKPOINT)
    with folder.claimed(new=False):
        stored = folder.load_checkpoint()
        with blaming_flags():
            name = backend_for(backend, address)
            extend(
                stored, generations, time, backend=name, cpus_per_island=cpus_per_island, wait=wait
            )
        if stored.due_ending():
            more = f"--time SECONDS, or --generations with more than {stored.state.generation}"
            show(f"Nothing to do: the run is complete. To search further, give {more}.", "bold")
        attend(folder, lambda listeners: carry_on(stored, address, listeners))
