"""A conflict in the user's names."""

from collections.abc import Collection, Iterator

import numpy as np

from ray_deploy.analysis.requirements import MESSAGE, Requirement, Requirements
from ray_deploy.model.phrases import listed
from ray_deploy.model.vehicle import Vehicle

_MAX_MESSAGES = 12


def sentences(stated: Requirements, kept: Collection[Requirement]) -> list[str]:
    """The bounds that could be raised come first, and then what makes them too tight."""
    rules, vehicle = stated.only(kept).rules.values(), stated.vehicle
    lines = [line for rule in rules if rule.is_adjustable for line in rule.sentences()]
    lines += _messages(vehicle, sorted(row for kind, row in kept if kind == MESSAGE))
    lines += [line for rule in rules if not rule.is_adjustable for line in rule.sentences()]
    kinds = [kind for kind, _ in kept]
    if not {"location", "capacity"} & {*kinds} and kinds.count("apart") > len(vehicle.ecus):
        lines.append(f"the number of ECUs is {len(vehicle.ecus)}")
    return lines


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
