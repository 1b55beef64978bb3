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
) -> None:
    """Write a deployment into copies of an Amalthea or AUTOSAR model."""
    from ray_deploy.api.transfer import export_copies
    from ray_deploy.formats.deployments import read_entries
    from ray_deploy.ui.terminal import counted, note, show, steps

    with steps() as step:
        entries = read_entries(deployment, note)
        copies, moved = export_copies(entries, str(deployment), sources, out, step)
    show(
        f"Wrote {counted(len(copies), 'file')} to {out}: {counted(moved, 'component')} mapped anew"
    )
