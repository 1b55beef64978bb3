"""An instance and its limits as a set of requirements, any of which can be left out."""

from collections import defaultdict
from collections.abc import Collection
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ray_deploy.analysis.feasibility import Verdict, verdict
from ray_deploy.model.conditions import BusSums
from ray_deploy.model.formulation import on_one_network, usable_share
from ray_deploy.model.goal import Goal
from ray_deploy.model.limits import MAX_NUMBER
from ray_deploy.model.problem import Problem
from ray_deploy.model.rules.capacity import CapacityRule
from ray_deploy.model.rules.deadlines import deadline_rules
from ray_deploy.model.rules.limit import LimitRule
from ray_deploy.model.rules.rule import Rule
from ray_deploy.model.vehicle import Vehicle
from ray_deploy.model.violations import rules_of

NEEDS, MESSAGE = "needs", "message"
"""The kinds that are no rule: that a component needs what it does, and that a message is sent."""


class Requirement(NamedTuple):
    kind: str  # of a rule, or NEEDS or MESSAGE
    row: int  # of that rule; or the component or the message


class Requirements:
    def __init__(self, vehicle: Vehicle, goal: Goal, problem: Problem | None = None) -> None:
        self.vehicle, self.goal = vehicle, goal
        self.rules = {rule.kind: rule for rule in rules_of(vehicle, goal)}
        if problem:
            self.problem = problem

    @cached_property
    def problem(self) -> Problem:
        return on_one_network(self.vehicle, self.goal)

    @cached_property
    def all(self) -> list[Requirement]:
        """Without the capacities that nothing could fill."""
        vehicle = self.vehicle
        rows = {kind: rule.rows() for kind, rule in reversed(self.rules.items())}
        usable = vehicle.capacity * usable_share(self.goal)
        is_scarce = (usable < vehicle.demand.max(axis=1).sum(axis=0)).ravel()
        rows["capacity"] = rows["capacity"][is_scarce[rows["capacity"]]]
        rows[NEEDS] = np.flatnonzero(vehicle.demand.any(axis=(1, 2)))
        if deadline_rules(vehicle):
            rows[MESSAGE] = np.flatnonzero(vehicle.messages.is_sent)
        elif vehicle.conditions(BusSums) or "bus_load" in self.goal.limits:
            rows[MESSAGE] = np.flatnonzero(vehicle.messages.traffic.any(axis=1))
        return [Requirement(kind, row) for kind in rows for row in rows[kind].tolist()]

    def is_adjustable(self, kind: str) -> bool:
        return kind in self.rules and self.rules[kind].is_adjustable

    def verdict(self, kept: Collection[Requirement], seconds: float) -> Verdict:
        """Whether these requirements can hold together."""
        relaxed = self.only(kept)
        return verdict(relaxed.vehicle, relaxed.goal, relaxed.problem, seconds)

    def only(self, kept: Collection[Requirement]) -> "Requirements":
        """These and no others."""
        rows, vehicle = defaultdict[str, list[int]](list), self.vehicle
        for kind, row in kept:
            rows[kind].append(row)
        rules = [r.with_bounds(_kept(r.bounds, rows[r.kind], np.inf)) for r in self.rules.values()]
        relaxed = self._with_rules(rules)
        capacity = relaxed.vehicle.rule(CapacityRule).capacity
        relaxed.vehicle.capacity = np.minimum(capacity, MAX_NUMBER**2)
        relaxed.vehicle.demand = _kept(vehicle.demand, rows[NEEDS], 0)
        traffic = _kept(vehicle.messages.traffic, rows[MESSAGE], 0)
        is_sent = _kept(vehicle.messages.is_sent, rows[MESSAGE], False)
        relaxed.vehicle.messages = vehicle.messages._replace(traffic=traffic, is_sent=is_sent)
        return relaxed

    def with_bound(self, kind: str, rows: int | slice, bound: float) -> "Requirements":
        """The same, with another bound for some rows of a rule."""
        bounds = self.rules[kind].bounds.copy()
        bounds[rows] = bound
        rules = self.rules | {kind: self.rules[kind].with_bounds(bounds)}
        return self._with_rules([*rules.values()])

    def _with_rules(self, rules: list[Rule]) -> "Requirements":
        *own, limits = rules
        assert isinstance(limits, LimitRule)
        return Requirements(self.vehicle.with_rules(own), Goal(limits=limits.limits()))


def _kept(whole: NDArray[Any], index: list[int], otherwise: float) -> NDArray[Any]:
    """An array with only some of its entries."""
    part = np.full_like(whole, otherwise)
    part[index] = whole[index]
    return part
