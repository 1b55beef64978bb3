"""What a deployment uses of the ECUs, buses and chains, kept up to date as units move."""

from functools import partial
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from ray_deploy.model.arrays import Floats, Indices, Ints
from ray_deploy.model.named_buses import USUAL
from ray_deploy.model.network import OTHER, SENDS, SUBJECT, Network
from ray_deploy.model.problem import Problem
from ray_deploy.model.routes import LAST_BUS, PREVIOUS_ZONE
from ray_deploy.model.traffic import NO_LINK
from ray_deploy.search.evaluation.routes import takes_named_bus
from ray_deploy.search.evaluation.safety import count_labels, measure_safety, shift_safety
from ray_deploy.search.evaluation.timing.state import Analysis
from ray_deploy.search.jit import inline, routine
from ray_deploy.search.jit.callbacks import Callback


class Usage(NamedTuple):
    capacity: Ints  # [ecu, resource]: the problem's, or less while a walk has a target
    slack: Ints  # [ecu, resource]: what is left of that
    occupancy: Ints  # [ecu]: how many units it hosts
    loads: Floats  # [row] of the network
    receivers: NDArray[np.int16]  # [multicast, bus]: how many the message reaches across the bus
    labels: Ints  # [ecu, label]: how many of its units have it; empty without mixing rules

    analysis: Analysis  # of the timing; it is None if the problem has none
    work: Ints  # one number: what admission has spent, and its caller has not counted yet
    candidate: Indices  # the deployment that the callback judges
    callback: Callback | None  # for the dear rules
    callback_address: int

    @classmethod
    def of(cls, problem: Problem) -> "Usage":
        network, safety, dear = problem.network, problem.network.safety, problem.dear_rules
        candidate = np.zeros(len(problem.demand), np.uint16)
        callback = Callback(partial(dear.violation, candidate)) if dear else None
        return cls(
            capacity=problem.capacity.copy(),
            slack=problem.capacity.copy(),
            occupancy=np.zeros(len(problem.capacity), np.int64),
            loads=network.base.copy(),
            receivers=np.zeros((network.multicasts, len(network.slowness)), np.int16),
            labels=np.zeros((len(safety.most) * bool(safety.most.size), len(safety.rule_of)), int),
            analysis=cast(Analysis, problem.timing and Analysis.of(problem.timing)),
            work=np.zeros(1, np.int64),
            candidate=candidate,
            callback=callback,
            callback_address=callback.address if callback else 0,
        )


@inline
def demand(problem: Problem, unit: int, ecu: int, resource: int) -> int:
    amount: int = problem.demand[unit, problem.ecu_type[ecu], resource]
    return amount


@inline
def measure_slack(problem: Problem, placed: Indices, capacity: Ints, slack: Ints) -> None:
    for resource in range(slack.shape[1]):
        for ecu in range(len(slack)):
            slack[ecu, resource] = capacity[ecu, resource]
        for unit in range(len(placed)):
            slack[placed[unit], resource] -= demand(problem, unit, placed[unit], resource)


@inline
def shift_load(problem: Problem, slack: Ints, unit: int, source: int, target: int) -> None:
    for resource in range(slack.shape[1]):
        slack[source, resource] += demand(problem, unit, source, resource)
        slack[target, resource] -= demand(problem, unit, target, resource)


@inline
def overload(problem: Problem, slack: Ints, ecu: int) -> float:
    """In mean demands of a unit."""
    total = 0.0
    for resource in range(slack.shape[1]):
        total += max(-slack[ecu, resource], 0) * problem.weight[resource]
    return total


@inline
def is_overloaded(slack: Ints) -> bool:
    for ecu in range(len(slack)):
        for resource in range(slack.shape[1]):
            if slack[ecu, resource] < 0:
                return True
    return False


@inline
def fits(problem: Problem, slack: Ints, unit: int, ecu: int) -> bool:
    enough = True
    for resource in range(slack.shape[1]):
        enough &= demand(problem, unit, ecu, resource) <= slack[ecu, resource]
    return enough


@inline
def ecu_peak(problem: Problem, usage: Usage) -> float:
    peak = 0.0
    for ecu in range(len(usage.slack)):
        for resource in range(usage.slack.shape[1]):
            used = usage.capacity[ecu, resource] - usage.slack[ecu, resource]
            peak = max(peak, used * problem.aims.load_share[ecu, resource])
    return peak


@inline
def bus_peak(network: Network, usage: Usage) -> float:
    peak = 0.0
    for bus in range(len(network.slowness)):
        peak = max(peak, usage.loads[bus])
    return peak


@inline
def network_excess(network: Network, usage: Usage) -> float:
    """By how much the rows pass their bounds, in typical changes."""
    total = 0.0
    for row in range(len(usage.loads)):
        if usage.loads[row] > network.bound[row]:
            total += (usage.loads[row] - network.bound[row]) * network.scale[row]
    return total


@routine
def measure_network(network: Network, usage: Usage, placed: Indices) -> None:
    for row in range(len(usage.loads)):
        usage.loads[row] = network.base[row]
    for message in range(len(usage.receivers)):
        for bus in range(usage.receivers.shape[1]):
            usage.receivers[message, bus] = 0
    flows, steps = network.flows, network.steps
    for unit in range(len(placed)):
        for entry in range(flows.start[unit], flows.start[unit + 1]):
            if flows.entry[entry, SENDS]:
                _add_flow(network, usage, placed, entry, placed[unit], 1)
        for entry in range(steps.start[unit], steps.start[unit + 1]):
            if steps.entry[entry, SENDS]:
                _add_step(network, usage, placed, entry, placed[unit], 1)
    measure_safety(network, usage.labels, usage.loads, placed)


@routine
def shift_network(network: Network, usage: Usage, placed: Indices, unit: int, to: int) -> int:
    """Move a unit in `placed` and on the network. Returns how many flows and steps it has."""
    flows, steps, at = network.flows, network.steps, placed[unit]
    for entry in range(flows.start[unit], flows.start[unit + 1]):
        _add_flow(network, usage, placed, entry, to, 1)
        _add_flow(network, usage, placed, entry, at, -1)
    for entry in range(steps.start[unit], steps.start[unit + 1]):
        _add_step(network, usage, placed, entry, to, 1)
        _add_step(network, usage, placed, entry, at, -1)
    placed[unit] = to
    count: int = flows.start[unit + 1] - flows.start[unit] + steps.start[unit + 1]
    if network.safety.first_ecu_row < len(usage.loads):
        count += shift_safety(network, usage.labels, usage.loads, placed, unit, at)
    return int(count - steps.start[unit])


@routine
def shift_back(network: Network, usage: Usage, placed: Indices, unit: int, to: int) -> None:
    """Undo `shift_network`, except for the loads, which the caller restores from a copy."""
    flows, at = network.flows, placed[unit]
    for entry in range(flows.start[unit], flows.start[unit + 1]):
        if flows.entry[entry, SUBJECT] < network.multicasts:
            _add_flow(network, usage, placed, entry, to, 1)
            _add_flow(network, usage, placed, entry, at, -1)
    if len(usage.labels):
        count_labels(network.safety, usage.labels, unit, at, -1)
        count_labels(network.safety, usage.labels, unit, to, 1)
    placed[unit] = to


@inline
def _add_flow(
    network: Network, usage: Usage, placed: Indices, entry: int, ecu: int, sign: int
) -> None:
    """Add a unit's flow from an ECU to the buses on its route (sign 1), or take it off (-1)."""
    other, message = placed[network.flows.entry[entry, OTHER]], network.flows.entry[entry, SUBJECT]
    start, zone = np.int64(network.zone[ecu]), np.int64(network.zone[other])
    if not network.flows.entry[entry, SENDS]:
        start, zone = zone, start
    named = network.named_bus[message] if len(network.named_buses.bus) else USUAL
    is_named = takes_named_bus(network.named_buses, named, int(start), int(zone))
    goes_on = ecu != other and (is_named or network.uses_buses[start, zone])
    while goes_on:
        bus, zone = network.hops[start, zone, LAST_BUS], network.hops[start, zone, PREVIOUS_ZONE]
        if is_named:
            bus, zone = network.named_buses.bus[named], start
        goes_on = zone != start
        if message < network.multicasts:
            before = usage.receivers[message, bus]
            usage.receivers[message, bus] = before + sign
            if before > 0 and before + sign > 0:
                continue
        traffic = network.traffic[message, network.frame_format[bus]]
        usage.loads[bus] += sign * traffic * network.slowness[bus]


@inline
def _add_step(
    network: Network, usage: Usage, placed: Indices, entry: int, ecu: int, sign: int
) -> None:
    """Add a unit's step from an ECU to the latency of its chain (sign 1), or take it off (-1)."""
    other, step = placed[network.steps.entry[entry, OTHER]], network.steps.entry[entry, SUBJECT]
    if ecu != other:
        start, end = network.zone[ecu], network.zone[other]
        if not network.steps.entry[entry, SENDS]:
            start, end = end, start
        buses, slowest = network.named_buses, 0.0
        for named in range(len(buses.bus) + 1):
            delay, slowness = network.latency[start, end, 0], network.latency[start, end, 1]
            if named < len(buses.bus) and takes_named_bus(buses, named, start, end):
                delay, slowness = buses.delay[named], 1 / buses.rate[named]
            if network.step_size[step, named] != NO_LINK:
                slowest = max(slowest, delay + network.step_size[step, named] * slowness)
        usage.loads[network.step_row[step]] += sign * (network.step_wait[step] + slowest)
