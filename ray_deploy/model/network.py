"""The conditions that need a trial, as rows of one vector of loads, each with a bound."""

from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Bools, Floats, Indices, Ints
from ray_deploy.model.conditions import BusSums, RouteSums
from ray_deploy.model.goal import LIMIT_TOLERANCE, Goal
from ray_deploy.model.named_buses import NamedBuses
from ray_deploy.model.safety import Safety, build_safety
from ray_deploy.model.vehicle import Vehicle

OTHER, SENDS, SUBJECT = range(3)
"""The columns of `Incidence.entry`: the unit at the other end, 1 if this unit is the sender, and
the message or the step."""

SEARCH_TOLERANCE = LIMIT_TOLERANCE * 1.001
"""A little more than the rules allow, so that rounding never hides a deployment from a proof."""


class Incidence(NamedTuple):
    """For each unit, its entries `start[unit]` to `start[unit + 1]`."""

    start: Ints
    entry: Ints

    @classmethod
    def of(cls, sender: Ints, receiver: Ints, subject: Ints, units: int) -> "Incidence":
        """Each connection between two units is listed at both of its ends."""
        out = np.column_stack([sender, receiver, np.ones_like(sender), subject])
        back = np.column_stack([receiver, sender, np.zeros_like(sender), subject])
        rows = np.concatenate([out, back])
        rows = rows[rows[:, 0] != rows[:, 1]]
        rows = rows[np.argsort(rows[:, 0], kind="stable")]
        return cls(np.searchsorted(rows[:, 0], np.arange(units + 1)), rows[:, 1:].copy())

    def connections(self) -> Ints:
        """Rows of a sender, a receiver and a subject."""
        owners = np.repeat(np.arange(len(self.start) - 1), np.diff(self.start))
        rows = np.column_stack([owners, self.entry[:, OTHER], self.entry[:, SUBJECT]])
        sent: Ints = rows[self.entry[:, SENDS] == 1]
        return sent


class Network(NamedTuple):
    """The rows are the buses, if any load matters, then the chains, and then those of safety."""

    zone: Indices  # [ecu]
    uses_buses: Bools  # [zone, zone]
    hops: Ints  # [zone, zone, LAST_BUS or PREVIOUS_ZONE]
    named_buses: NamedBuses
    named_bus: Ints  # [message], or USUAL
    flows: Incidence  # of the messages
    traffic: Floats  # [message, frame format]; those with several receivers come first
    multicasts: int  # their number
    frame_format: Ints  # [bus]
    slowness: Floats  # [bus]: one over its data rate
    steps: Incidence
    step_size: Floats  # [step, named bus], as `Steps` has it
    step_wait: Floats  # [step]
    step_row: Ints  # [step]
    latency: Floats  # [zone, zone, 2]: the delay, and the time per data
    safety: Safety
    base: Floats  # [row]
    bound: Floats  # [row]
    scale: Floats  # [row]: one over a typical change, which makes excesses comparable


def build_network(vehicle: Vehicle, goal: Goal) -> Network:
    routes, steps, unit_of = vehicle.routes, _route_sums(vehicle), vehicle.unit_of
    units = int(unit_of.max()) + 1
    limit = np.full(len(vehicle.instance.buses), goal.limits.get("bus_load", np.inf))
    bounds = np.min([limit, *(each.most for each in vehicle.conditions(BusSums))], axis=0)
    flows, traffic, multicasts = np.empty((0, 3), np.int64), np.empty((0, 1)), 0
    named_bus = np.empty(0, np.int64)
    frame_format, rate, base, typical = np.empty(0, np.int64), *np.empty((3, 0))
    if goal.involves("bus_load") or np.isfinite(bounds).any():
        flows, sent, multicasts = _flows(vehicle)
        traffic = np.ascontiguousarray(vehicle.messages.traffic[sent])
        named_bus = vehicle.named_bus[vehicle.messages.first_link[sent]]
        _, _, _, frame_format, rate, base, _ = vehicle.messages
        typical = traffic.sum(axis=0)[frame_format] / max(len(traffic), 1) / rate
    limited = np.flatnonzero(np.isfinite(steps.most[steps.row]))
    step_share = steps.most / np.maximum(np.bincount(steps.row, minlength=len(steps.most)), 1)
    typical = np.concatenate([typical, np.where(np.isfinite(step_share), step_share, 1.0)])
    delay, _, route_rate = routes.table
    safety = build_safety(vehicle, len(rate) + len(steps.most))
    typical, most = np.append(typical, np.ones(safety.row_count)), np.zeros(safety.row_count)
    return Network(
        zone=routes.zone.astype(np.uint16),
        uses_buses=routes.uses_buses,
        hops=routes.hops if len(rate) else routes.hops[:0],
        named_buses=vehicle.named_buses,
        named_bus=named_bus,
        flows=Incidence.of(flows[:, 0], flows[:, 1], flows[:, 2], units),
        traffic=traffic,
        multicasts=multicasts,
        frame_format=frame_format,
        slowness=1 / rate,
        steps=Incidence.of(
            unit_of[steps.sender[limited]], unit_of[steps.receiver[limited]], limited, units
        ),
        step_size=steps.size,
        step_wait=steps.wait,
        step_row=steps.row + len(rate),
        latency=np.dstack([delay, 1 / route_rate]) if len(limited) else np.empty((0, 0, 2)),
        safety=safety,
        base=np.concatenate([base, np.zeros(len(steps.most) + safety.row_count)]),
        bound=np.concatenate([bounds[: len(rate)], steps.most, most]) * (1 + SEARCH_TOLERANCE),
        scale=1 / np.where(typical > 0, typical, 1.0),
    )


def _route_sums(vehicle: Vehicle) -> RouteSums:
    """Those of all rules, with their rows one after the other."""
    whole, real = np.empty(0, np.int64), np.empty(0)
    sizes = np.empty((0, len(vehicle.named_buses.bus) + 1))
    parts, rows = [RouteSums(whole, whole, whole, sizes, real, real)], 0
    for each in vehicle.conditions(RouteSums):
        parts.append(each._replace(row=each.row + rows))
        rows += len(each.most)
    return RouteSums(*map(np.concatenate, zip(*parts, strict=True)))


def _flows(vehicle: Vehicle) -> tuple[Ints, Ints, int]:
    """Rows of a sending unit, a receiving unit and a message; those messages; the multicasts."""
    messages, unit_of = vehicle.messages, vehicle.unit_of
    flows = np.column_stack([unit_of[vehicle.sender], unit_of[vehicle.receiver], messages.of_link])
    is_sent = (flows[:, 0] != flows[:, 1]) & messages.traffic[messages.of_link].any(axis=1)
    flows = np.unique(flows[is_sent], axis=0)
    receivers = np.bincount(flows[:, 2], minlength=len(messages.traffic))
    order = np.argsort(-receivers, kind="stable")
    flows[:, 2] = np.argsort(order)[flows[:, 2]]
    return flows, order[: np.count_nonzero(receivers)], int(np.count_nonzero(receivers > 1))
