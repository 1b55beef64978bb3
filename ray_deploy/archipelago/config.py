"""The settings of a run."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from ray_deploy.errors import Fault, quoted
from ray_deploy.model.goal import (
    DEFAULT_OBJECTIVES,
    Goal,
    limit_faults,
    measures_with,
    objective_faults,
)
from ray_deploy.model.limits import MAX_ISLANDS
from ray_deploy.model.own_measures import name_faults
from ray_deploy.model.record import Document, Record
from ray_deploy.model.vehicle import Vehicle
from ray_deploy.parts import TOPOLOGIES
from ray_deploy.search.settings import IslandSettings

Topology = Annotated[str, AfterValidator(TOPOLOGIES.checked)]
BackendName = Literal["ray", "local"]


class Migration(Record):
    """Who hears from whom, how often and how much."""

    topology: Topology = "archive"
    interval: int = Field(default=10, strict=True, ge=1, le=100_000)
    migrants: int = Field(default=8, strict=True, ge=0, le=1_000)
    lag: int = Field(default=1, strict=True, ge=0, le=16)
    donors: int = Field(default=24, strict=True, ge=0, le=1_000)  # elites for each island

    @property
    def effective_topology(self) -> str:
        return self.topology if self.migrants else "none"


class Config(Document):
    """A run's settings, with the keys of a config file. `island` lists the kinds of island."""

    version: Literal[1] = 1
    seed: int = Field(default=0, strict=True, ge=0, le=2**63 - 1)
    objectives: tuple[str, ...] = DEFAULT_OBJECTIVES
    limits: dict[str, float | str] = Field(default_factory=dict)
    baseline: str | None = Field(default=None, strict=True)  # the path of a deployment
    pins: dict[str, str] = Field(default_factory=dict)  # components and their ECUs
    own_measures: tuple[str, ...] = ()  # the names, which objectives and limits may then use
    generations: int | None = Field(default=None, strict=True, ge=1, le=10**15)
    time: float | None = Field(default=None, strict=True, gt=0)
    islands: int | None = Field(default=None, strict=True, ge=1, le=MAX_ISLANDS)
    backend: BackendName = "ray"
    cpus_per_island: float = Field(default=1.0, strict=True, ge=0.01, le=1)
    wait: float | None = Field(default=None, strict=True, ge=0)
    hang_seconds: float = Field(default=20.0, strict=True, gt=0)
    archive_size: int = Field(default=1_000, strict=True, ge=2, le=100_000)
    migration: Migration = Field(default_factory=Migration)
    island: tuple[IslandSettings, ...] = Field(
        default_factory=lambda: (
            IslandSettings(),
            IslandSettings(representation="component", constraints="dominance"),
        ),
        min_length=1,
        max_length=MAX_ISLANDS,
    )

    @classmethod
    def _joint_faults(cls, data: dict[str, Any]) -> Iterator[Fault]:
        if data.get("generations") is not None and data.get("time") is not None:
            yield Fault("give either generations or time, not both", ("time",))
        own = own if isinstance(own := data.get("own_measures"), list | tuple) else ()
        yield from name_faults(own)
        known = measures_with(name for name in own if isinstance(name, str))
        if isinstance(objectives := data.get("objectives"), list | tuple):
            yield from objective_faults(objectives, known)
        if isinstance(limits := data.get("limits"), dict):
            yield from limit_faults(limits, known)

    def __repr__(self) -> str:
        stated = self.model_dump(exclude_defaults=True)
        return f"Config({', '.join(f'{key}={quoted(value)}' for key, value in stated.items())})"

    def overridden(self, **changes: Any) -> "Config":
        """A copy with the changes that are not None. Keys of any section may be given by name.

        A new budget replaces the old one, new limits and pins join the old, and a key of an island
        holds for every island. Objectives may be one text, with commas between them.
        """
        changes = {key: value for key, value in changes.items() if value is not None}
        data = self.model_dump()
        if isinstance(changes.get("objectives"), str):
            changes["objectives"] = [name.strip() for name in changes["objectives"].split(",")]
        if changes.keys() & {"generations", "time"}:
            data |= {"generations": None, "time": None}
        for key in ("limits", "pins"):
            if isinstance(changes.get(key), Mapping):
                changes[key] = data[key] | dict(changes[key])
        data["migration"] |= {k: changes.pop(k) for k in Migration.model_fields if k in changes}
        shared = {k: changes.pop(k) for k in IslandSettings.model_fields if k in changes}
        data["island"] = [kind | shared for kind in data["island"]]
        return Config(**data | changes)

    def filling(self, cpus: float | Sequence[float]) -> "Config":
        """With the number of islands settled: one for each CPU, and at least one of each kind.

        `cpus` are those of one machine, or those of each node of a cluster.
        """
        if self.islands:
            return self
        nodes = cpus if isinstance(cpus, Sequence) else [cpus]
        room = islands_on(nodes, self.cpus_per_island)
        islands = max(min(room, MAX_ISLANDS), len(self.island))
        share = fitting_share(nodes, islands, self.cpus_per_island) or self.cpus_per_island
        return self.overridden(islands=islands, cpus_per_island=share)

    def goal(self, vehicle: Vehicle) -> Goal:
        """The objectives and limits, as they apply to a vehicle."""
        return Goal.of(vehicle, self.objectives, self.limits)

    def kinds(self) -> list[IslandSettings]:
        """The settings of each island: the kinds take turns."""
        count = self.islands or len(self.island)
        return [self.island[number % len(self.island)] for number in range(count)]


def islands_on(nodes: Sequence[float], each: float) -> int:
    """How many islands that reserve so many CPUs fit on the nodes. None can span two."""
    return sum(int(cpus / each + 1e-9) for cpus in nodes)


def fitting_share(nodes: Sequence[float], islands: int, most: float) -> float | None:
    """The most CPUs that each island can reserve: `most`, or else whole hundredths below it."""
    shares = [most, *(hundredths / 100 for hundredths in range(int(100 * most), 0, -1))]
    return next((share for share in shares if islands_on(nodes, share) >= islands), None)


def backend_for(name: str | None, address: str | None) -> str | None:
    """The back end that arguments ask for, if any. A cluster's address asks for Ray."""
    return name or ("ray" if address else None)
