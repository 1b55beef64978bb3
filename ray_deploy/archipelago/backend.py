"""Where islands run, and who hears of it."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol

from ray_deploy.archipelago.config import Config
from ray_deploy.archipelago.run_state import RunState
from ray_deploy.model.problem import Problem
from ray_deploy.search.state import EpochStatistics, IslandState

TICK = 0.05
"""The longest that a back end waits, in seconds, before it calls `tick` again."""

COMPILING = "Compiling the search. This takes about 10 s, and happens only once"

Tick = Callable[[], None]
"""Called again and again while a back end waits. It may raise, to end the wait."""

Say = Callable[[str], None]


class Step(NamedTuple):
    """A merged epoch."""

    state: RunState
    statistics: list[EpochStatistics]


class Worker(NamedTuple):
    """Where an island runs."""

    node: str
    pid: int


class Backend(Protocol):
    def filled(self, problem: Problem, config: Config) -> Config:
        """The config, with as many islands as there is room for unless it gives their number."""

    def start(self, problem: Problem, config: Config, tick: Tick) -> None:
        """Return when all islands are ready."""

    def epochs(self, state: RunState, tick: Tick) -> Iterator[Step]:
        """Run epochs until the config's generations are reached. A step may lack the states."""

    def states(self, generation: int) -> list[IslandState]:
        """The islands' states at the last step, or none if they are lost."""

    def workers(self) -> list[Worker]:
        """For each island, where it runs now."""

    def close(self) -> None:
        """End all that was started."""
