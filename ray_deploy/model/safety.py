"""The conditions on variety and on survival as the search sees them. They are rows of its loads."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Bools, Ints, Ragged
from ray_deploy.model.conditions import Survival, Variety
from ray_deploy.model.failures import in_words
from ray_deploy.model.options import Bits, packed, unpacked
from ray_deploy.model.vehicle import Vehicle

_ANY = 2**31  # number of values


class Safety(NamedTuple):
    """A label is one value of one rule on variety. A word holds 64 failures as bits."""

    first_ecu_row: int  # each ECU has one if there are such rules
    labels_of: Ragged  # [unit]
    rule_of: Ints  # [label]
    first_label: Ints  # [rule]; those up to the next rule's are its
    most: Ints  # [ecu, rule]

    first_function_row: int
    functions_of: Ragged  # [unit]
    first_channel: Ints  # [function], likewise
    first_pair: Ints  # [channel], likewise
    pairs: Ints  # [pair, 2]: a unit with itself, or the ends of a link
    must_survive: Ints  # [function, word]
    lost_with: Ints  # [ecu, word]
    cuts: Ints  # [zone, zone, word]

    @property
    def row_count(self) -> int:
        return self.first_function_row + len(self.must_survive) - self.first_ecu_row

    def on_clusters(self, cluster: Ints, count: int) -> "Safety":
        return self._replace(
            labels_of=self.labels_of.merged(cluster, count),
            functions_of=self.functions_of.merged(cluster, count),
            pairs=cluster[self.pairs],
        )


def build_safety(vehicle: Vehicle, first_row: int) -> Safety:
    unit_of, ecus, units = vehicle.unit_of, len(vehicle.ecus), int(vehicle.unit_of.max()) + 1
    rules, functions = vehicle.conditions(Variety), vehicle.conditions(Survival)
    values = np.array([rule.value for rule in rules], np.int64).reshape(-1, len(unit_of))
    counts, (rule, component) = values.max(axis=1) + 1, np.nonzero(values >= 0)
    first_label = _starts(counts.tolist())
    most = np.minimum(np.array([each.most for each in rules]).reshape(-1, ecus).T, _ANY)

    channels = [channel for function in functions for channel in function.channels]
    first_channel = _starts([len(function.channels) for function in functions])
    first_pair = _starts([len(channel) for channel in channels])
    pairs = unit_of[np.concatenate([np.empty((0, 2), np.int64), *channels])]
    function_of = np.repeat(np.arange(len(functions)), np.diff(first_pair[first_channel]))
    must_survive = lost_with = np.empty((0, 0), np.int64)
    cuts = np.empty((0, 0, 0), np.int64)
    if functions:
        must_survive = in_words(np.array([function.must_survive for function in functions]))
        lost_with = in_words(functions[0].failures.lost_ecus.T.copy())
        cuts = functions[0].failures.cuts
    return Safety(
        first_ecu_row=first_row,
        labels_of=Ragged.of(unit_of[component], first_label[rule] + values[rule, component], units),
        rule_of=np.repeat(np.arange(len(rules)), counts),
        first_label=first_label,
        most=np.ascontiguousarray(most, np.int64),
        first_function_row=first_row + (ecus if rules else 0),
        functions_of=Ragged.of(pairs[:, 0], function_of, units),
        first_channel=first_channel,
        first_pair=first_pair,
        pairs=pairs,
        must_survive=must_survive,
        lost_with=lost_with,
        cuts=cuts,
    )


def _starts(counts: list[int]) -> Ints:
    return np.cumsum([0, *counts], dtype=np.int64)


def without_fatal_options(safety: Safety, zone: Ints, allowed: Bits) -> Bits:
    """Where only one channel can survive a failure, its units must be where they survive it.

    That is arc consistency (Mackworth, 1977), for 64 failures at once.
    """
    allowed, channels = allowed.copy(), [safety.pairs[a:b] for a, b in pairwise(safety.first_pair)]
    for must, (first, end) in zip(safety.must_survive, pairwise(safety.first_channel), strict=True):
        units = np.unique(np.concatenate(channels[first:end])).tolist()
        options = dict(zip(units, unpacked(allowed[units], len(zone)), strict=True))
        before = None
        while before != (before := sum(row.sum() for row in options.values())):
            viable = [_viable(safety, zone, pairs, options) for pairs in channels[first:end]]
            may_survive = [
                np.bitwise_and.reduce([np.bitwise_or.reduce(words) for words in each.values()])
                for each in viable
            ]
            for number, each in enumerate(viable):
                alone = must & ~np.bitwise_or.reduce(np.delete(may_survive, number, axis=0))
                for unit, words in each.items():
                    options[unit] &= ~(alone & ~words).any(axis=1)
        allowed[units] = packed(np.array([*options.values()]))
    return allowed


def _viable(safety: Safety, zone: Ints, pairs: Ints, options: dict[int, Bools]) -> dict[int, Ints]:
    """For each unit of a channel, [ecu, word]: the failures that it may survive there."""
    viable = {
        unit: ~safety.lost_with * options[unit][:, None] for unit in np.unique(pairs).tolist()
    }
    links = pairs[pairs[:, 0] != pairs[:, 1]].tolist()
    for unit, other in [*links, *(link[::-1] for link in reversed(links))]:
        there = np.zeros(safety.cuts.shape[1:], np.int64)
        np.bitwise_or.at(there, zone, viable[other])
        used = np.flatnonzero(there.any(axis=1))
        reached = np.bitwise_or.reduce(~safety.cuts[:, used] & there[used], axis=1)
        viable[unit] &= reached[zone] | viable[other]
    return viable
