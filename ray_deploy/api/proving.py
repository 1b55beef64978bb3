"""`prove`: how good a run's front is."""

import math
import time as clock
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from ray_deploy.analysis.merging import merge_runs
from ray_deploy.analysis.proof.listing import list_all
from ray_deploy.analysis.proof.relaxations import bound_by_decomposition, bound_by_totals
from ray_deploy.analysis.proof.solving import Solver
from ray_deploy.analysis.proof.standing import Standing, share_of
from ray_deploy.api.arguments import File, note
from ray_deploy.api.result import Result, result_of, stored_bounds, stored_run
from ray_deploy.errors import InfeasibleError, InputError, RunError, quoted
from ray_deploy.formats.bounds import bounds_json
from ray_deploy.formats.drafts import write_file
from ray_deploy.formats.files import bad_file
from ray_deploy.formats.run_folder import BOUNDS, RunFolder, StoredRun
from ray_deploy.model.bounds import best_values, covered, gap, sentences
from ray_deploy.model.phrases import counted

PROOF_SECONDS = 60.0


@dataclass(frozen=True)
class Proof:
    """What `prove` has shown. As text, it says so in sentences.

    For each objective it has the `best` value found, one of the `bounds` that nothing feasible
    passes, and one of the `gaps`, as a share of the best. An own measure's are infinite.
    `complete` means that the run's front is proved to cover every feasible deployment. If
    deployments were found that it does not, `improved` is a Result that has them too.
    """

    best: dict[str, float]
    bounds: dict[str, float]
    gaps: dict[str, float]
    complete: bool
    improved: Result | None = None
    sentences: list[str] = field(default_factory=list, repr=False)

    def __str__(self) -> str:
        return "\n".join(self.sentences)


def prove(run: Result | File, *, time: float = PROOF_SECONDS, out: File | None = None) -> Proof:
    """Bound each objective of a Result or a run folder, as `ray-deploy prove` does.

    The run keeps the bounds. `out` saves a run that also has any better deployments. The
    KeyboardInterrupt of Ctrl-C has the Proof so far as its `result`.
    """
    return attended_proof(run, time, out, lambda standing: None)


def attended_proof(
    run: Result | File, seconds: float, out: File | None, tell: Callable[[Standing], None]
) -> Proof:
    """`tell` is called often."""
    if not isinstance(seconds, int | float) or not 0 < seconds < math.inf:
        raise InputError(f"time: expected a number above 0, got {quoted(seconds)}")
    deadline, stored = clock.monotonic() + seconds, stored_run(run)
    if not len(stored.front.hosts):
        raise InfeasibleError(
            "The run has found no feasible deployment; ask `check` if one exists."
        )
    if out is not None and RunFolder(Path(out)).holds_run():
        raise bad_file(out, "already holds a run; choose another --out")
    known = stored_bounds(run, stored.vehicle, stored.front)
    standing = Standing(stored.vehicle, stored.front, known, tell)
    try:
        _work(standing, deadline)
    except (KeyboardInterrupt, SystemExit) as stop:
        vars(stop)["result"] = _kept(run, stored, standing, out)
        raise
    return _kept(run, stored, standing, out)


def _work(standing: Standing, deadline: float) -> None:
    """Listing gets more time where CP-SAT knows less: of networks, and of deadlines."""
    vehicle = standing.vehicle
    listing = 3 if len(vehicle.hardware) or len(vehicle.timing.tasks.deadline) else 15
    stages: tuple[Callable[[], None], ...] = (
        lambda: bound_by_totals(standing),
        lambda: list_all(standing, share_of(deadline, listing)),
        lambda: bound_by_decomposition(standing, share_of(deadline, 2)),
        lambda: Solver(standing).run(deadline),
        lambda: list_all(standing, deadline),  # in the time that is left
    )
    for stage in stages:
        if not standing.is_done() and clock.monotonic() < deadline:
            stage()


def _kept(run: Result | File, stored: StoredRun, standing: Standing, out: File | None) -> Proof:
    (vehicle, front, _), bounds, improved = stored, standing.bounds(), None
    if isinstance(run, Result):
        run._bounds = bounds
    else:
        try:
            write_file(Path(run, BOUNDS), bounds_json(bounds, vehicle, front))
        except RunError as error:
            note(f"warning: the run cannot keep the bounds: {error}")
    best = best_values(standing.front)
    said = list(sentences(vehicle, front, bounds, best, "The best found"))
    said += [
        f"Nothing can be proved of {x}, an own measure." for x in best if x not in bounds.values
    ]
    if len(best) > 1 and bounds.whole_front is None:
        said.append("The front is not proved to be complete.")
    new = ~covered(*(front.goal.minimised(each.objectives) for each in (front, standing.front)))
    if new.any() or out is not None:
        label = "run" if isinstance(run, Result) else Path(run).resolve().name
        result = result_of(*merge_runs({label: stored._replace(front=standing.front)}))
        result._bounds, improved = bounds, result if new.any() else None
        if out is not None:
            result.save(out)
    if new.any():
        whole = " With them, the front is complete." * (bounds.whole_front is not None)
        said.append(
            f"Found {counted(int(new.sum()), 'deployment')} that the run's front lacks.{whole}"
        )
    values = {name: bounds.values.get(name, -math.inf) for name in best}
    gaps = {name: gap(vehicle, vehicle.measures[name], best[name], values[name]) for name in best}
    return Proof(best, values, gaps, bounds.is_complete(front), improved, said)
