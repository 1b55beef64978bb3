"""The model once more, slow and obvious. It shares no code with the product."""

import math
from collections import Counter
from itertools import combinations, pairwise, product
from typing import NamedTuple

from tests.support.plain_safety import is_safe
from tests.support.plain_timing import PlainTiming, wcet

SLACK = 1 + 1e-9
MEASURES = "dtr", "co", "cost", "bus_load", "ecu_load", "changes", "timing"


class Route(NamedTuple):
    delay: float
    reliability: float
    rate: float
    buses: tuple = ()


def route(instance, source, target):
    """From trying every chain of buses; or None."""
    if source == target:
        return Route(0.0, 1.0, math.inf)
    for ends in ((source, target), (target, source)):
        for stated in instance.get("connections", ()):
            if (stated["from"], stated["to"]) == ends:
                return Route(stated["delay"], stated["reliability"], stated["data_rate"])
    buses, found = instance.get("buses", ()), []
    closed = {ecu["name"] for ecu in instance["ecus"] if ecu.get("forwards") is False}
    chains = [(bus,) for bus in buses if source in bus["ecus"]]
    for chain in chains:
        gateways = set(chain[-1]["ecus"]) - closed
        chains += [(*chain, bus) for bus in buses if gateways & {*bus["ecus"]} and bus not in chain]
        if target in chain[-1]["ecus"]:
            delay = sum(bus["delay"] for bus in chain)
            reliability = math.prod(bus["reliability"] for bus in chain)
            found.append(Route(delay, reliability, min(b["data_rate"] for b in chain), chain))
    return min(found, key=lambda r: (r.delay, -r.reliability, -r.rate), default=None)


class Plain:
    def __init__(self, instance, baseline=None, limits=None):
        self.instance = instance if isinstance(instance, dict) else instance.to_dict()
        self.baseline, self.limits, self._feasible = baseline or {}, limits or {}, None
        self.ecus = {ecu["name"]: ecu for ecu in self.instance["ecus"]}
        self.buses = {bus["name"]: bus for bus in self.instance.get("buses", ())}
        self.components = [component["name"] for component in self.instance["components"]]
        parts = [*self.instance["components"], *self.buses.values()]
        self.is_timed = any("period" in part or "arbitration" in part for part in parts)
        self.routes = {pair: route(self.instance, *pair) for pair in product(self.ecus, repeat=2)}

    def routed(self, deployment):
        """Each link that has a route, with its number and the route."""
        for number, link in enumerate(self.instance["links"]):
            ends = deployment[link["from"]], deployment[link["to"]]
            bus = self.buses.get(link.get("bus"))
            if bus and len({*ends} & {*bus["ecus"]}) == 2:
                yield number, link, Route(bus["delay"], bus["reliability"], bus["data_rate"], [bus])
            elif found := self.routes[ends]:
                yield number, link, found

    def objectives(self, deployment):
        dtr = co = 0.0
        for _, link, (delay, reliability, rate, _) in self.routed(deployment):
            dtr += link["frequency"] * reliability
            co += link["frequency"] * (delay + link["data_size"] / (rate * reliability))
        return dtr, co

    def bus_loads(self, deployment):
        carried = {
            (bus["name"], link["from"], link.get("message", number)): link
            for number, link, found in self.routed(deployment)
            for bus in found.buses
        }
        loads = {name: bus.get("base_load", 0) for name, bus in self.buses.items()}
        carried |= {(x["bus"], n, None): x for n, x in enumerate(self.instance.get("traffic", ()))}
        for (name, _, _), link in carried.items():
            bus, size = self.buses[name], link["data_size"]
            frames = max(1, math.ceil(size / bus.get("frame_payload", math.inf)))
            data = size + frames * bus.get("frame_overhead", 0)
            loads[name] += link["frequency"] * data / bus["data_rate"]
        return loads

    def latencies(self, deployment):
        times = {}
        for _, link, found in self.routed(deployment):
            step, time = (link["from"], link["to"]), found.delay + link["data_size"] / found.rate
            times[step] = max(times.get(step, 0), time)
        return {
            chain["name"]: sum(times.get(step, 0) for step in pairwise(chain["components"]))
            for chain in self.instance.get("chains", ())
        }

    def uses(self, deployment):
        """Pairs of the use and the capacity of each resource on each ECU."""
        used = Counter()
        for component in self.instance["components"]:
            ecu = self.ecus[deployment[component["name"]]]
            instead = component.get("resources_on", {}).get(ecu.get("type"), {})
            needs = {"memory": component["size"], **component.get("resources", {}), **instead}
            if "period" in component:
                needs["time"] = wcet(component, ecu) / component["period"]
            used.update({(ecu["name"], kind): amount for kind, amount in needs.items()})
        has = {
            n: {"memory": e["memory"], "time": 1, **e.get("resources", {})}
            for n, e in self.ecus.items()
        }
        return [(amount, has[ecu].get(kind, 0)) for (ecu, kind), amount in used.items()]

    def measure(self, name, deployment):
        return {
            "dtr": lambda: self.objectives(deployment)[0],
            "co": lambda: self.objectives(deployment)[1],
            "cost": lambda: sum(self.ecus[x].get("cost", 1) for x in set(deployment.values())),
            "bus_load": lambda: max(self.bus_loads(deployment).values(), default=0),
            "ecu_load": lambda: max(
                (x / has for x, has in self.uses(deployment) if has), default=0
            ),
            "changes": lambda: sum(deployment[x] != ecu for x, ecu in self.baseline.items()),
            "timing": lambda: self.timing(deployment),
        }[name]()

    def measures(self, deployment):
        return {name: self.measure(name, deployment) for name in MEASURES}

    def timing(self, deployment):
        return max(PlainTiming(self, deployment).shares, default=0) if self.is_timed else 0

    def keeps_rules(self, deployment):
        """Location, together and apart."""
        for component in self.instance["components"]:
            ecu = deployment[component["name"]]
            if ecu not in component.get("allowed_ecus", [ecu]) or ecu in component.get(
                "forbidden_ecus", ()
            ):
                return False
        hosts = {
            kind: [[deployment[c] for c in group] for group in self.instance.get(kind, ())]
            for kind in ("together", "apart")
        }
        return all(len(set(h)) <= 1 for h in hosts["together"]) and all(
            len(set(h)) == len(h) for h in hosts["apart"]
        )

    def fits(self, deployment):
        return all(used < has + 1e-9 for used, has in self.uses(deployment))

    def keeps_bounds(self, deployment):
        """Of the buses, the chains and the run."""
        loads, latencies = self.bus_loads(deployment), self.latencies(deployment)
        pairs = [(loads[name], bus.get("max_load", math.inf)) for name, bus in self.buses.items()]
        chains = self.instance.get("chains", ())
        pairs += [(latencies[c["name"]], c.get("max_latency", math.inf)) for c in chains]
        for name, limit in self.limits.items():
            value = self.measure(name, deployment)
            pairs.append((limit, value) if name == "dtr" else (value, limit))
        return all(less <= more * SLACK for less, more in pairs)

    def is_feasible(self, deployment):
        return (
            self.keeps_rules(deployment)
            and self.fits(deployment)
            and len(list(self.routed(deployment))) == len(self.instance["links"])
            and is_safe(self.instance, deployment)
            and self.keeps_bounds(deployment)
            and self.timing(deployment) <= 1
        )

    def deployments(self):
        for hosts in product(self.ecus, repeat=len(self.components)):
            yield dict(zip(self.components, hosts, strict=True))

    def feasible(self):
        if self._feasible is None:
            self._feasible = list(filter(self.is_feasible, self.deployments()))
        return self._feasible

    def true_front(self):
        return front_of(map(self.objectives, self.feasible()))

    def point(self, deployment, objectives):
        """Minimised and rounded."""
        values = {name: self.measure(name, deployment) for name in objectives}
        return tuple(float(f"{-values[n] if n == 'dtr' else values[n]:.11g}") for n in objectives)

    def fewest_changes(self, deployments, objectives):
        """For each nondominated point of some deployments, the fewest changes that reach it."""
        fewest = {}
        for deployment in deployments:
            point, changes = (
                self.point(deployment, objectives),
                self.measure("changes", deployment),
            )
            fewest[point] = min(fewest.get(point, changes), changes)
        return {point: fewest[point] for point in nondominated(fewest)}

    def region_sizes(self):
        units = [{name} for name in self.components]
        for group in self.instance.get("together", ()):
            touched = [unit for unit in units if unit & set(group)]
            units = [unit for unit in units if unit not in touched] + [set().union(*touched)]
        unseen = {tuple(found[min(unit)] for unit in units) for found in self.feasible()}
        sizes = []
        while unseen:
            region = [unseen.pop()]
            for hosts in region:
                moves = [{unit: ecu} for unit in range(len(units)) for ecu in self.ecus]
                moves += [{a: hosts[b], b: hosts[a]} for a, b in combinations(range(len(units)), 2)]
                near = {tuple(move.get(u, ecu) for u, ecu in enumerate(hosts)) for move in moves}
                region += near & unseen
                unseen -= near
            sizes.append(len(region))
        return sorted(sizes, reverse=True)

    def check_front(self, solutions):
        """Takes the solutions of a front.json, and returns their points."""
        points = [(solution["dtr"], solution["co"]) for solution in solutions]
        assert points
        assert points == front_of(points, digits=17)
        for solution, point in zip(solutions, points, strict=True):
            assert self.is_feasible(solution["deployment"])
            assert all(map(math.isclose, self.objectives(solution["deployment"]), point))
        return points


def without(content, omitted):
    """A plain instance that has never had these parts. Their costs are left to the caller."""
    kept = [ecu for ecu in content["ecus"] if ecu["name"] not in omitted["ecus"]]
    names = {ecu["name"] for ecu in kept}
    buses = [x for x in content["buses"] if x["name"] not in omitted["buses"]]
    return content | {
        "ecus": kept,
        "buses": [x | {"ecus": [ecu for ecu in x["ecus"] if ecu in names]} for x in buses],
        "connections": [x for x in content["connections"] if {x["from"], x["to"]} <= names],
    }


def nondominated(points):
    """Of minimised points, sorted."""
    front = []
    for point in sorted(set(points)):
        if not any(all(a <= b for a, b in zip(other, point, strict=True)) for other in front):
            front.append(point)
    return front


def front_of(points, digits=11):
    """The nondominated (DTR, CO) points, by falling DTR."""
    rounded = (tuple(float(f"{value:.{digits}g}") for value in (-dtr, co)) for dtr, co in points)
    return [(-loss, co) for loss, co in nondominated(rounded)]
