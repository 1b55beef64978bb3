"""bounds.json: what `prove` has shown, and of which question."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ray_deploy.errors import InputError
from ray_deploy.formats.documents import dump_json, read_stored
from ray_deploy.formats.files import Note
from ray_deploy.model.bounds import Bounds, best_values
from ray_deploy.model.front import Front
from ray_deploy.model.goal import is_within
from ray_deploy.model.vehicle import Vehicle

VERSION = 1


@dataclass
class _BoundsFile:
    question: str
    bounds: dict[str, float]
    whole_front: list[list[float]] | None = None


def bounds_json(bounds: Bounds, vehicle: Vehicle, front: Front) -> str:
    whole = None if bounds.whole_front is None else bounds.whole_front.tolist()
    content = {
        "question": question_of(vehicle, front),
        "bounds": bounds.values,
        "whole_front": whole,
    }
    return dump_json({"version": VERSION, **content})


def read_bounds(path: Path, vehicle: Vehicle, front: Front, note: Note) -> Bounds:
    """None that are of another question, or that the front belies."""
    try:
        stored = read_stored(path, _BoundsFile, VERSION)
    except InputError as error:
        note(f"warning: no bounds are stated: {error}")
        return Bounds()
    best, whole = best_values(front) if len(front.hosts) else {}, stored.whole_front
    holds = all(x in best and is_within(x, bound, best[x]) for x, bound in stored.bounds.items())
    holds &= all(len(point) == len(best) for point in whole or ())
    if not holds or stored.question != question_of(vehicle, front):
        note(f"{path} was proved for another instance, goal or baseline, so it is not used")
        return Bounds()
    return Bounds(stored.bounds, np.array(whole) if whole else None)


def question_of(vehicle: Vehicle, front: Front) -> str:
    """A digest of all that a bound depends on."""
    instance = vehicle.instance.to_dict() | {"name": "", "assumptions": []}
    baseline = vehicle.named_baseline() if front.goal.involves("changes") else None
    text = json.dumps(
        [instance, front.goal.objectives, dict(front.goal.limits), baseline], sort_keys=True
    )
    return hashlib.sha256(text.encode()).hexdigest()
