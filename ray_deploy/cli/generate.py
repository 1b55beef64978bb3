"""`ray-deploy generate`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from ray_deploy.errors import InputError


def generate(
    ecus: Annotated[int, Option(metavar="M", help="The number of ECUs.")],
    components: Annotated[int, Option(metavar="N", help="The number of components.")],
    out: Annotated[Path, Option(metavar="FILE", help="A .json or .xlsx file, or a folder.")],
    fill: Annotated[float, Option(metavar="F", help="How full memory is, up to 1.")] = 0.7,
    allowed: Annotated[float, Option(metavar="F", help="The share of ECUs open to each.")] = 0.2,
    colocation: Annotated[
        bool, Option("--colocation", help="Add together- and apart-groups.")
    ] = False,
    seed: Annotated[int, Option(metavar="N", help="Equal seeds give equal files.")] = 0,
) -> None:
    """Make a synthetic instance that has a feasible deployment."""
    from ray_deploy.formats.instances import write_instance
    from ray_deploy.formats.outputs import output
    from ray_deploy.model import generator
    from ray_deploy.ui.summaries import size_line
    from ray_deploy.ui.terminal import note, show

    if seed < 0:
        raise InputError(f"--seed: expected a number of at least 0, got {seed}")
    instance = generator.generate(
        ecus, components, fill=fill, colocation=colocation, allowed=allowed, seed=seed
    )
    with output("generate", note) as write:
        write_instance(instance, out, write)
    show(f"Wrote {out}: {size_line(instance)}")
