"""Mixing and survival as clauses."""

from collections import defaultdict
from itertools import pairwise

import numpy as np
from ortools.sat.python import cp_model

from ray_deploy.model.arrays import Ints
from ray_deploy.model.failures import as_flags
from ray_deploy.search.exact.cpsat.assignment import Assignment


def limit_variety(assignment: Assignment) -> None:
    """A Boolean for each label on each ECU, which is true if a unit there has it."""
    safety, model = assignment.problem.network.safety, assignment.model
    is_limited = safety.most < np.diff(safety.first_label)
    present = defaultdict[tuple[int, int], dict[int, cp_model.IntVar]](dict)
    for unit, label in zip(safety.labels_of.owners(), safety.labels_of.item.tolist(), strict=True):
        rule = int(safety.rule_of[label])
        for ecu, on in assignment.on[unit].items():
            if is_limited[ecu, rule]:
                if label not in present[ecu, rule]:
                    present[ecu, rule][label] = model.new_bool_var("")
                model.add_implication(on, present[ecu, rule][label])
    for cell, labels in present.items():
        model.add(sum(labels.values()) <= int(safety.most[cell]))


def require_survival(assignment: Assignment) -> None:
    """A Boolean for each channel and failure, which can be true only if the channel survives."""
    safety, model = assignment.problem.network.safety, assignment.model
    channels = [safety.pairs[start:end] for start, end in pairwise(safety.first_pair)]
    for words, (first, end) in zip(
        safety.must_survive, pairwise(safety.first_channel), strict=True
    ):
        for failure in np.flatnonzero(as_flags(words, 64 * len(words))).tolist():
            model.add_bool_or([_survives(assignment, x, failure) for x in channels[first:end]])


def _survives(assignment: Assignment, pairs: Ints, failure: int) -> cp_model.IntVar:
    safety, model = assignment.problem.network.safety, assignment.model
    (word, bit), survives = divmod(failure, 64), model.new_bool_var("")
    lost = np.flatnonzero(safety.lost_with[:, word] >> bit & 1).tolist()
    is_cut = safety.cuts[..., word] >> bit & 1
    for one, other in pairs.tolist():
        if one == other:
            gone = [~assignment.on[one][ecu] for ecu in lost if ecu in assignment.on[one]]
            model.add_bool_and(gone).only_enforce_if(survives)
        elif is_cut.any():
            ends = assignment.zones(other)
            for start, is_there in assignment.zones(one).items():
                reached = [is_in for zone, is_in in ends.items() if not is_cut[start, zone]]
                if len(reached) < len(ends):
                    shared = assignment.shares_ecu(one, other)
                    model.add_bool_or([~survives, ~is_there, shared, *reached])
    return survives
