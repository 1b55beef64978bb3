"""A conflict in the user's names."""

from collections.abc import Collection, Iterator

import numpy as np

from ray_deploy.analysis.requirements import MESSAGE, NEEDS, Requirement, Requirements
from ray_deploy.model.phrases import listed
from ray_deploy.model.rules.deadlines import DeadlineRule
from ray_deploy.model.timing.analysis import milliseconds
from ray_deploy.model.timing.workload import NO_WCET
from ray_deploy.model.vehicle import Vehicle

_MAX_MESSAGES = 12


def sentences(stated: Requirements, kept: Collection[Requirement]) -> list[str]:
    """The bounds that could be raised come first, and then what makes them too tight."""
    rules, vehicle = stated.only(kept).rules.values(), stated.vehicle
    lines = [line for rule in rules if rule.is_adjustable for line in rule.sentences()]
    if any(isinstance(rule, DeadlineRule) and len(rule.rows()) for rule in rules) or any(
        kind == "limit" and stated.rules[kind].name(row) == "timing" for kind, row in kept
    ):
        lines += _tasks(vehicle, sorted(row for kind, row in kept if kind == NEEDS))
    lines += _messages(vehicle, sorted(row for kind, row in kept if kind == MESSAGE))
    lines += [line for rule in rules if not rule.is_adjustable for line in rule.sentences()]
    kinds = [kind for kind, _ in kept]
    if not {"location", "capacity"} & {*kinds} and kinds.count("apart") > len(vehicle.ecus):
        lines.append(f"the number of ECUs is {len(vehicle.ecus)}")
    return lines


def _tasks(vehicle: Vehicle, components: list[int]) -> Iterator[str]:
    tasks, task_of = vehicle.timing.tasks, vehicle.timing.task_of
    for component in filter(task_of.__contains__, components):
        task, stated = task_of[component], vehicle.instance.components[component]
        times = tasks.wcet[task][tasks.wcet[task] != NO_WCET]
        if len(times):
            least = f"{'at least ' * bool(np.ptp(times))}{milliseconds(times.min())}"
            traits = "" if stated.priority is None else f", at priority {stated.priority}"
            traits += "" if stated.preemptible else ", without preemption"
            yield f"{stated.name} runs for {least} every {milliseconds(tasks.period[task])}{traits}"


def _messages(vehicle: Vehicle, numbers: list[int]) -> Iterator[str]:
    for number in numbers[:_MAX_MESSAGES]:
        links = np.flatnonzero(vehicle.messages.of_link == number)
        link = vehicle.instance.links[links[0]]
        receivers = listed(dict.fromkeys(vehicle.components[c] for c in vehicle.receiver[links]))
        yield (
            f"{link.source} sends {link.message or 'a message'} to {receivers}, "
            f"of size {link.data_size:g} at a frequency of {link.frequency:g}"
        )
    if len(numbers) > _MAX_MESSAGES:
        yield f"{len(numbers) - _MAX_MESSAGES} more messages are sent"
