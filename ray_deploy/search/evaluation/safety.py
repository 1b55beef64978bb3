"""The rows of the loads that stand for mixing and for survival.

Each counts the units that would have to move, so that it falls with each step of a repair.
"""

from ray_deploy.model.arrays import Floats, Indices, Ints
from ray_deploy.model.network import Network
from ray_deploy.model.safety import Safety
from ray_deploy.search.jit import inline, routine


@routine
def measure_safety(network: Network, labels: Ints, loads: Floats, placed: Indices) -> None:
    """`labels` is [ecu, label]: how many of its units have it."""
    safety = network.safety
    for ecu in range(len(labels)):
        for label in range(labels.shape[1]):
            labels[ecu, label] = 0
    for unit in range(len(placed) if len(labels) else 0):
        count_labels(safety, labels, unit, placed[unit], 1)
    for ecu in range(len(labels)):
        loads[safety.first_ecu_row + ecu] = surplus(safety, labels, ecu)
    for function in range(len(safety.must_survive)):
        loads[safety.first_function_row + function] = _losses(network, placed, function)


@routine
def shift_safety(
    network: Network, labels: Ints, loads: Floats, placed: Indices, unit: int, source: int
) -> int:
    """For a unit that has moved in `placed`. Returns about as much work as so many flows take."""
    safety, work = network.safety, 0
    if safety.labels_of.start[unit] < safety.labels_of.start[unit + 1]:
        count_labels(safety, labels, unit, source, -1)
        count_labels(safety, labels, unit, placed[unit], 1)
        loads[safety.first_ecu_row + source] = surplus(safety, labels, source)
        loads[safety.first_ecu_row + placed[unit]] = surplus(safety, labels, placed[unit])
        work += 1 + labels.shape[1] // 8
    for entry in range(safety.functions_of.start[unit], safety.functions_of.start[unit + 1]):
        function = safety.functions_of.item[entry]
        loads[safety.first_function_row + function] = _losses(network, placed, function)
        work += 4 * safety.must_survive.shape[1]
    return work


@inline
def count_labels(safety: Safety, labels: Ints, unit: int, ecu: int, sign: int) -> None:
    for entry in range(safety.labels_of.start[unit], safety.labels_of.start[unit + 1]):
        labels[ecu, safety.labels_of.item[entry]] += sign


@routine
def surplus(safety: Safety, labels: Ints, ecu: int) -> float:
    """For each rule that is broken: the units with the rarest label, and each further label."""
    total = 0
    for rule in range(safety.most.shape[1]):
        count, rarest = 0, 2**31
        for label in range(safety.first_label[rule], safety.first_label[rule + 1]):
            if labels[ecu, label]:
                count, rarest = count + 1, min(rarest, labels[ecu, label])
        if count > safety.most[ecu, rule]:
            total += rarest + count - safety.most[ecu, rule] - 1
    return float(total)


@routine
def _losses(network: Network, placed: Indices, function: int) -> float:
    """Over the fatal failures, the losses of the channel that has the fewest."""
    safety, total = network.safety, 0
    first, end = safety.first_channel[function], safety.first_channel[function + 1]
    for word in range(safety.must_survive.shape[1]):
        fatal = safety.must_survive[function, word]
        for channel in range(first, end):
            hits = 0
            for pair in range(safety.first_pair[channel], safety.first_pair[channel + 1]):
                hits |= _hits(network, placed, pair, word)
            fatal &= hits
        while fatal:
            failure, fewest = fatal & -fatal, 2**31
            for channel in range(first, end):
                count = 0
                for pair in range(safety.first_pair[channel], safety.first_pair[channel + 1]):
                    count += int(_hits(network, placed, pair, word) & failure != 0)
                fewest = min(fewest, count)
            total, fatal = total + fewest, fatal ^ failure
    return float(total)


@inline
def _hits(network: Network, placed: Indices, pair: int, word: int) -> int:
    """The failures that take a unit's ECU, or cut a link."""
    safety = network.safety
    one, other = safety.pairs[pair, 0], safety.pairs[pair, 1]
    if one == other:
        return int(safety.lost_with[placed[one], word])
    if placed[one] == placed[other]:
        return 0
    return int(safety.cuts[network.zone[placed[one]], network.zone[placed[other]], word])
