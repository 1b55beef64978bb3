"""`ray-deploy regions`."""

import json
from pathlib import Path
from typing import Annotated

from typer import Option

from ray_deploy.cli.options import InstancePath


def regions(
    instance: InstancePath,
    run: Annotated[
        Path | None, Option("--run", metavar="RUN", help="Replay this run, to see where it got.")
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Count the regions of feasibility of a small instance."""
    from ray_deploy.analysis.census import take_census
    from ray_deploy.formats.instances import read_instance
    from ray_deploy.formats.run_folder import RunFolder
    from ray_deploy.ui.census import show_census
    from ray_deploy.ui.terminal import note

    census = take_census(read_instance(instance, note), RunFolder(run) if run else None, note)
    if as_json:
        print(
            json.dumps({key: value for key, value in census._asdict().items() if value is not None})
        )
    else:
        show_census(census)
