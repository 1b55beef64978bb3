"""What the rules on deadlines share: a row's value is the share of its deadline that it needs."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import groupby

import numpy as np

from ray_deploy.model.arrays import Bools, Floats, Indices, Ints
from ray_deploy.model.conditions import Condition, Deadlines
from ray_deploy.model.phrases import abridged
from ray_deploy.model.rules.rule import Rule
from ray_deploy.model.timing.analysis import Times, Timing, milliseconds
from ray_deploy.model.timing.response import Job
from ray_deploy.model.vehicle import Vehicle

WORST_CASES = "Worst cases, in ms. One past its deadline is not guaranteed, but may be on time."
EQUALS = "The first wins. Equals delay each other both ways, so any order among them is safe."

_MOST_ORDERED = 400  # names in one cell
_MOST_TRIED = 40  # suspects, that are left out one by one
_DELAYERS = 4  # that are named


class DeadlineRule(Rule):
    is_exact = is_adjustable = True
    noun = "deadlines"

    @property
    def timing(self) -> Timing:
        return self.vehicle.timing

    @abstractmethod
    def shares(self, times: Times) -> Floats:
        """[row]"""

    @abstractmethod
    def suspects(self, times: Times, row: int) -> Iterator[Iterable[int]]:
        """Ever larger sets of components that may be enough to break a row."""

    def applies(self) -> bool:
        return len(self.bounds) > 0

    def values(self, hosts: Indices) -> Floats:
        return self.shares(self.timing.times(hosts)) if self.applies() else np.empty(0)

    def conditions(self) -> Iterator[Condition]:
        yield Deadlines(float(self.bounds.max()))

    def is_broken_by(self, hosts: Indices, present: Bools) -> bool:
        return bool((self.shares(self.timing.times(hosts, present)) > self.bounds).any())

    def culprits(self, hosts: Indices, row: int) -> Ints:
        """A further task or message never shortens a time, so a part of a deployment can tell."""

        def is_broken(present: Bools) -> bool:
            return bool(self.shares(self.timing.times(hosts, present))[row] > self.bounds[row])

        for suspects in self.suspects(self.timing.times(hosts), row):
            if is_broken(present := np.isin(np.arange(len(hosts)), list(suspects))):
                freedom = self.vehicle.allowed.sum(axis=1)
                doubted = sorted(np.flatnonzero(present), key=lambda c: -freedom[c])
                for component in doubted[:_MOST_TRIED]:
                    present[component] = False
                    present[component] = not is_broken(present)
                return np.flatnonzero(present)
        return np.arange(len(hosts))

    def within(self, row: int, deadline: float) -> str:
        """A row's bound in words."""
        share = "" if self.bounds[row] == 1 else f"{100 * self.bounds[row]:.6g}% of "
        return f"within {share}{milliseconds(deadline)}"


def delayers(delays: list[tuple[int, float]], name: Callable[[int], str]) -> str:
    if not delays:
        return ""
    named = [f"{name(owner)} ({time / 1e6:.4g} ms)" for owner, time in delays[:_DELAYERS]]
    return abridged(named + [""] * (len(delays) - len(named)), _DELAYERS)


def priority_order(jobs: list[Job], name: Callable[[int], str]) -> str:
    levels = groupby(jobs[:_MOST_ORDERED], key=lambda job: job.rank)
    order = " > ".join(" = ".join(name(job.owner) for job in equals) for _, equals in levels)
    return order + (f", and {len(jobs) - _MOST_ORDERED} more" if len(jobs) > _MOST_ORDERED else "")


def tightest(shares: Floats) -> list[int]:
    rows: list[int] = np.argsort(-shares, kind="stable").tolist()
    return rows


def deadline_rules(vehicle: Vehicle) -> list[DeadlineRule]:
    return [rule for rule in vehicle.rules if isinstance(rule, DeadlineRule) and rule.applies()]


def with_deadlines(vehicle: Vehicle, change: Callable[[Floats], Floats]) -> Vehicle:
    """A copy with other bounds on the shares of all deadlines."""
    return vehicle.with_rules(
        rule.with_bounds(change(rule.bounds)) if isinstance(rule, DeadlineRule) else rule
        for rule in vehicle.rules
    )


def under_limit(vehicle: Vehicle, limits: Mapping[str, float], tolerance: float) -> Vehicle:
    """With the limit on `timing` as a bound on each deadline."""
    if "timing" not in limits:
        return vehicle
    most = limits["timing"] * (1 + tolerance)
    return with_deadlines(vehicle, lambda bounds: np.minimum(bounds, most))
