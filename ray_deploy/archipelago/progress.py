"""Plain records of how a run is going, for the live view, the run folder and callbacks."""

from dataclasses import dataclass, field
from typing import Literal

from ray_deploy.archipelago.config import Config

Ending = Literal["generations", "time", "plateau", "stopped", "impossible", "failed", "merged"]


@dataclass
class IslandStatistics:
    """One island's statistics."""

    representation: str
    constraints: str
    generation: int = 0
    feasible_share: float = 0.0
    evaluations: int = 0  # deployments scored in full
    moves: int = 0  # neighbours scored by local search
    points: int = 0  # of the archive, that it found
    sent: int = 0  # migrants that came from it
    accepted: int = 0  # immigrants that became its members
    fresh_starts: int = 0  # after it had stagnated
    restarts: int = 0  # of its actor, after a failure
    node: str = ""
    pid: int = 0
    omitted: list[str] = field(default_factory=list)  # by the network that it searched last


@dataclass(frozen=True)
class Sample:
    """The archive at one moment."""

    seconds: float
    generation: int
    evaluations: int
    hypervolume: float
    points: int


@dataclass(frozen=True)
class Point:
    """Values that no deployment reaches. `others` has those of the further objectives."""

    dtr: float
    co: float
    others: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Progress:
    """A run as of its last merged epoch. `ending` says why it ended, and is None until then."""

    instance: str
    ending: Ending | None
    generations: int
    evaluations: int
    moves: int
    seed: int
    startup_seconds: float
    search_seconds: float
    hypervolume: float
    reference_point: Point
    config: Config
    islands: list[IslandStatistics]
    history: list[Sample]
    front: list[tuple[float, ...]]  # the objectives of each point, in the config's order

    def __repr__(self) -> str:
        return (
            f"<Progress: {self.generations:,} generations, {self.search_seconds:.1f} s, "
            f"{len(self.front):,} points, ending {self.ending!r}>"
        )


@dataclass(frozen=True)
class MigrationEdge:
    """The migrants from one island to another: in the epoch that ended at `generation`, or ever."""

    source: int
    target: int
    sent: int
    accepted: int
    generation: int


@dataclass(frozen=True)
class Source:
    """A run that went into a merge."""

    run: str
    solutions: int
    kept: int  # of its solutions, those in the merged front
    unique: int  # of those, the points that no other run had
