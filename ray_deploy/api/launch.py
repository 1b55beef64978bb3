"""Starting and resuming a run: the steps that the command and `solve` have in common."""

import logging
import time
from collections.abc import Sequence
from contextlib import closing
from typing import Any

from ray_deploy.analysis.conflict import explain
from ray_deploy.analysis.refutation import refutation
from ray_deploy.analysis.seeding import salvage
from ray_deploy.archipelago.backend import Say
from ray_deploy.archipelago.compiling import compiling_ahead
from ray_deploy.archipelago.config import Config
from ray_deploy.archipelago.loop import Listener, drive, open_backend
from ray_deploy.archipelago.run import Run
from ray_deploy.errors import Fault, InfeasibleError, InputError, printable
from ray_deploy.formats.fronts import Start
from ray_deploy.formats.run_folder import BASELINE
from ray_deploy.model.formulation import build_problem
from ray_deploy.model.phrases import counted
from ray_deploy.model.rules.deadlines import deadline_rules
from ray_deploy.model.vehicle import Vehicle
from ray_deploy.model.violations import violations

_GLANCE_SECONDS = 0.7  # for a proof that nothing is feasible, before the islands start
_MAX_VIOLATIONS = 10


def launch(
    vehicle: Vehicle,
    config: Config,
    address: str | None,
    listeners: Sequence[Listener],
    start_from: Sequence[Start] | None = None,
) -> Run:
    begun, say = time.monotonic(), _to_all(listeners)
    with compiling_ahead(is_timed=bool(deadline_rules(vehicle))):
        goal = config.goal(vehicle)
        problem = build_problem(vehicle, goal)
        if reasons := refutation(vehicle, goal, problem, _GLANCE_SECONDS):
            raise InfeasibleError(reasons)
        stored = BASELINE if vehicle.has_baseline else None
        config = config.overridden(limits=goal.limits, baseline=stored)
        given = None
        if start_from is not None:
            saved = salvage(vehicle, goal, problem, start_from)
            say(f"Starting from {len(start_from)} deployments: {saved}")
            given = saved.archive.cut(config.archive_size, len(goal.objectives))
        with closing(open_backend(config.backend, address, say)) as backend:
            run = Run.new(vehicle, problem, backend.filled(problem, config), given)
            drive(run, backend, listeners, begun)
    return run


def extend(run: Run, generations: int | None, time: float | None, **changes: Any) -> None:
    """Give a stored run a total of generations or more seconds, and other settings."""
    config = run.config.overridden(generations=generations, time=time, **changes)
    if generations is not None and generations < run.state.generation:
        reached = f"the run has reached {run.state.generation} already"
        raise InputError(Fault(f"expected the total, but {reached}", ("generations",)))
    run.config = config.overridden(time=time and time + run.statistics.search_seconds)


def carry_on(run: Run, address: str | None, listeners: Sequence[Listener]) -> Run:
    """If the budget is spent already, no back end is started."""
    begun = time.monotonic()
    run.ending = run.due_ending()
    if run.ending:
        for listener in listeners:
            listener.ended(run)
        return run
    with closing(open_backend(run.config.backend, address, _to_all(listeners))) as backend:
        drive(run, backend, listeners, begun)
    return run


def require_solutions(run: Run) -> None:
    """Raise an InfeasibleError if a run ended by itself with nothing, saying why or how close."""
    points, rejected = len(run.state.archive.placed), run.rejected()
    if rejected:
        loss = (
            f"{rejected:,} of the search's {counted(points, 'point')} passed a bound by less than "
            "its rounding, and failed the exact check. Move that bound a little, and run again."
        )
        if rejected == points:
            raise InfeasibleError(f"No feasible deployment was found: {loss}")
        logging.getLogger("ray_deploy").warning("warning: %s", loss)
    if points or run.ending == "stopped":
        return
    if run.ending == "impossible":
        raise InfeasibleError(str(explain(run.vehicle, run.goal, run.problem)))
    if reasons := refutation(run.vehicle, run.goal, run.problem, 3.0):
        raise InfeasibleError(reasons)
    broken = list(violations(*run.closest(), run.goal))
    lines = [
        f"No feasible deployment was found in {run.state.generation:,} generations. "
        f"The closest one breaks {counted(len(broken), 'constraint')}:",
        *(f"  - {line}" for line in broken[:_MAX_VIOLATIONS]),
    ]
    if len(broken) > _MAX_VIOLATIONS:
        lines.append("  - ...")
    lines.append(
        "Search longer or with the default config, or ask `ray-deploy check` whether one exists."
    )
    raise InfeasibleError("\n".join(map(printable, lines)))


def _to_all(listeners: Sequence[Listener]) -> Say:
    def say(message: str) -> None:
        for listener in listeners:
            listener.say(message)

    return say
