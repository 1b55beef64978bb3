"""A trial is one run of a study. Each is stored as it ends, so that a study can be resumed."""

import hashlib
from contextlib import closing, suppress
from dataclasses import asdict, dataclass
from functools import cache
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ray_deploy.archipelago.config import Config
from ray_deploy.archipelago.loop import Listener, drive
from ray_deploy.archipelago.run import Run
from ray_deploy.errors import InputError
from ray_deploy.formats.documents import dump_json, read_stored
from ray_deploy.formats.drafts import write_file
from ray_deploy.formats.studies import Study
from ray_deploy.model.arrays import Floats
from ray_deploy.model.formulation import build_problem
from ray_deploy.model.front import minimised
from ray_deploy.model.instance import Instance
from ray_deploy.model.pareto import nondominated
from ray_deploy.model.problem import is_plainly_impossible
from ray_deploy.model.vehicle import Vehicle
from ray_deploy.version import VERSION as RELEASE

VERSION = 1


class Key(NamedTuple):
    instance: str
    variant: str
    seed: int


class Trial(NamedTuple):
    digest: str  # of all that decides the outcome
    instance: Instance
    config: Config


@dataclass
class Outcome:
    generations: int
    evaluations: int
    moves: int
    seconds: float
    points: list[tuple[int, float, float]]  # all that ever entered the archive: when, DTR and CO

    def front(self, generation: float = np.inf) -> Floats:
        """DTR and CO of the front as it stood at some generation."""
        points = np.array(self.points).reshape(-1, 3)
        points = points[points[:, 0] <= generation, 1:]
        return points[nondominated(minimised(points))]


class Journal:
    """The trials of a study, and the outcomes that its folder holds."""

    def __init__(self, study: Study, folder: Path) -> None:
        self._folder = folder / "trials"
        text = cache(lambda name: study.instances[name].model_dump_json())
        self._trials: dict[Key, Trial] = {}
        for key in map(Key._make, product(study.instances, study.variants, study.seeds)):
            config = study.variants[key.variant].overridden(seed=key.seed)
            essence = RELEASE + text(key.instance) + config.model_dump_json()
            digest = hashlib.sha256(essence.encode()).hexdigest()[:24]
            self._trials[key] = Trial(digest, study.instances[key.instance], config)
        self._outcomes: dict[str, Outcome] = {}
        for digest, _, _ in self._trials.values():
            with suppress(InputError):  # one that is missing or damaged is run again
                self._outcomes[digest] = read_stored(self._path(digest), Outcome, VERSION)

    def __len__(self) -> int:
        return len(self._trials)

    def waiting(self) -> list[Trial]:
        trials = {trial.digest: trial for trial in self._trials.values()}
        return [trial for digest, trial in trials.items() if digest not in self._outcomes]

    def enter(self, digest: str, outcome: Outcome) -> None:
        write_file(self._path(digest), dump_json({"version": VERSION, **asdict(outcome)}))
        self._outcomes[digest] = outcome

    def outcomes(self) -> dict[Key, Outcome]:
        return {key: self._outcomes[trial.digest] for key, trial in self._trials.items()}

    def _path(self, digest: str) -> Path:
        return self._folder / f"{digest}.json"


def run_trial(trial: Trial) -> tuple[str, Outcome]:
    """On one core, whatever the number of islands."""
    from ray_deploy.archipelago.local import LocalBackend

    vehicle = Vehicle(trial.instance)
    problem = build_problem(vehicle, trial.config.goal(vehicle))
    if is_plainly_impossible(problem):
        return trial.digest, Outcome(0, 0, 0, 0.0, [])
    run, births = Run.new(vehicle, problem, trial.config), _Births()
    with closing(LocalBackend(threads=1)) as backend:
        drive(run, backend, [births])
    end = run.progress()
    outcome = Outcome(
        end.generations, end.evaluations, end.moves, end.search_seconds, births.points
    )
    return trial.digest, outcome


class _Births(Listener):
    def __init__(self) -> None:
        self.points: list[tuple[int, float, float]] = []

    def merged(self, run: Run) -> None:
        archive, now = run.state.archive, run.state.generation
        ideal = run.vehicle.measures["dtr"].ideal(run.vehicle)
        for loss, co in archive.scores[archive.generation == now].tolist():
            self.points.append((now, ideal - loss, co))
