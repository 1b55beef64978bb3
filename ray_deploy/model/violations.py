"""The rules that a deployment breaks, by their exact values."""

from collections.abc import Iterable, Iterator

from ray_deploy.model.arrays import Indices
from ray_deploy.model.goal import Goal
from ray_deploy.model.rules.limit import LimitRule
from ray_deploy.model.rules.rule import Rule
from ray_deploy.model.vehicle import Vehicle


def rules_of(vehicle: Vehicle, goal: Goal) -> list[Rule]:
    """The vehicle's, and last the goal's limits."""
    return [*vehicle.rules, LimitRule(vehicle, goal)]


def violations(vehicle: Vehicle, hosts: Indices, goal: Goal = Goal()) -> Iterator[str]:
    """One sentence for each broken constraint; none if the deployment is feasible."""
    return violations_of(rules_of(vehicle, goal), hosts)


def violations_of(rules: Iterable[Rule], hosts: Indices) -> Iterator[str]:
    for rule in rules:
        if len(rows := rule.broken(hosts)):
            yield from rule.violations(hosts, rows)


def is_feasible(vehicle: Vehicle, hosts: Indices, goal: Goal = Goal()) -> bool:
    return not any(len(rule.broken(hosts)) for rule in rules_of(vehicle, goal))
