"""A run: what it works on, where it stands, and its statistics."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ray_deploy.archipelago.archive import GIVEN, Archive
from ray_deploy.archipelago.config import Config
from ray_deploy.archipelago.plateau import Plateau
from ray_deploy.archipelago.progress import Ending, IslandStatistics, Point, Progress, Sample
from ray_deploy.archipelago.run_state import RunState
from ray_deploy.archipelago.statistics import Statistics
from ray_deploy.model.arrays import Floats, Indices
from ray_deploy.model.columns import columns_of
from ray_deploy.model.formulation import build_problem
from ray_deploy.model.front import Assessor, Front, Origin
from ray_deploy.model.goal import DEFAULT_OBJECTIVES, Goal
from ray_deploy.model.own_measures import own_functions
from ray_deploy.model.pareto import hypervolume, reference_beyond
from ray_deploy.model.problem import Problem, worst_scores
from ray_deploy.model.vehicle import Vehicle
from ray_deploy.search.state import EpochStatistics


@dataclass
class Run:
    vehicle: Vehicle
    problem: Problem
    config: Config
    given: Archive  # what it was started with
    state: RunState
    statistics: Statistics
    plateau: Plateau
    ending: Ending | None = None
    _last_resumable: "Run | None" = None
    _reference: Floats | None = None

    @classmethod
    def new(
        cls, vehicle: Vehicle, problem: Problem, config: Config, given: Archive | None = None
    ) -> "Run":
        given = given or Archive.empty(problem.row_length, len(problem.aims.point))
        state = RunState.first(problem, config, given)
        return cls(vehicle, problem, config, given, state, Statistics.new(config), Plateau())

    def advance(self, state: RunState, epochs: Sequence[EpochStatistics]) -> None:
        """Take in a merged epoch."""
        config, statistics = self.config, self.statistics
        if self._is_resumable(self.state) and not self._is_resumable(state):
            self._last_resumable = replace(self, statistics=statistics.copy(), _last_resumable=None)
        statistics.add_epoch(state.generation, self.state.immigrants[0], epochs)
        self.state = state
        if config.generations is None and config.time is None:
            self.plateau = self.plateau.updated(state.generation, self._objective_scores())
        if any(epoch.impossible for epoch in epochs):
            self.ending = "impossible"
        if statistics.is_sample_due():
            statistics.add_sample(self._sample())

    def due_ending(self) -> Ending | None:
        """Why the run must end now, if it must."""
        config, generation = self.config, self.state.generation
        if self.ending:
            return self.ending
        if config.generations is not None:
            return "generations" if generation >= config.generations else None
        if config.time is not None:
            return "time" if generation and self.statistics.search_seconds >= config.time else None
        return "plateau" if self.plateau.is_reached(generation) else None

    def seconds_left(self) -> float:
        """Of the search, which is infinite unless a time is what ends it."""
        if self.config.generations is not None or self.config.time is None:
            return math.inf
        return self.config.time - self.statistics.search_seconds

    def resumable(self) -> "Run":
        """The run as it last stood with the islands' states at hand, after a full epoch.

        A longer run would not have had a short one.
        """
        return self if self._is_resumable(self.state) else self._last_resumable or self

    def front(self) -> Front:
        archive = self.state.archive
        finders = zip(archive.island.tolist(), archive.generation.tolist(), strict=True)
        origins = [Origin(None if island == GIVEN else island, when) for island, when in finders]
        hosts, omitted = self.vehicle.split(archive.placed)
        own = own_functions(self.vehicle)
        for name, values in zip(self.goal.objectives, archive.scores.T, strict=False):
            for row, value in zip(hosts, values.tolist(), strict=True) if name in own else ():
                own[name].record(row, value)
        return self._assessor.front(hosts, origins, omitted)

    def with_vehicle(self, vehicle: Vehicle) -> "Run":
        """The same run, whose own measures have been given their functions."""
        return replace(self, vehicle=vehicle, problem=build_problem(vehicle, self.goal))

    def rejected(self) -> int:
        """How many points of the archive fail the exact check, which only rounding can cause."""
        self.front()
        return self._assessor.rejected

    def closest(self) -> tuple[Vehicle, Indices]:
        """The network and the hosts of the deployment that came nearest to being feasible."""
        state = min(
            self.state.states or self.resumable().state.states,
            key=lambda state: state.closest_violation,
        )
        hosts, omitted = self.vehicle.split(state.closest)
        return self.vehicle.omitting(omitted), hosts

    def progress(self) -> Progress:
        statistics, archive = self.statistics, self.state.archive
        points = np.bincount(archive.island[archive.island != GIVEN], None, len(statistics.islands))
        sent, accepted = statistics.migrants[0].sum(axis=1), statistics.migrants[1].sum(axis=0)
        counts = zip(
            statistics.islands, points.tolist(), sent.tolist(), accepted.tolist(), strict=True
        )
        now, names, columns = (
            self._sample(),
            self.goal.objectives,
            columns_of(self.vehicle, self.goal),
        )
        worst = {name: float(self._values(name, self._worst[n])) for name, n in columns.items()}
        others = {name: worst[name] for name in names if name not in DEFAULT_OBJECTIVES}
        front = [self._values(name, archive.scores[:, n]).tolist() for n, name in enumerate(names)]
        return Progress(
            instance=self.vehicle.instance.name,
            ending=self.ending,
            generations=now.generation,
            evaluations=now.evaluations,
            moves=sum(island.moves for island in statistics.islands),
            seed=self.config.seed,
            startup_seconds=statistics.startup_seconds,
            search_seconds=statistics.search_seconds,
            hypervolume=now.hypervolume,
            reference_point=Point(worst["dtr"], worst["co"], others),
            config=self.config,
            islands=[  # `replace` is slow for a thousand islands
                IslandStatistics(**vars(island) | {"points": p, "sent": s, "accepted": a})
                for island, p, s, a in counts
            ],
            history=[*(old for old in statistics.history if old.generation < now.generation), now],
            front=list(zip(*front, strict=True)),
        )

    def _is_resumable(self, state: RunState) -> bool:
        return bool(state.states) and state.generation % self.config.migration.interval == 0

    def _sample(self) -> Sample:
        scores = self._objective_scores()
        return Sample(
            seconds=self.statistics.search_seconds,
            generation=self.state.generation,
            evaluations=sum(island.evaluations for island in self.statistics.islands),
            hypervolume=hypervolume(scores, self._worst[self.problem.aims.objectives]),
            points=len(scores),
        )

    def _objective_scores(self) -> Floats:
        return self.state.archive.scores[:, : len(self.config.objectives)]

    def _values(self, name: str, scores: Floats) -> Floats:
        return self.vehicle.measures[name].from_score(self.vehicle, scores)

    @cached_property
    def goal(self) -> Goal:
        return self.config.goal(self.vehicle)

    @property
    def _worst(self) -> Floats:
        """Nothing is known of an own measure, so the first front sets its reference."""
        if self._reference is not None:
            return self._reference
        worst, scores, aims = self._worst_scores.copy(), self._objective_scores(), self.problem.aims
        if self.problem.own and len(scores):
            is_own = np.isin(aims.objectives, self.problem.own.columns)
            worst[aims.objectives[is_own]] = reference_beyond(scores, margin=1.0)[is_own]
            self._reference = worst
        return worst

    @cached_property
    def _worst_scores(self) -> Floats:
        return worst_scores(self.problem)

    @cached_property
    def _assessor(self) -> Assessor:
        return Assessor(self.vehicle, self.goal)
