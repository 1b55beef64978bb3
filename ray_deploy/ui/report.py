"""A run as one HTML file that needs nothing else."""

from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined

from ray_deploy.analysis.review import Placement, Review
from ray_deploy.errors import printable
from ray_deploy.formats.run_folder import StoredRun
from ray_deploy.model.front import Origin
from ray_deploy.model.measures import MEASURES
from ray_deploy.ui.measures import short
from ray_deploy.ui.summaries import ending_line, size_line

_MAX_ROUTES = 24


def report_html(
    stored: StoredRun,
    reviews: list[Review],
    chosen: int,
    placements: list[Placement],
    baseline: Review | None,
) -> str:
    vehicle, front, account = stored
    finders = sorted({_finder(origin) for origin in front.origins})
    number = {finder: index for index, finder in enumerate(finders)}
    data = {
        "ecus": [printable(name) for name in vehicle.ecus],
        "components": [printable(name) for name in vehicle.components],
        "resources": [printable(name) for name in vehicle.resources],
        "capacity": vehicle.capacity.tolist(),
        "demand": vehicle.demand.tolist(),
        "types": vehicle.ecu_type.tolist(),
        "objectives": front.goal.objectives,
        "measures": {
            m.name: {"label": m.label, "maximised": m.is_maximised, "share": m.is_share}
            for m in MEASURES.values()
        },
        "chains": [
            {"name": printable(chain.name), "most": chain.max_latency}
            for chain in vehicle.instance.chains
        ],
        "buses": [
            {
                "name": printable(bus.name),
                "ecus": sorted({vehicle.ecu_number[e] for e in bus.ecus}),
                "most": bus.max_load,
            }
            for bus in vehicle.instance.buses
        ],
        "finders": [label for *_, label in finders],
        "solutions": [
            _solution(review) | {"finder": number[_finder(origin)]}
            for review, origin in zip(reviews, front.origins, strict=True)
        ],
        "knee": chosen,
        "baseline": baseline and _solution(baseline) | {"feasible": not baseline.violations},
        "history": [(s.seconds, s.hypervolume) for s in account.history if s.points],
    }
    environment = Environment(
        loader=PackageLoader("ray_deploy.ui"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    routes = sorted(account.migration.routes, key=lambda route: (-route.accepted, -route.sent))
    return environment.get_template("report.html").render(
        title=vehicle.instance.name or "Deployment report",
        size=size_line(vehicle.instance),
        ending=ending_line(account),
        data=data,
        labels=[MEASURES[name].label for name in front.goal.objectives],
        limits=[f"{MEASURES[n].label} {short(n, limit)}" for n, limit in front.goal.limits.items()],
        assumptions=vehicle.instance.assumptions,
        account=account,
        settings=account.config.model_dump(exclude_none=True),
        fixed=[placement for placement in placements if placement.ecus == 1],
        varying=[placement for placement in placements if placement.ecus > 1],
        routes=routes[:_MAX_ROUTES],
    )


def _finder(origin: Origin) -> tuple[str, int, str]:
    """A key to sort by, and a label."""
    if origin.run:
        return origin.run, 0, printable(origin.run)
    if origin.island is None:
        return "", -1, "given at the start"
    return "", origin.island, f"island {origin.island}"


def _solution(review: Review) -> dict[str, Any]:
    return {
        **review.measures,
        "lost": review.lost,
        "share": review.share,
        "hosts": review.hosts.tolist(),
        "busLoad": review.usage.bus_load.round(5).tolist(),
        "latency": review.usage.latency.tolist(),
        "forwarding": np.flatnonzero(review.usage.forwarding).tolist(),
    }
