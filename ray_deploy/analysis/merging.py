"""One front from the fronts of many runs, whatever their order and however often they are named."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ray_deploy.analysis.difference import first_difference
from ray_deploy.analysis.seeding import given_archive
from ray_deploy.archipelago.progress import Source
from ray_deploy.archipelago.run import Run
from ray_deploy.errors import InputError
from ray_deploy.formats.files import Note
from ray_deploy.formats.run_folder import RunFolder, StoredRun
from ray_deploy.model.arrays import Bools, Floats
from ray_deploy.model.front import Assessor, Front
from ray_deploy.model.pareto import NOISE
from ray_deploy.model.problem import build_problem
from ray_deploy.model.vehicle import Vehicle


def merge_runs(paths: Sequence[Path], note: Note) -> tuple[Run, Front]:
    """The merged front, and a run at generation 0 that has been given it and can be resumed."""
    runs = {label: RunFolder(path).load(note) for label, path in _labelled(paths).items()}
    (first_label, first), *others = runs.items()
    for label, other in others:
        if difference := first_difference(first.vehicle.instance, other.vehicle.instance):
            raise InputError(
                f"{first_label} and {label} are runs of different instances: {difference}"
            )
    vehicle = first.vehicle
    fronts = {label: _translated(stored, vehicle, label) for label, stored in runs.items()}
    entries = sorted(
        (
            entry
            for front in fronts.values()
            for entry in zip(front.hosts, front.origins, strict=True)
        ),
        key=lambda entry: (entry[0].tobytes(), str(entry[1])),
    )
    hosts = np.array([row for row, _ in entries], np.uint16).reshape(-1, len(vehicle.components))
    merged = Assessor(vehicle).front(hosts, [origin for _, origin in entries])

    config = first.account.config
    config = config.overridden(archive_size=min(max(config.archive_size, len(hosts)), 100_000))
    run = Run.new(vehicle, build_problem(vehicle), config, given_archive(vehicle, merged.hosts))
    holds = np.array([_holds(front.objectives, merged.objectives) for front in fronts.values()])
    run.statistics.sources = [
        Source(label, len(front.hosts), int(own.sum()), int((own & (holds.sum(axis=0) == 1)).sum()))
        for (label, front), own in zip(fronts.items(), holds, strict=True)
    ]
    run.ending = "merged"
    return run, merged


def _labelled(paths: Sequence[Path]) -> dict[str, Path]:
    """Each run's label is the shortest end of its path that tells it from the others."""
    given = {path.resolve(): path for path in paths}
    labels = {}
    for full, path in given.items():
        ends = (full.parts[-depth:] for depth in range(1, len(full.parts) + 1))
        end = next(e for e in ends if sum(x.parts[-len(e) :] == e for x in given) == 1)
        labels[Path(*end).as_posix()] = path
    return dict(sorted(labels.items()))


def _translated(stored: StoredRun, vehicle: Vehicle, label: str) -> Front:
    """In the numbering of another file of the same instance. Earlier merges keep their labels."""
    columns = [stored.vehicle.component_number[name] for name in vehicle.components]
    numbers = np.array([vehicle.ecu_number[name] for name in stored.vehicle.ecus], np.uint16)
    origins = [origin._replace(run=origin.run or label) for origin in stored.front.origins]
    return Front(numbers[stored.front.hosts[:, columns]], stored.front.objectives, origins)


def _holds(front: Floats, points: Floats) -> Bools:
    """For each point, whether the front has it, to within rounding."""
    if not len(front):
        return np.zeros(len(points), np.bool_)
    nearest = np.searchsorted(-front[:-1, 1], -points[:, 1] * (1 + 4 * NOISE))
    return np.asarray(np.isclose(front[nearest], points, rtol=4 * NOISE, atol=0).all(axis=1))
