"""Synthetic instances for tests."""

import json
import random
from pathlib import Path

from ray_deploy import Instance
from ray_deploy.model.formulation import build_problem
from ray_deploy.model.goal import Goal
from ray_deploy.model.vehicle import Vehicle

ROOT = Path(__file__).parents[2]
CAR = ROOT / "configs/instances/car.json"
TODAY = ROOT / "configs/instances/car-today.csv"
SCATTERED = ROOT / "configs/instances/u8-c24-scattered.json"
U35 = ROOT / "configs/instances/u35-c60-coloc.json"
PAPER = ROOT / "configs/paper.toml"
HOSTILE = [
    "=1+1",
    "[red]x[/red]",
    "\x1b[2J",
    "</script><b>",
    "a, b;c",
    ' "q" ',
    "007",
    "ß\n語",
    "_x000D_",
    "u\u0308",
    "Total",
]


def small(seed, ecus=4, components=6, room=(8, 20)):
    """A dict that uses every feature at random, and is small enough for brute force."""
    draw = random.Random(seed)
    hosts, parts = [f"e{i}" for i in range(ecus)], [f"c{i}" for i in range(components)]

    def medium():
        return {
            "data_rate": draw.choice([10, 100, 1000]),
            "delay": draw.randint(1, 4) / 8,
            "reliability": draw.uniform(0.8, 1),
        }

    def location():
        return draw.choice(
            [
                {},
                {},
                {"allowed_ecus": draw.sample(hosts, 2)},
                {"forbidden_ecus": draw.sample(hosts, 1)},
            ]
        )

    ends = draw.sample([(a, b) for a in hosts for b in hosts if a != b], draw.randint(0, 2))
    return {
        "ecus": [
            {
                "name": e,
                "memory": draw.randint(*room) / 10,
                "resources": {"cpu": draw.randint(3, 9)},
            }
            for e in hosts
        ],
        "buses": [
            {"name": f"b{i}", "ecus": draw.sample(hosts, draw.randint(2, 3)), **medium()}
            for i in range(draw.randint(1, 3))
        ],
        "connections": [{"from": a, "to": b, **medium()} for a, b in ends],
        "components": [
            {
                "name": c,
                "size": draw.randint(1, 9) / 10,
                "resources": {"cpu": draw.randint(0, 3)},
                **location(),
            }
            for c in parts
        ],
        "links": [
            {
                "from": draw.choice(parts),
                "to": draw.choice(parts),
                "frequency": draw.randint(0, 50),
                "data_size": draw.randint(1, 64),
            }
            for _ in range(components + 2)
        ],
        "together": [draw.sample(parts, 2) for _ in range(draw.randint(0, 2))],
        "apart": [draw.sample(parts, draw.randint(2, 3)) for _ in range(draw.randint(0, 2))],
    }


def networked(seed, **size):
    """Like `small`, with messages, frames, bus limits, chains, types and costs."""
    content, draw = small(seed, **{"room": (12, 30)} | size), random.Random(-seed)
    parts = [component["name"] for component in content["components"]]
    for ecu in content["ecus"]:
        ecu |= {"cost": draw.randint(0, 9), "type": draw.choice(["fast", "slow"])}
    for component in draw.sample(content["components"], 2):
        component["resources_on"] = {"fast": {"cpu": draw.randint(0, 2)}}
    for bus in content["buses"]:
        bus["data_rate"] = draw.choice([2000, 5000])
        bus |= draw.choice([{}, {"frame_payload": 8, "frame_overhead": 5.875}])
        bus |= draw.choice([{}, {"max_load": 0.9}, {"base_load": 0.1, "max_load": 0.7}])
    for stated in content["connections"][:1]:
        content["connections"] = [stated, stated | {"delay": 0.9}]
        content["connections"][1] |= {"from": stated["to"], "to": stated["from"]}
    for first in content["links"][:3]:
        first["message"] = f"m{len(content['links'])}"
        content["links"] += [first | {"to": other} for other in draw.sample(parts, 2)]
    course = draw.sample(parts, 3)
    content["links"] += [link(*course[:2], 1, 20), link(*course[1:], 2, 30)]
    chain = {"name": "chain", "components": course, "max_latency": draw.choice([0.3, 0.6, 9])}
    return (naming_buses(content, draw) if seed % 4 == 3 else content) | {"chains": [chain]}


def naming_buses(content, draw):
    """With a bus beside the others, and some messages that name a bus. Two links join each step."""
    ecus = [ecu["name"] for ecu in content["ecus"]]
    beside = {
        "name": "beside",
        "ecus": ecus[1:],
        "data_rate": 3000,
        "delay": 0.3,
        "reliability": 0.95,
    }
    content["buses"].append(beside)
    content["links"] += [last | {"data_size": 9} for last in content["links"][-2:]]
    named = {}
    for number, each in enumerate(content["links"]):
        choice = draw.choice(
            [{}, {"bus": "beside"}, {"bus": draw.choice(content["buses"])["name"]}]
        )
        each |= named.setdefault(each.get("message", number), choice)
    return content


def some_baseline(content, seed):
    """It need not be feasible, and does not name the last component."""
    draw = random.Random(seed)
    return {c["name"]: draw.choice(content["ecus"])["name"] for c in content["components"][:-1]}


def simple(memories, sizes, **more):
    """ECUs e0, e1, ... on one bus, and components c0, c1, ... with no links."""
    ecus = [{"name": f"e{i}", "memory": memory} for i, memory in enumerate(memories)]
    bus = {
        "name": "bus",
        "data_rate": 100,
        "delay": 0.5,
        "reliability": 0.5,
        "ecus": [e["name"] for e in ecus],
    }
    components = [{"name": f"c{i}", "size": size} for i, size in enumerate(sizes)]
    return {"ecus": ecus, "buses": [bus], "components": components, "links": []} | more


def link(source, target, frequency=10, data_size=5):
    return {"from": source, "to": target, "frequency": frequency, "data_size": data_size}


def assignment(seed, size):
    """A quadratic assignment: a link for each pair of components, a route for each of ECUs."""
    draw, content = random.Random(seed), simple([1] * size, [1] * size, buses=[])
    pairs = [(a, b) for a in range(size) for b in range(a)]
    content["links"] = [link(f"c{a}", f"c{b}", draw.randint(0, 9), 0) for a, b in pairs]
    medium = {"data_rate": 1, "reliability": 1}
    content["connections"] = [
        {"from": f"e{a}", "to": f"e{b}", "delay": draw.randint(1, 9), **medium} for a, b in pairs
    ]
    return content


def named(names):
    """Each name is an ECU, a bus, a resource, and a component that only that ECU may host."""
    medium = {"data_rate": 10, "delay": 0.1, "reliability": 0.9}
    return {
        "name": names[0],
        "ecus": [{"name": name, "memory": 2, "resources": {name: 1}} for name in names],
        "buses": [{"name": name, "ecus": names, **medium} for name in names[:2]],
        "components": [{"name": name, "size": 1, "allowed_ecus": [name]} for name in names],
        "links": [link(name, names[0]) for name in names],
        "apart": [names],
    }


def posed(content, baseline=None, **goal):
    """The vehicle, the goal and the problem."""
    vehicle = Vehicle(content if isinstance(content, Instance) else Instance(**content))
    vehicle = vehicle.with_baseline(baseline)
    goal = Goal.of(vehicle, **goal)
    return vehicle, goal, build_problem(vehicle, goal)


def prepared(content, baseline=None, **goal):
    vehicle, _, problem = posed(content, baseline, **goal)
    return vehicle, problem


def written(path, content):
    path.write_text(json.dumps(content))
    return path


def stored(folder, name="front.json"):
    return json.loads(Path(folder, name).read_text(encoding="utf-8"))


def without_assumptions(instance):
    return instance.model_copy(update={"assumptions": ()})
