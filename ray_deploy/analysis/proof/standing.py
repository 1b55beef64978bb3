"""Where a proof stands: the best front that is known, and the scores that nothing passes."""

import math
import time
from collections.abc import Callable

import numpy as np

from ray_deploy.analysis.refutation import on_any_network
from ray_deploy.model.arrays import Bools, Floats, Indices
from ray_deploy.model.bounds import Bounds, best_values, covered, gap
from ray_deploy.model.front import Assessor, Front, Origin
from ray_deploy.model.goal import Goal
from ray_deploy.model.own_measures import own_functions, without_own_limits
from ray_deploy.model.vehicle import Vehicle

FINDER = "prove"
_ON_ANY_NETWORK = "cost", "ecu_load", "changes"


class Standing:
    """Nothing is known of own measures, so their limits are left out, and they get no bound."""

    def __init__(
        self, vehicle: Vehicle, front: Front, known: Bounds, tell: Callable[["Standing"], None]
    ) -> None:
        self.vehicle, self.front, self.task, self._tell = vehicle, front, "", tell
        self.names = [x for x in front.goal.objectives if x not in own_functions(vehicle)]
        self.goal = Goal(tuple(self.names), without_own_limits(vehicle, front.goal).limits)
        self._assessor, self._whole_front = Assessor(vehicle, front.goal), known.whole_front
        self.scores = dict.fromkeys(self.names, 0.0)
        for name, bound in known.values.items():
            self.raise_bound(name, vehicle.measures[name].to_score(vehicle, bound))

    @property
    def has_own_objective(self) -> bool:
        return len(self.names) < len(self.front.goal.objectives)

    def relaxation(self) -> tuple[Vehicle, Goal]:
        """One network that stands for all, with the objectives for which it does."""
        if not len(self.vehicle.hardware):
            return self.vehicle, self.goal
        vehicle, goal = on_any_network(self.vehicle, self.goal)
        changes_routes = self.vehicle.hardware.changes_routes
        names = (name for name in self.names if name in _ON_ANY_NETWORK or not changes_routes)
        return vehicle, goal._replace(objectives=tuple(names))

    def points(self) -> Floats:
        """Of the front, as scores of the objectives that are not own."""
        vehicle, values = self.vehicle, self.front.values
        scores = [[vehicle.measures[x].to_score(vehicle, v) for v in values[x]] for x in self.names]
        return np.array(scores, float).reshape(len(self.names), -1).T.clip(0)

    def best(self, name: str) -> tuple[float, Indices]:
        """The least score, and its hosts."""
        scores = self.points()[:, self.names.index(name)]
        return float(scores.min()), self.front.hosts[scores.argmin()]

    def is_optimal(self, name: str) -> bool:
        best, bound = best_values(self.front)[name], self._bound(name)
        return gap(self.vehicle, self.vehicle.measures[name], best, bound) == 0

    def is_done(self) -> bool:
        can_cover = not self.has_own_objective and not self.bounds().is_complete(self.front)
        return all(map(self.is_optimal, self.names)) and not can_cover

    def raise_bound(self, name: str, score: float, grain: float = 0.0) -> None:
        """Scores that are whole multiples of a grain cannot lie between two."""
        if grain and score < 1e9 * grain:
            score = round(math.ceil(score / grain - 1e-6) * grain, 9)
        self.scores[name] = max(self.scores[name], min(score, self.best(name)[0]))

    def offer(self, hosts: Indices, omitted: Bools) -> bool:
        """Some deployments, which need not be feasible. Returns whether any improves the front."""
        old, origins = self.front, [Origin(run=FINDER)] * len(hosts)
        both = np.concatenate([old.hosts, hosts]), np.concatenate([old.omitted, omitted])
        front = self._assessor.front(both[0], old.origins + origins, both[1])
        before, after = (old.goal.minimised(each.objectives) for each in (old, front))
        if is_new := not covered(before, after).all():
            self.front = front
        return is_new

    def set_complete(self) -> None:
        self._whole_front = self.front.goal.minimised(self.front.objectives)

    def bounds(self) -> Bounds:
        """A point that meets all bounds at once is a whole front."""
        values, whole = {name: self._bound(name) for name in self.names}, self._whole_front
        is_ideal = len(self.front.hosts) == 1 and all(map(self.is_optimal, self.names))
        if whole is None and is_ideal and not self.has_own_objective:
            whole = self.front.goal.minimised(self.front.objectives)
        return Bounds(values, whole)

    def begin(self, task: str) -> None:
        self.task = task
        self.tell()

    def tell(self) -> None:
        self._tell(self)

    def _bound(self, name: str) -> float:
        """It never passes the best value, whatever rounding has made of that as a score."""
        measure, best = self.vehicle.measures[name], best_values(self.front)[name]
        bound = float(measure.from_score(self.vehicle, np.array(self.scores[name])))
        return max(bound, best) if measure.is_maximised else min(bound, best)


def share_of(deadline: float, tasks: float) -> float:
    """When one of so many tasks that are left must end."""
    now = time.monotonic()
    return now + (deadline - now) / tasks
