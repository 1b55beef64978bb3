import json
import re
from itertools import count

import pytest

from ray_deploy import read
from ray_deploy.analysis.conflict import explain, minimal_conflict
from ray_deploy.analysis.feasibility import verdict
from ray_deploy.analysis.requirements import Requirements
from tests.support.instances import CAR, ROOT, link, networked, posed, simple, small, some_baseline
from tests.support.plain import Plain
from tests.support.planted import planted

TIGHT = {"ecus": 3, "components": 5, "room": (6, 14)}
HOPELESS = [seed for seed in range(40) if not Plain(small(seed, **TIGHT)).feasible()]


def only(content, kept):
    """The instance with just these requirements."""

    pairs = sorted({(x["from"], x["to"]) for x in content["links"]})

    def has(kind, row):
        return (kind, row) in kept

    ecus = [
        {
            "name": e["name"],
            "memory": e["memory"] if has("capacity", 2 * i) else 99,
            "resources": e["resources"] if has("capacity", 2 * i + 1) else {"cpu": 99},
        }
        for i, e in enumerate(content["ecus"])
    ]
    components = [
        {k: v for k, v in c.items() if not k.endswith("_ecus") or has("location", i)}
        | ({} if has("needs", i) else {"size": 0, "resources": {}})
        for i, c in enumerate(content["components"])
    ]
    groups = {}
    for kind in ("together", "apart"):
        rows = count()
        groups[kind] = [[c for c in group if has(kind, next(rows))] for group in content[kind]]
    links = [x for x in content["links"] if has("route", pairs.index((x["from"], x["to"])))]
    return content | {"ecus": ecus, "components": components, "links": links, **groups}


@pytest.mark.parametrize("seed", range(40))
def test_the_verdict_is_that_of_brute_force(seed):
    assert verdict(*posed(small(seed, **TIGHT)), 60) == ("no" if seed in HOPELESS else "yes")


@pytest.mark.parametrize("seed", HOPELESS)
def test_a_conflict_conflicts_and_has_no_bystander(seed):
    content = small(seed, **TIGHT)
    stated = Requirements(*posed(content))
    conflict, is_minimal = minimal_conflict(stated, stated.all, 120)
    assert is_minimal
    assert not Plain(only(content, conflict)).feasible()
    for spared in conflict:
        assert Plain(only(content, set(conflict) - {spared})).feasible()


@pytest.mark.parametrize("seed", HOPELESS)
def test_the_capacity_that_is_suggested_is_enough(seed):
    content = small(seed, **TIGHT)
    relief = explain(*posed(content), 120).relief
    additions = re.findall(r"([\d.]+) (memory|cpu) to e(\d)", relief)
    for amount, kind, number in additions:
        ecu = content["ecus"][int(number)]
        (ecu if kind == "memory" else ecu["resources"])[kind] += float(amount)
    is_promised = bool(additions) and relief.startswith("The smallest relief")
    assert bool(Plain(content).feasible()) == is_promised or "check again" in relief


def test_three_apart_on_two_ecus_among_many():
    content = json.loads((ROOT / "configs/instances/u80-c140.json").read_text())
    trio = sorted(content["components"], key=lambda component: component["size"])[:3]
    for component in trio:
        component["allowed_ecus"] = ["u1", "u2"]
    content["apart"] = [[component["name"] for component in trio] + ["c100"]]
    found = explain(*posed(content), 120)
    assert set(re.findall(r"\b[cu]\d+", str(found))) == {c["name"] for c in trio} | {"u1", "u2"}
    assert found.conflict[0].endswith("must be apart")
    assert found.conflict[1].endswith("may run only on u1 or u2")


@pytest.mark.parametrize(
    ("content", "conflict", "relief"),
    [
        (
            simple([5, 3], [1, 7]),
            ["c1 needs 7 memory", "e0 has 5 memory and e1 3"],
            "add 2 memory to e0",
        ),
        (
            simple([9, 9], [1] * 4, apart=[["c0", "c1", "c2", "c3"]]),
            ["c0, c1 and c2 must be apart", "the number of ECUs is 2"],
            "at least 2 out of this group",
        ),
        (
            simple([3], [2, 2]),
            [
                "the components need 4 memory in all",
                "the ECUs have 3 memory in all, which is 1 less",
            ],
            "add 1 memory to e0",
        ),
        (
            simple([9, 9], [1, 1, 1], together=[["c0", "c1", "c2"]], apart=[["c0", "c2"]]),
            ["c0 and c2 must be together", "c0 and c2 must be apart"],
            "take c0 out of its apart-group",
        ),
        (
            simple([9, 9], [1, 1], buses=[], links=[link("c0", "c1")], apart=[["c0", "c1"]]),
            ["c0 and c1 must be apart", "c0 sends to c1, which takes a route between their ECUs"],
            "give c0 a route to c1",
        ),
    ],
)
def test_the_words(content, conflict, relief):
    found = explain(*posed(content), 120)
    assert found.conflict == conflict
    assert relief in found.relief


def pinned(**more):
    """c0 on e0 sends half of what the bus can carry to c1 on e1, and c2 is a bystander."""
    content = simple([4, 2], [1, 1, 1], links=[link("c0", "c1"), link("c0", "c2", 1)], **more)
    for number in range(2):
        content["components"][number]["allowed_ecus"] = [f"e{number}"]
    return content


def test_a_bus_that_is_too_full():
    content = pinned()
    content["buses"][0] |= {"max_load": 0.55, "base_load": 0.1}
    found = explain(*posed(content), 120)
    assert found.conflict == [
        "the bus bus has a max_load of 0.55, of which its base_load takes 0.1",
        "c0 sends a message to c1, of size 5 at a frequency of 10",
        "c0 may run only on e0",
        "c1 may run only on e1",
    ]
    assert found.relief == "The smallest relief: raise the max_load of bus to 0.6."


def test_a_chain_that_is_too_slow():
    chain = {"name": "brake", "components": ["c0", "c1"], "max_latency": 0.5}
    found = explain(*posed(pinned(chains=[chain])), 120)
    assert found.conflict[0] == "the chain brake (c0 → c1) has a max_latency of 0.5"
    assert "c2" not in str(found)
    assert found.relief == "The smallest relief: raise the max_latency of brake to 0.55."


@pytest.mark.parametrize("name", ["dtr", "co", "cost", "bus_load", "ecu_load", "changes"])
@pytest.mark.parametrize("seed", [5, 9, 17])
def test_a_limit_gives_way_to_the_best_value_of_brute_force(name, seed):
    content = networked(seed, ecus=3, components=5, room=(10, 16)) | {"chains": []}
    plain = Plain(content, baseline := some_baseline(content, seed))
    values = [plain.measures(deployment)[name] for deployment in plain.feasible()]
    best = max(values) if name == "dtr" else min(values)
    limit = best * (1.001 if name == "dtr" else 0.999)
    assert verdict(*posed(content, baseline, limits={name: best}), 60) == "yes"
    if best:
        case = posed(content, baseline, limits={name: limit})
        assert verdict(*case, 60) == "no"
        found = explain(*case, 120)
        assert any(f"the limit on {name} is" in line for line in found.conflict)
        suggested = re.search(rf"the limit on {name} to ([\d.]*\d)", found.relief)[1]
        assert float(suggested) == pytest.approx(best, rel=1e-5)


def test_a_bus_limit_is_traced_to_a_few_messages_and_the_base_load():
    found = explain(*posed(read(CAR), limits={"bus_load": 0.31}), seconds=120)
    assert found.is_minimal
    assert len(found.conflict) <= 6
    assert "0.3 on body_can" in found.conflict[0]


def test_presolve_proves_nothing_false():
    """OR-Tools 9.15 has called this infeasible, with amounts in 2^36 steps."""
    found = planted(36)
    baseline, limits = found.question(36, "changes")
    assert verdict(*posed(found.content, baseline, limits=limits), 60) == "yes"
