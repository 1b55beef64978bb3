"""The pairs of units that talk to each other, or must be apart."""

import numpy as np

from ray_deploy.model.arrays import Floats, Indices, Ints, Lists
from ray_deploy.model.conditions import Routed
from ray_deploy.model.vehicle import Vehicle

LINKED = 2
"""In `Problem.traffic`, the kind that follows frequency and volume: 1 if it needs a route."""

NAMED = 3
"""The first kind after that. Each named bus has two: the frequency and volume of its links."""

OUT, IN = range(2)


def apart_lists(vehicle: Vehicle, count: int) -> Lists:
    """A unit that has two members of one apart-group must be apart from itself."""
    hopeless = len(vehicle.ecus) + 1  # more members could not make a group more impossible
    others: list[list[Indices]] = [[] for _ in range(count)]
    for group in vehicle.apart:
        units = vehicle.unit_of[group[:hopeless]].astype(np.uint16)
        for position, unit in enumerate(units.tolist()):
            others[unit] += [units[:position], units[position + 1 :]]
    nobody = np.empty(0, np.uint16)
    rows = [np.unique(np.concatenate(parts)) if parts else nobody for parts in others]
    return Lists(np.cumsum([0, *map(len, rows)], dtype=np.int64), np.concatenate(rows))


def unit_traffic(vehicle: Vehicle, count: int) -> tuple[Lists, Floats]:
    needs_route = np.zeros(len(vehicle.sender), np.bool_)
    for condition in vehicle.conditions(Routed):
        needs_route |= condition.links
    sent = np.column_stack([vehicle.frequency, vehicle.volume])
    by_bus = (sent * (vehicle.named_bus == n)[:, None] for n in range(len(vehicle.named_buses.bus)))
    amounts = np.column_stack([sent, needs_route, *by_bus])
    ends = vehicle.unit_of[np.column_stack([vehicle.sender, vehicle.receiver])]
    return paired(ends, amounts, count)


def paired(links: Ints, amounts: Floats, count: int) -> tuple[Lists, Floats]:
    """A problem's `partners` and `traffic`, from links between so many units."""
    between = links[:, 0] != links[:, 1]
    sender, receiver = links[between].T
    both_ways = np.zeros((2, len(sender), 2, amounts.shape[1]))
    both_ways[0, :, OUT] = both_ways[1, :, IN] = amounts[between]
    owners, items = np.concatenate([sender, receiver]), np.concatenate([receiver, sender])
    partners, traffic = Lists.summed(owners, items, np.concatenate(both_ways), count)
    traffic[..., LINKED] = traffic[..., LINKED] > 0
    return partners, traffic


def flat_links(partners: Lists, traffic: Floats) -> tuple[Indices, Floats]:
    """A problem's `links` and `link_traffic`."""
    sends = traffic[:, OUT].any(axis=1)
    links = np.column_stack([partners.owners(), partners.item])[sends].astype(np.uint16)
    return links, np.ascontiguousarray(traffic[sends, OUT])


def flat_pairs(apart: Lists) -> Indices:
    """A problem's `apart_pairs`."""
    pairs = np.column_stack([apart.owners().astype(np.uint16), apart.item])
    once: Indices = pairs[pairs[:, 0] <= pairs[:, 1]]
    return once
