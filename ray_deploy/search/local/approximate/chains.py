"""The reaction times of chains, with a table for the time of each step between any two zones."""

from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Floats, Indices, Ints, Ragged
from ray_deploy.model.timing.tables import DEADLINE, PERIOD, TimingTables
from ray_deploy.search.jit import inline
from ray_deploy.search.local.approximate.tasks import Tasks


class Chains(NamedTuple):
    """A step is the links between two of a chain's components. Steps within a unit are left out."""

    allowed: Floats  # [chain]: the longest reaction that is on time
    periods: Floats  # [chain]: of all its tasks
    of_task: Ragged  # a chain is listed as often as it has the task
    of_unit: Ragged
    steps_of: Ragged  # [unit]
    of_step: Ints  # [step]: its chain
    ends: Ints  # [step, sender or receiver]: units
    links: Ragged  # [step]
    times: Floats  # [step, zone, zone], with the period of its message
    on_bus: Floats  # [bus]: scratch space for one message's times

    @classmethod
    def of(cls, timing: TimingTables, tasks: Tasks) -> "Chains":
        count, units = len(timing.first_part) - 1, len(timing.tasks_of.start) - 1
        part, entry = timing.parts.owners(), timing.parts.item
        chain = np.searchsorted(timing.first_part, part, side="right") - 1
        is_task = entry < timing.first_fixed
        task, with_task = np.argsort(tasks.entry)[entry[is_task]], chain[is_task]
        order, periods = np.argsort(task, kind="stable"), timing.entries[entry[is_task], PERIOD]
        link = entry[~is_task] - timing.first_link
        is_apart = timing.ends[link, 0] != timing.ends[link, 1]
        link, part, chain = link[is_apart], part[~is_task][is_apart], chain[~is_task][is_apart]
        _, first, step = np.unique(part, return_index=True, return_inverse=True)
        ends, of_step, zones = timing.ends[link[first]], chain[first], len(timing.uses_buses)
        members = np.r_[tasks.unit[task], ends.ravel()], np.r_[with_task, of_step.repeat(2)]
        deadlines = timing.entries[timing.first_chain : timing.first_head, DEADLINE].astype(float)
        return cls(
            allowed=timing.most * deadlines,
            periods=np.bincount(with_task, periods, count).astype(float),
            of_task=Ragged(
                np.searchsorted(task[order], np.arange(len(tasks.rank) + 1)), with_task[order]
            ),
            of_unit=Ragged.of(*members, units),
            steps_of=Ragged.of(ends.ravel(), np.arange(len(ends)).repeat(2), units),
            of_step=of_step,
            ends=ends,
            links=Ragged.of(step, link, len(ends)),
            times=np.zeros((len(ends), zones, zones)),
            on_bus=np.zeros(len(timing.kind)),
        )


@inline
def step_time(chains: Chains, zone: Indices, placed: Indices, step: int) -> float:
    source, target = placed[chains.ends[step, 0]], placed[chains.ends[step, 1]]
    return 0.0 if source == target else float(chains.times[step, zone[source], zone[target]])


@inline
def add_response(chains: Chains, reactions: Floats, task: int, time: float) -> None:
    for position in range(chains.of_task.start[task], chains.of_task.start[task + 1]):
        reactions[chains.of_task.item[position]] += time
