"""`ray-deploy export`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option


def export(
    deployment: Annotated[Path, Argument(metavar="DEPLOYMENT", help="A file that pick wrote.")],
    sources: Annotated[
        list[Path], Argument(metavar="SOURCE...", help="All .amxmi or .arxml files of the model.")
    ],
    out: Annotated[Path, Option(metavar="DIR", help="For the copies.")],
    ticks: Annotated[
        str | None, Option(metavar="average|upper", help="For the deadlines; by default both.")
    ] = None,
    drop_priorities: Annotated[
        bool, Option("--drop-priorities", help="Write priorities with the shorter deadline first.")
    ] = False,
) -> None:
    """Write a deployment into copies of an Amalthea or AUTOSAR model.

    It warns if the model's own deadlines are then not guaranteed.
    """
    from ray_deploy.api.transfer import export_copies
    from ray_deploy.model.phrases import counted
    from ray_deploy.ui.terminal import show, steps

    with steps() as step:
        copies, moved = export_copies(deployment, sources, out, step, ticks, drop_priorities)
    show(
        f"Wrote {counted(len(copies), 'file')} to {out}: {counted(moved, 'component')} mapped anew"
    )
