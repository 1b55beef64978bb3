"""Bounds and whole fronts from CP-SAT, which seeks what the front does not have.

It knows only the rules' conditions. What it finds must pass their exact values, or is cut off.
"""

import time
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ray_deploy.analysis.feasibility import cut_off, decide
from ray_deploy.analysis.proof.standing import Standing, share_of
from ray_deploy.model.arrays import Indices
from ray_deploy.model.bounds import RESOLUTION
from ray_deploy.model.columns import columns_of
from ray_deploy.model.formulation import on_one_network
from ray_deploy.model.goal import Goal
from ray_deploy.model.problem import grain_of, narrowed
from ray_deploy.search.exact.cpsat.size import TERMS_PER_SECOND, model_size

if TYPE_CHECKING:
    from ray_deploy.search.exact.cpsat.model import Answer
    from ray_deploy.search.exact.cpsat.scores import ScoredModel

_ANY_LOAD = 1e9  # a limit on the buses that only puts them into the model
_TIMING_TRIES = 6


class Solver:
    def __init__(self, standing: Standing) -> None:
        self._standing, (self._vehicle, self._goal) = standing, standing.relaxation()
        self._columns = columns_of(self._vehicle)
        self._is_exact = not len(standing.vehicle.hardware) and self._goal == standing.front.goal

    def run(self, deadline: float) -> None:
        standing = self._standing
        names = [name for name in self._goal.objectives if not standing.is_optimal(name)]
        seeks_whole = self._is_exact and len(standing.names) > 1
        for done, name in enumerate(names):
            standing.begin(f"solving for {self._vehicle.measures[name].label}")
            seeks_whole &= all(map(standing.is_optimal, names[:done]))
            end = share_of(deadline, len(names) - done + seeks_whole)
            self._bisect_timing(end) if name == "timing" else self._minimise(name, end)
        if seeks_whole and all(map(standing.is_optimal, names)) and not standing.is_done():
            standing.begin("seeking what the front lacks")
            self._cover(deadline)

    def _minimise(self, name: str, deadline: float) -> None:
        standing, column = self._standing, self._columns[name]
        if not (model := self._model([name], deadline)):
            return
        grain = grain_of(model.assignment.problem, column)
        model.minimise(column, self._vehicle.placed(standing.best(name)[1]))

        def below_the_best() -> float:
            return standing.best(name)[0] * (1 - RESOLUTION)

        def heard(answer: "Answer") -> None:
            bound = np.inf if answer.exists == "no" else model.in_score(column, answer.bound)
            standing.raise_bound(name, min(bound * (1 - RESOLUTION / 100), below_the_best()), grain)

        self._solve(model, lambda: model.require_any({column: below_the_best()}), heard, deadline)

    def _cover(self, deadline: float) -> None:
        """A deployment that no point covers is better than each of them in some objective."""
        standing, excluded = self._standing, set[bytes]()
        names = [name for name in standing.names if name != "timing"]
        if not (model := self._model(names, deadline)):
            return

        def exclude_points() -> None:
            for point in (x for x in standing.points() if x.tobytes() not in excluded):
                excluded.add(point.tobytes())
                most = dict(zip(standing.names, point * (1 - RESOLUTION), strict=True))
                if most.pop("timing", 0.0) <= standing.scores.get("timing", 0.0) * (
                    1 + 5 * RESOLUTION
                ):
                    model.require_any({self._columns[x]: most[x] for x in names if most[x] > 0})

        def heard(answer: "Answer") -> None:
            if answer.exists == "no":
                standing.set_complete()

        self._solve(model, exclude_points, heard, deadline)

    def _solve(
        self,
        model: "ScoredModel",
        exclude_known: Callable[[], None],
        heard: Callable[["Answer"], None],
        deadline: float,
    ) -> None:
        exclude_known()
        while not self._standing.is_done() and (seconds := deadline - time.monotonic()) > 0:
            heard(answer := model.decide(seconds, self._standing.tell))
            if answer.placed is None:
                return
            hosts = answer.placed[self._vehicle.unit_of]
            if cut_off(model, self._vehicle, self._goal, answer.placed, deadline):
                continue
            if self._offer(hosts):
                exclude_known()
            elif self._is_exact:
                model.forbid(answer.placed, np.arange(len(answer.placed)))
            else:
                return

    def _bisect_timing(self, deadline: float) -> None:
        """CP-SAT has no score for it, only conditions that a limit implies."""
        standing, highest = self._standing, np.inf
        for turn in range(_TIMING_TRIES):
            highest = min(highest, standing.best("timing")[0] * (1 - 3 * RESOLUTION))
            if standing.is_optimal("timing") or time.monotonic() > deadline:
                return
            limit = (standing.scores["timing"] + highest) / 2 if turn else highest
            goal = Goal(limits=self._goal.narrowed({"timing": limit}).limits)
            seconds = (deadline - time.monotonic()) / min(_TIMING_TRIES - turn, 3)
            finding = decide(self._vehicle, goal, on_one_network(self._vehicle, goal), seconds)
            if finding.exists == "no":
                standing.raise_bound("timing", limit)
            elif finding.hosts is None or not self._offer(finding.hosts):
                highest = limit
            standing.tell()

    def _offer(self, hosts: Indices) -> bool:
        """With all hardware, but for the ECUs that it leaves empty and that are on no route."""
        vehicle = self._standing.vehicle
        is_idle = ~vehicle.routes.is_gateway & (
            np.bincount(hosts, minlength=len(vehicle.ecus)) == 0
        )
        omitted = vehicle.hardware.gathered(is_idle, vehicle.omitted_buses)
        return self._standing.offer(hosts[None], omitted[None])

    def _model(self, names: Sequence[str], deadline: float) -> "ScoredModel | None":
        """None if building it would take most of the time."""
        goal = self._goal._replace(objectives=tuple(names))
        goal = goal.narrowed({"bus_load": _ANY_LOAD} if "bus_load" in names else {})
        problem = narrowed(on_one_network(self._vehicle, goal))
        sums = sum(self._columns[name] < problem.aims.link_end for name in names)
        if model_size(problem, sums) > TERMS_PER_SECOND * (deadline - time.monotonic()) / 3:
            return None
        from ray_deploy.search.exact.cpsat.scores import ScoredModel

        points = dict(zip(self._standing.names, self._standing.points().T, strict=True))
        highest = {
            self._columns[x]: points[x].max() if names[1:] else points[x].min() for x in names
        }
        return ScoredModel(problem, highest)
