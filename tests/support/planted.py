"""Small synthetic instances that are built around a feasible deployment, so that a search has work.

Each bound is set a little above what the planted deployment needs, so that it rules others out.
"""

import math
import random
from collections import Counter
from typing import NamedTuple

from tests.support.instances import link, networked, small, some_baseline
from tests.support.plain import Plain
from tests.support.plain_safety import LEVELS, fatal_failures, variety
from tests.support.plain_timing import PlainTiming


class Planted(NamedTuple):
    content: dict
    deployment: dict

    def question(self, seed, *names):
        """A baseline, and limits on these measures that the planted deployment just keeps."""
        baseline = some_baseline(self.content, seed)
        values = Plain(self.content, baseline).measures(self.deployment)
        return baseline, {n: values[n] * (0.999 if n == "dtr" else 1.02) for n in names}


def planted(seed, make=networked, slack=1.0, **size):
    """`slack` scales the room that the ECUs have to spare."""
    content, draw = make(seed, **size), random.Random(f"planted {seed}")
    hosts = [ecu["name"] for ecu in content["ecus"]]
    for bus, ends in zip(content["buses"], (hosts[:-1], hosts[-2:]), strict=False):
        bus["ecus"] = ends
    names = [component["name"] for component in content["components"]]
    deployment = dict(zip(names, draw.sample(hosts * len(names), len(names)), strict=True))
    plain = Plain(content)
    needed = {(x["from"], x["to"]) for x in content["links"]}
    if any(plain.routes[deployment[a], deployment[b]] is None for a, b in needed):
        content["buses"][0]["ecus"] = hosts
    _plant_placements(content, deployment)
    _plant_capacities(content, deployment, draw, slack)
    _plant_network(content, deployment, draw)
    return Planted(content, deployment)


def _plant_placements(content, deployment):
    for component in content["components"]:
        home = deployment[component["name"]]
        if "allowed_ecus" in component:
            component["allowed_ecus"] = sorted({*component["allowed_ecus"], home})
        component["forbidden_ecus"] = [e for e in component.get("forbidden_ecus", ()) if e != home]
    content["together"] = [g for g in content["together"] if len({*map(deployment.get, g)}) == 1]
    content["apart"] = [g for g in content["apart"] if len({*map(deployment.get, g)}) == len(g)]


def _plant_capacities(content, deployment, draw, slack):
    for ecu in content["ecus"]:
        used = Counter()
        for component in content["components"]:
            if deployment[component["name"]] == ecu["name"]:
                instead = component.get("resources_on", {}).get(ecu.get("type"), {})
                used.update({"memory": component["size"], **component["resources"], **instead})
        ecu["memory"] = round(used["memory"] + slack * draw.uniform(0.4, 1.4), 1)
        ecu["resources"] = {"cpu": used["cpu"] + draw.randint(2, 5)}


def _plant_network(content, deployment, draw):
    plain = Plain(content)
    loads, latencies = plain.bus_loads(deployment), plain.latencies(deployment)
    for bus in content["buses"]:
        if "max_load" in bus:
            bus["max_load"] = loads[bus["name"]] * draw.uniform(1, 1.3) + 0.01
    for chain in content.get("chains", ()):
        chain["max_latency"] = latencies[chain["name"]] * draw.uniform(1, 1.5) + 0.1


def timed(seed, **size):
    """Tasks of each kind, CAN and CAN FD with fixed traffic, and a chain's reaction time."""
    content, deployment = planted(seed, slack=3.0, **{"components": 5} | size)
    draw, count = random.Random(f"timed {seed}"), len(content["components"]) / len(content["ecus"])
    for medium in (*content["buses"], *content["connections"]):
        medium |= {"delay": medium["delay"] / 500, "data_rate": draw.choice([31_250, 62_500])}
        medium.pop("max_load", None)
    for number, bus in enumerate(content["buses"]):
        if number == 0 or draw.random() < 0.7:
            payload, overhead = draw.choice([(8, 5.875), (8, 8.375), (64, 11.25)])
            bus |= {"arbitration": "can", "frame_payload": payload, "frame_overhead": overhead}
    content["traffic"] = [
        {"bus": draw.choice(content["buses"])["name"], "frequency": 100, "data_size": 8, **own}
        for own in ({}, {"can_id": 5})
    ]
    for message in content["links"]:
        if "message" not in message and draw.random() < 0.3:
            message["can_id"] = draw.randint(1, 9)
    for task in content["components"][1:]:
        period = draw.choice([0.005, 0.01, 0.01, 0.025, 0.04])
        task |= {"period": period, "wcet": round(period * draw.uniform(0.1, 0.4) / count, 6)}
        task |= draw.choice([{}, {"wcet_on": {"fast": task["wcet"] / 2}}])
        task |= draw.choice([{}, {}, {"priority": draw.randint(1, 2)}, {"preemptible": False}])
        task["deadline"] = period * draw.choice([0.6, 1, 1])
    content["chains"][0].pop("max_latency")
    return _on_time(content, deployment, draw) or timed(seed + 1_000, **size)


def _on_time(content, deployment, draw):
    times = PlainTiming(Plain(content), deployment)
    if math.isinf(times.reactions["chain"]):
        return None
    content["chains"][0]["max_reaction"] = times.reactions["chain"] / 1e9 * draw.uniform(1.01, 1.2)
    return Planted(content, deployment) if Plain(content).is_feasible(deployment) else None


def safe(seed, make=planted, **size):
    """Levels, two mixing rules, and a function that survives whatever the planted one does."""
    content, deployment = make(seed, **size)
    draw, parts = random.Random(f"safe {seed}"), [x["name"] for x in content["components"]]
    for ecu in content["ecus"]:
        ecu |= {"asil": draw.choice("BDD"), "domains": draw.sample(["left", "right", "rear"], 1)}
    levels = {ecu["name"]: LEVELS.index(ecu["asil"]) for ecu in content["ecus"]}
    for component in content["components"]:
        component["asil"] = LEVELS[
            min(draw.choice([0, 0, 2, 4]), levels[deployment[component["name"]]])
        ]
        component["attributes"] = draw.choice([{}, *({"supplier": name} for name in "xyz")])
    content["mixing"] = [
        {"attribute": attribute, "ecus": ecus}
        | {"at_most": max(1, *(variety(content, deployment, attribute, ecu) for ecu in ecus))}
        for attribute, ecus in (("supplier", [*levels]), ("asil", [*levels][:2]))
    ]
    for _ in range(20):
        one, other, *rest = draw.sample(parts, 4)
        channels = draw.choice([[[one, other], rest], [[one, other], rest[:1], rest[1:]]])
        content["functions"] = [{"name": "steer", "channels": channels}]
        fatal = {kind for kind, _ in fatal_failures(content, deployment)["steer"]}
        if "ecu" not in fatal:
            content["functions"][0]["survives"] = sorted({"ecu", "bus", "domain"} - fatal)
            return Planted(content, deployment)
    return safe(seed + 1_000, make, **size)


def packed(seed):
    """So full that the feasible deployments lie in several regions."""
    return planted(seed, small, slack=0.0, ecus=3, components=7)


def ring(seed, ecus=7, components=8):
    """Any network: a ring with gaps, parallel buses, connections, and ECUs that do not forward."""
    draw, content = random.Random(seed), small(seed, ecus, components, room=(90, 99))
    hosts, parts = [x["name"] for x in content["ecus"]], [x["name"] for x in content["components"]]
    wires = [[hosts[n - 1], hosts[n]] for n in range(ecus) if draw.random() < 0.85]
    wires += [draw.choice(wires), draw.sample(hosts, 3)]
    medium = {"data_rate": 1e6, "delay": 0.001}
    content["buses"] = [
        {"name": f"b{n}", "ecus": ends, "reliability": draw.uniform(0.9, 1), **medium}
        for n, ends in enumerate(wires)
    ]
    for ecu in content["ecus"]:
        ecu |= {"forwards": draw.random() < 0.75, "resources": {"cpu": 99}}
        ecu["domains"] = draw.sample(["left", "right", "rear"], draw.randint(0, 2))
    channels = [parts[:3], parts[3:5], parts[5:6]][: draw.randint(2, 3)]
    content["links"] = [
        link(*parts[:2]),
        link(*parts[1:3]),
        link(*parts[3:5]),
        link(parts[0], parts[-1]),
    ]
    content["components"] = [{"name": name, "size": 1} for name in parts]
    return content | {
        "functions": [{"name": "steer", "channels": channels}],
        "together": [],
        "apart": [],
    }
