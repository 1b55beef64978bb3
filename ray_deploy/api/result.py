"""A run, as the API gives it."""

import warnings
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Any

from ray_deploy.analysis.choice import Wish, choose, doubts
from ray_deploy.api.arguments import File, note
from ray_deploy.archipelago.config import Config
from ray_deploy.archipelago.progress import Progress
from ray_deploy.archipelago.run import Run
from ray_deploy.errors import InputError
from ray_deploy.formats.accounts import account_of
from ray_deploy.formats.checkpoint import pack_checkpoint, unpack_checkpoint
from ray_deploy.formats.documents import dump_json
from ray_deploy.formats.fronts import Solution, solution_of
from ray_deploy.formats.run_folder import CHECKPOINT, RunFolder, StoredRun
from ray_deploy.model.arrays import Floats
from ray_deploy.model.bounds import Bounds
from ray_deploy.model.front import Front
from ray_deploy.model.goal import Limits
from ray_deploy.model.instance import Instance
from ray_deploy.model.vehicle import Vehicle


class Result:
    """A run's front, and how the run went. Get one from `solve`, `load`, `resume` or `merge`."""

    def __init__(
        self, stored: StoredRun, checkpoint: bytes | None, bounds: Bounds = Bounds()
    ) -> None:
        self._stored, self._checkpoint, self._bounds = stored, checkpoint, bounds

    def __repr__(self) -> str:
        return (
            f"<Result: {len(self.objectives)} solutions, {self.progress.generations} generations>"
        )

    @cached_property
    def solutions(self) -> list[Solution]:
        """Feasible and mutually nondominated, best first by each objective in turn."""
        vehicle, front, _ = self._stored
        return [solution_of(front, vehicle, row) for row in range(len(front.hosts))]

    @property
    def objectives(self) -> Floats:
        """A new array with a row for each solution: its objectives, by default DTR and CO."""
        return self._stored.front.objectives

    @property
    def instance(self) -> Instance:
        """The instance that was solved."""
        return self._stored.vehicle.instance

    @property
    def config(self) -> Config:
        """The settings that were used, with the number of islands settled."""
        return self._stored.account.config

    @property
    def progress(self) -> Progress:
        """The run's figures at its end."""
        return self._stored.account

    def pick(
        self,
        *,
        min_dtr: float | str | None = None,
        max_co: float | None = None,
        fewest_ecus: bool = False,
        limits: Limits | None = None,
        best: str | None = None,
        number: int | None = None,
        id: str | None = None,
    ) -> Solution:
        """The solution that `ray-deploy pick` chooses. Raises InfeasibleError if none qualifies."""
        vehicle, front, _ = self._stored
        wish = Wish(limits or {}, best, number, fewest_ecus, id).with_bounds(min_dtr, max_co)
        row, _ = choose(vehicle, front, wish)
        for doubt in doubts(vehicle, wish.limits):
            warnings.warn(doubt, stacklevel=2)
        return solution_of(front, vehicle, row)

    def records(self) -> list[dict[str, Any]]:
        """A dict for each solution: its `number`, each measure, and its `deployment`.

        With optional hardware it also has what is `omitted`.
        """
        is_choice = len(self._stored.vehicle.hardware) > 0
        return [
            {"number": solution.number, **solution.measures, "deployment": solution.deployment}
            | ({"omitted": solution.omitted} if is_choice else {})
            for solution in self.solutions
        ]

    def to_pandas(self) -> Any:
        """The records as a DataFrame, indexed by their numbers. It needs pandas to be installed."""
        return import_module("pandas").DataFrame(self.records()).set_index("number")

    def save(self, folder: File) -> None:
        """Write a run folder that all commands accept. Raises InputError if it holds a run."""
        target = RunFolder(Path(folder))
        with target.claimed(new=True):
            target.save_copy(self._stored, self._checkpoint, self._bounds)


def result_of(run: Run, front: Front | None = None) -> Result:
    checkpoint = pack_checkpoint(run, dump_json(run.vehicle.instance.to_dict()))
    return Result(StoredRun(run.vehicle, front or run.front(), account_of(run)), checkpoint)


def stored_run(run: Result | File) -> StoredRun:
    return run._stored if isinstance(run, Result) else RunFolder(Path(run)).load(note)


def stored_bounds(run: Result | File, vehicle: Vehicle, front: Front) -> Bounds:
    """Those that hold for a vehicle, which may have another baseline than the run had."""
    if not isinstance(run, Result):
        return RunFolder(Path(run)).load_bounds(vehicle, front, note)
    has_same_baseline = vehicle.named_baseline() == run._stored.vehicle.named_baseline()
    return run._bounds if has_same_baseline or not front.goal.involves("changes") else Bounds()


def unpacked_run(result: Result) -> Run:
    """A copy that can go on."""
    if result._checkpoint is None:
        raise InputError("this Result has no checkpoint; give it to `solve` as start_from")
    return unpack_checkpoint(result._checkpoint, Path(CHECKPOINT))
