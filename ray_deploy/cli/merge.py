"""`ray-deploy merge`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option


def merge(
    runs: Annotated[list[Path], Argument(metavar="RUN...", help="Run folders, finished or not.")],
    out: Annotated[Path, Option(metavar="DIR", help="The new run folder.")],
) -> None:
    """Join the fronts of several runs of one instance."""
    from ray_deploy.analysis.merging import labelled_runs, merge_runs
    from ray_deploy.api.result import result_of
    from ray_deploy.ui.summaries import show_front
    from ray_deploy.ui.terminal import note, show_table

    run, front = merge_runs(labelled_runs(runs, note))
    result_of(run, front).save(out)
    rows = [(s.run, str(s.solutions), str(s.kept), str(s.unique)) for s in run.statistics.sources]
    show_table(
        ("run", "deployments", "on the merged front", "added by it alone"), rows, range(1, 4)
    )
    show_front(run.vehicle, front, out)
