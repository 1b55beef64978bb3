"""A run as one HTML file that needs nothing else."""

import shlex
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from ray_deploy.errors import printable
from ray_deploy.formats.run_folder import StoredRun
from ray_deploy.model.bounds import Bounds
from ray_deploy.model.rules.survival import CAVEAT
from ray_deploy.model.vehicle import NEW, Vehicle
from ray_deploy.ui.measures import limits_in_words
from ray_deploy.ui.report_data import front_data, model_data
from ray_deploy.ui.summaries import ending_line, size_line

_MAX_MIGRATION_EDGES = 24


def report_html(
    stored: StoredRun, vehicle: Vehicle, bounds: Bounds, folder: Path | None, baseline: str | None
) -> str:
    """The vehicle may have another baseline than the run had, whose file is then named."""
    front, account = stored.front.for_baseline(vehicle), stored.account
    words = [
        "RUN" if folder is None else str(folder),
        *(["--baseline", baseline] if baseline else []),
    ]
    is_rebased = vehicle.named_baseline() != stored.vehicle.named_baseline()
    data = front_data(vehicle, front, bounds) | {
        "model": model_data(vehicle, front.goal),
        "command": f"ray-deploy pick {shlex.join(map(printable, words))}",
        "history": [(s.seconds, s.hypervolume) for s in account.history if s.points],
    }
    environment = Environment(
        loader=PackageLoader("ray_deploy.ui"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    edges = sorted(account.migration.routes, key=lambda edge: (-edge.accepted, -edge.sent))
    return environment.get_template("report.html").render(
        title=vehicle.instance.name or "Deployment report",
        instance=vehicle.instance,
        size=size_line(vehicle.instance),
        folder=folder and str(folder),
        objectives=[vehicle.measures[name] for name in front.goal.objectives],
        limits=limits_in_words(vehicle, front.goal.limits),
        new_components=int((vehicle.baseline == NEW).sum()) if vehicle.has_baseline else 0,
        is_rebased=is_rebased and front.goal.involves("changes"),
        data=data,
        caveat=CAVEAT,
        ending=ending_line(account),
        account=account,
        settings=account.config.model_dump(exclude_none=True),
        routes=edges[:_MAX_MIGRATION_EDGES],
    )
