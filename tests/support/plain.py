"""The model once more, slow and obvious. It shares no code with the product."""

import math
from itertools import combinations, permutations, product


def route(instance, source, target):
    """Delay, reliability and rate, from trying every chain of buses; or None."""
    if source == target:
        return 0.0, 1.0, math.inf
    for ends in ((source, target), (target, source)):
        for stated in instance.get("connections", ()):
            if (stated["from"], stated["to"]) == ends:
                return stated["delay"], stated["reliability"], stated["data_rate"]
    buses, found = instance.get("buses", ()), []
    for length in range(1, len(buses) + 1):
        for chain in permutations(buses, length):
            stops = [{source}, *(set(bus["ecus"]) for bus in chain), {target}]
            if all(stops[i] & stops[i + 1] for i in range(len(stops) - 1)):
                delay = sum(bus["delay"] for bus in chain)
                reliability = math.prod(bus["reliability"] for bus in chain)
                found.append((delay, reliability, min(bus["data_rate"] for bus in chain)))
    return min(found, key=lambda r: (r[0], -r[1], -r[2]), default=None)


class Plain:
    def __init__(self, instance):
        self.instance = instance if isinstance(instance, dict) else instance.to_dict()
        self.ecus = [ecu["name"] for ecu in self.instance["ecus"]]
        self.components = [component["name"] for component in self.instance["components"]]
        self.routes = {pair: route(self.instance, *pair) for pair in product(self.ecus, repeat=2)}

    def objectives(self, deployment):
        dtr = co = 0.0
        for link in self.instance["links"]:
            delay, reliability, rate = self.routes[deployment[link["from"]], deployment[link["to"]]]
            dtr += link["frequency"] * reliability
            co += link["frequency"] * (delay + link["data_size"] / (rate * reliability))
        return dtr, co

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

    def is_feasible(self, deployment):
        room = {
            e["name"]: {"memory": e["memory"], **e.get("resources", {})}
            for e in self.instance["ecus"]
        }
        for component in self.instance["components"]:
            left = room[deployment[component["name"]]]
            for kind, amount in {
                "memory": component["size"],
                **component.get("resources", {}),
            }.items():
                left[kind] = left.get(kind, 0) - amount
        return (
            all(amount > -1e-9 for left in room.values() for amount in left.values())
            and self.keeps_rules(deployment)
            and all(
                self.routes[deployment[x["from"]], deployment[x["to"]]]
                for x in self.instance["links"]
            )
        )

    def deployments(self):
        for hosts in product(self.ecus, repeat=len(self.components)):
            yield dict(zip(self.components, hosts, strict=True))

    def feasible(self):
        return list(filter(self.is_feasible, self.deployments()))

    def true_front(self):
        return front_of(map(self.objectives, self.feasible()))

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


def front_of(points, digits=11):
    """The nondominated (DTR, CO) points, by falling DTR."""
    front = []
    rounded = {tuple(float(f"{value:.{digits}g}") for value in point) for point in points}
    for dtr, co in sorted(rounded, key=lambda point: (-point[0], point[1])):
        if not front or co < front[-1][1]:
            front.append((dtr, co))
    return front
