"""What the report's script is given: the model as arrays, and the points of the front.

The script scores moves by the form of each measure, so it needs no change for a new measure.
"""

from base64 import b64encode
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ray_deploy.analysis.hardware_use import removal_warnings
from ray_deploy.analysis.review import Review, baseline_review, listings, review
from ray_deploy.errors import printable
from ray_deploy.model.arrays import Indices
from ray_deploy.model.bounds import Bounds, sentences
from ray_deploy.model.forms import Measure, PerHost, PerLink, PerPlacement
from ray_deploy.model.front import Front, Origin, identity
from ray_deploy.model.goal import Goal
from ray_deploy.model.measures.cost import always_paid
from ray_deploy.model.named_buses import USUAL
from ray_deploy.model.own_measures import own_functions
from ray_deploy.model.phrases import listed
from ray_deploy.model.routes import Route
from ray_deploy.model.rules.latency import LatencyRule
from ray_deploy.model.rules.rule import Rule
from ray_deploy.model.rules.survival import SurvivalRule
from ray_deploy.model.rules.task_deadline import assumed_priorities
from ray_deploy.model.vehicle import Vehicle
from ray_deploy.ui.listings import listing_data
from ray_deploy.ui.measures import as_limits

_MOST_CONNECTIONS = 60  # that are drawn


def model_data(vehicle: Vehicle, goal: Goal) -> dict[str, Any]:
    instance, messages = vehicle.instance, vehicle.messages
    latency, unjudged = vehicle.rule(LatencyRule), {r.noun: None for r in _unscripted(vehicle)}
    unjudged |= dict.fromkeys(filter(goal.involves, own_functions(vehicle)))
    names = [instance.links[link].message or "" for link in messages.first_link.tolist()]
    numbers: dict[str | None, int] = {bus.name: n for n, bus in enumerate(instance.buses)}
    return {
        "ecus": vehicle.ecus,
        "components": vehicle.components,
        "resources": vehicle.resources,
        "messages": names if any(names) else [],
        "buses": [
            {"name": bus.name, "ecus": sorted({vehicle.ecu_number[e] for e in bus.ecus})}
            | {"most": bus.max_load, "base": base, "rate": bus.data_rate, "delay": bus.delay}
            for bus, base in zip(instance.buses, messages.base_load.tolist(), strict=True)
        ],
        "chains": [{"name": chain.name, "most": chain.max_latency} for chain in instance.chains],
        "connections": [
            [vehicle.ecu_number[x.source], vehicle.ecu_number[x.target]]
            for x in instance.connections[:_MOST_CONNECTIONS]
        ],
        "connectionCount": len(instance.connections),
        "apart": vehicle.apart,
        "priorities": assumed_priorities(vehicle),
        "hasChoice": len(vehicle.hardware) > 0,
        **_failures(vehicle.rule(SurvivalRule)),
        "unjudged": listed(unjudged) if unjudged else "",
        "arrays": _packed(
            capacity=vehicle.capacity,
            demand=vehicle.demand,
            type=vehicle.ecu_type,
            price=[ecu.cost for ecu in instance.ecus],
            allowed=np.packbits(vehicle.allowed, bitorder="little"),
            unit=vehicle.unit_of,
            baseline=vehicle.baseline if vehicle.has_baseline else [],
            sender=vehicle.sender,
            receiver=vehicle.receiver,
            frequency=vehicle.frequency,
            size=[link.data_size for link in instance.links],
            namedBus=[numbers.get(link.bus, USUAL) for link in instance.links],
            message=messages.of_link,
            traffic=messages.traffic,
            frameFormat=messages.frame_format,
            stepChain=latency.steps.chain,
            stepSender=latency.steps.sender,
            stepReceiver=latency.steps.receiver,
        ),
    }


def front_data(vehicle: Vehicle, front: Front, bounds: Bounds) -> dict[str, Any]:
    reviews = [review(*solution, front.goal) for solution in front.each(vehicle)]
    notable = (
        x for x in reviews[0].notable(vehicle, front.goal) if all(x in r.measures for r in reviews)
    )
    measures = [vehicle.measures[name] for name in notable]
    today = baseline_review(vehicle, front.goal)
    networks = {x.vehicle.omitted.tobytes(): x.vehicle for x in (*reviews, today) if x}
    numbers = {key: number for number, key in enumerate(networks)}

    def proved(found: Review) -> list[str]:
        values = {name: found.measures[name] for name in front.goal.objectives}
        return list(sentences(vehicle, front, bounds, values, "This one"))

    points = [
        _point(found, numbers, len(reviews)) | {"finder": _finder(origin), "proved": proved(found)}
        for found, origin in zip(reviews, front.origins, strict=True)
    ]
    return {
        "objectives": front.goal.objectives,
        "limits": front.goal.limits,
        "measures": [_measure(vehicle, measure, reviews, today) for measure in measures],
        "networks": [_network(network, measures) for network in networks.values()],
        "points": points,
        "today": today and _point(today, numbers, len(reviews)),
        "bounds": bounds.values,
        "isComplete": bounds.is_complete(front),
    }


def _measure(
    vehicle: Vehicle, measure: Measure, reviews: Iterable[Review], today: Review | None
) -> dict[str, Any]:
    """`texts` has the value of each point, and then today's."""
    values = [found.measures.get(measure.name, np.nan) for found in (*reviews, today) if found]
    form, arrays = measure.form, {}
    if isinstance(form, PerPlacement):
        _, component, ecu, amount = form.placements(vehicle)
        arrays = _packed(component=component, ecu=ecu, amount=amount)
    return measure._asdict() | {
        "is_notable": None,
        "form": type(form).__name__,
        "arrays": arrays,
        "ideal": measure.ideal(vehicle),
        "texts": as_limits(measure, np.array(values, np.float64)),
    }


def _network(vehicle: Vehicle, measures: list[Measure]) -> dict[str, Any]:
    """All that depends on what is omitted."""
    instance, routes = vehicle.instance, vehicle.routes
    return {
        "omittedEcus": np.flatnonzero(vehicle.omitted_ecus).tolist(),
        "omittedBuses": np.flatnonzero(vehicle.omitted_buses).tolist(),
        "paid": np.flatnonzero(always_paid(vehicle)[0]).tolist(),
        "gateways": np.flatnonzero(routes.is_gateway).tolist(),
        "terms": [_terms(vehicle, measure) for measure in measures],
        "arrays": _packed(
            zone=routes.zone,
            hasRoute=routes.exists,
            usesBuses=routes.uses_buses,
            hops=routes.hops if instance.buses else [],
            delay=routes.table.delay if instance.chains else [],
            slowness=1 / routes.table.rate if instance.chains else [],
        ),
    }


def _terms(vehicle: Vehicle, measure: Measure) -> dict[str, Any]:
    """A measure's sum begins at `offset`."""
    form = measure.form
    if isinstance(form, PerLink):
        buses = [(bus.delay, bus.reliability, bus.data_rate) for bus in vehicle.instance.buses]
        on_buses = form.route_costs(Route(*np.array(buses, float).reshape(-1, 3).T))
        costs = form.route_costs(vehicle.routes.table)
        costs[~vehicle.routes.exists] = form.lost_costs()
        arrays = _packed(costs=costs, busCosts=on_buses)
        return {"offset": measure.ideal(vehicle), "arrays": arrays}
    if isinstance(form, PerHost):
        return {"offset": form.constant(vehicle), "arrays": _packed(amount=form.amounts(vehicle))}
    return {
        "offset": form.placements(vehicle).constant if isinstance(form, PerPlacement) else 0,
        "arrays": {},
    }


def _point(found: Review, networks: dict[bytes, int], points: int) -> dict[str, Any]:
    """JSON has no infinity, so a value without a bound is None."""
    vehicle, usage = found.vehicle, found.usage
    shown = listings(_unscripted(vehicle), found)
    values = {name: None if np.isinf(value) else value for name, value in found.measures.items()}
    return {
        "id": identity(vehicle, found.hosts),
        "violations": list(map(printable, found.violations)),
        "network": networks[vehicle.omitted.tobytes()],
        "listings": [listing_data(listing, points) for listing in shown],
        "values": values | {"ecus": int(usage.needed.sum())},
        "forwarding": np.flatnonzero(usage.forwarding).tolist(),
        "spare": np.flatnonzero(usage.spare).tolist(),
        "untried": np.flatnonzero(usage.untried).tolist(),
        "removal": [*map(printable, removal_warnings(vehicle, usage))],
        **_packed(hosts=found.hosts, losses=_losses(vehicle.rule(SurvivalRule), found.hosts)),
    }


def _failures(rule: SurvivalRule) -> dict[str, Any]:
    if not rule.functions:
        return {"functions": [], "failures": []}
    failures, numbers = rule.failures, rule.vehicle.numbers
    lost = zip(failures.all, failures.lost_ecus, failures.lost_buses, strict=True)
    return {
        "functions": [
            {"name": x.name, "channels": [*map(numbers, x.channels)], "survives": x.survives}
            for x in rule.functions
        ],
        "failures": [
            failure._asdict()
            | {"ecus": ecus.nonzero()[0].tolist(), "buses": buses.nonzero()[0].tolist()}
            for failure, ecus, buses in lost
        ],
    }


def _losses(rule: SurvivalRule, hosts: Indices) -> list[int]:
    """Each failure that ends a channel, the function and the channel, one after the other."""
    return [
        number
        for function in range(len(rule.functions))
        for channel, failure in np.argwhere(rule.losses(hosts, function)).tolist()
        for number in (failure, function, channel)
    ]


def _unscripted(vehicle: Vehicle) -> list[Rule]:
    return [rule for rule in vehicle.rules if rule.applies() and not rule.is_scripted]


def _finder(origin: Origin) -> str:
    if origin.run:
        return f"found by the run {origin.run}"
    return "given at the start" if origin.island is None else f"found by island {origin.island}"


def _packed(**arrays: ArrayLike) -> dict[str, tuple[str, str]]:
    """Each array as the smallest of JavaScript's types that holds it, and its bytes in Base64."""
    packed = {}
    for name, array in arrays.items():
        values = np.asarray(array).ravel()
        for kind in ("uint8", "uint16", "int32", "float64"):
            with np.errstate(invalid="ignore"):
                cast = values.astype(np.dtype(kind).newbyteorder("<"))
            if np.array_equal(cast, values):
                break
        packed[name] = kind, b64encode(cast.tobytes()).decode()
    return packed
