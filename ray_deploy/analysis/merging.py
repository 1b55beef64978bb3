"""One front from the fronts of many runs, whatever their order and however often they are named."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ray_deploy.analysis.difference import first_difference
from ray_deploy.analysis.seeding import given_archive
from ray_deploy.archipelago.progress import Source
from ray_deploy.archipelago.run import Run
from ray_deploy.errors import InfeasibleError, InputError, quoted
from ray_deploy.formats.files import Note
from ray_deploy.formats.run_folder import BASELINE, RunFolder, StoredRun
from ray_deploy.model.forms import Measure
from ray_deploy.model.formulation import build_problem
from ray_deploy.model.front import Assessor, Front
from ray_deploy.model.goal import LIMIT_TOLERANCE
from ray_deploy.model.hardware import Omitted
from ray_deploy.model.own_measures import own_functions
from ray_deploy.model.pareto import holds
from ray_deploy.model.vehicle import Vehicle


def merge_runs(runs: dict[str, StoredRun]) -> tuple[Run, Front]:
    """The merged front, and a run at generation 0 that has been given it and can be resumed."""
    if not runs:
        raise InputError("expected at least one run")
    (first_label, first), *others = runs.items()
    for label, other in others:
        if difference := first_difference(first.vehicle.instance, other.vehicle.instance):
            raise InputError(
                f"{first_label} and {label} are runs of different instances: {difference}"
            )
        if first.front.goal != other.front.goal:
            raise InputError(
                f"{first_label} and {label} answer different questions: the first was run with "
                f"{first.front.goal.describe()}, the second with {other.front.goal.describe()}. "
                "To use one's deployments for the other's question, run that with --start-from."
            )
    vehicle, goal = first.vehicle.with_baseline(*_common_baseline(runs)), first.front.goal
    fronts = {label: _translated(stored, vehicle, label) for label, stored in runs.items()}
    vehicle = _with_own_values(vehicle, runs, fronts)
    entries = sorted(
        (
            entry
            for front in fronts.values()
            for entry in zip(front.hosts, front.origins, front.omitted, strict=True)
        ),
        key=lambda entry: (entry[0].tobytes(), str(entry[1]), entry[2].tobytes()),
    )
    hosts = np.array([row for row, _, _ in entries], np.uint16).reshape(-1, len(vehicle.components))
    omitted = np.array([flags for _, _, flags in entries], np.bool_)
    omitted = omitted.reshape(len(hosts), len(vehicle.hardware))
    merged = Assessor(vehicle, goal).front(hosts, [origin for _, origin, _ in entries], omitted)
    if not len(merged.hosts):
        raise InfeasibleError("None of these runs has found a feasible deployment.")

    config = first.account.config.overridden(own_measures=[*own_functions(vehicle)])
    config = config.overridden(archive_size=min(max(config.archive_size, len(hosts)), 100_000))
    config = config.overridden(baseline=BASELINE if vehicle.has_baseline else None)
    problem = build_problem(vehicle, goal)
    run = Run.new(
        vehicle, problem, config, given_archive(vehicle, problem, merged.hosts, merged.omitted)
    )
    has = np.array([holds(front.objectives, merged.objectives) for front in fronts.values()])
    run.statistics.sources = [
        Source(label, len(front.hosts), int(own.sum()), int((own & (has.sum(axis=0) == 1)).sum()))
        for (label, front), own in zip(fronts.items(), has, strict=True)
    ]
    run.ending = "merged"
    return run, merged


def _with_own_values(
    vehicle: Vehicle, runs: dict[str, StoredRun], fronts: dict[str, Front]
) -> Vehicle:
    """The own measures of all runs, with the values that they have stored."""
    names = dict.fromkeys(name for run in runs.values() for name in own_functions(run.vehicle))
    vehicle = vehicle.with_measures(map(Measure.own, names))
    for name, function in own_functions(vehicle).items():
        for label, front in fronts.items():
            for hosts, value in zip(front.hosts, front.values.get(name, ()), strict=False):
                if abs(function.value(vehicle, hosts) - value) > LIMIT_TOLERANCE * abs(value):
                    cause = f"gives a deployment another {quoted(name)} than an earlier run does"
                    raise InputError(f"{label} {cause}, so they were not run with one function")
                if not np.isnan(value):
                    function.record(hosts, float(value))
    return vehicle


def _common_baseline(runs: dict[str, StoredRun]) -> tuple[dict[str, str] | None, Omitted]:
    """Of the runs that have one, with what the first of them omits."""
    given = [(label, run.vehicle) for label, run in runs.items() if run.vehicle.has_baseline]
    if not given:
        return None, {}
    (first_label, first), *others = given
    for label, other in others:
        if other.named_baseline() != first.named_baseline():
            raise InputError(f"{first_label} and {label} count changes from different baselines")
    return first.named_baseline(), first.hardware.named(first.baseline_omitted)


def labelled_runs(paths: Sequence[Path], note: Note) -> dict[str, StoredRun]:
    """Each run's label is the shortest end of its path that tells it from the others."""
    given = {path.resolve(): path for path in paths}
    labels = {}
    for full, path in given.items():
        ends = (full.parts[-depth:] for depth in range(1, len(full.parts) + 1))
        end = next(e for e in ends if sum(x.parts[-len(e) :] == e for x in given) == 1)
        labels[Path(*end).as_posix()] = path
    return {label: RunFolder(labels[label]).load(note) for label in sorted(labels)}


def _translated(stored: StoredRun, vehicle: Vehicle, label: str) -> Front:
    """In the numbering of another file of the same instance. Earlier merges keep their labels."""
    columns = [stored.vehicle.component_number[name] for name in vehicle.components]
    numbers = np.array([vehicle.ecu_number[name] for name in stored.vehicle.ecus], np.uint16)
    origins = [origin._replace(run=origin.run or label) for origin in stored.front.origins]
    parts = [stored.vehicle.hardware.parts.index(part) for part in vehicle.hardware.parts]
    hosts, omitted = numbers[stored.front.hosts[:, columns]], stored.front.omitted[:, parts]
    return stored.front._replace(hosts=hosts, origins=origins, omitted=omitted)
