"""What `solve`, `load` and `evaluate` return."""

from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path

from ray_deploy.analysis.choice import Wish, choose
from ray_deploy.archipelago.config import Config
from ray_deploy.archipelago.progress import Progress
from ray_deploy.formats.fronts import Solution, solution_of
from ray_deploy.formats.run_folder import RunFolder, StoredRun
from ray_deploy.model.arrays import Floats
from ray_deploy.model.goal import Limits
from ray_deploy.model.instance import Instance


@dataclass(frozen=True)
class Evaluation:
    """What `evaluate` finds: each measure, broken constraint, bus's load and chain's latency."""

    measures: dict[str, float]
    violations: list[str]
    bus_loads: dict[str, float]
    latencies: dict[str, float]


class Result:
    """A run's front, and how the run went. Get one from `solve` or `load`."""

    def __init__(self, stored: StoredRun, checkpoint: bytes | None) -> None:
        self._stored, self._checkpoint = stored, checkpoint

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
        min_dtr: float | None = None,
        max_co: float | None = None,
        fewest_ecus: bool = False,
        limits: Limits | None = None,
        best: str | None = None,
        number: int | None = None,
    ) -> Solution:
        """The solution that `ray-deploy pick` chooses. Raises InfeasibleError if none qualifies."""
        vehicle, front, _ = self._stored
        wish = Wish(limits or {}, best, number, fewest_ecus).with_bounds(min_dtr, max_co)
        return solution_of(front, vehicle, choose(vehicle, front, wish)[0])

    def save(self, folder: str | PathLike[str]) -> None:
        """Write a run folder that all commands accept. Raises InputError if it holds a run."""
        target = RunFolder(Path(folder))
        with target.claimed(new=True):
            target.save_copy(self._stored, self._checkpoint)
