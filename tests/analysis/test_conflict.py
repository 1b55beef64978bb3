import json
import re

import pytest

from ray_deploy.analysis.conflict import explain, minimal_conflict
from ray_deploy.analysis.feasibility import verdict
from ray_deploy.analysis.requirements import requirements
from tests.support.instances import ROOT, link, prepared, simple, small
from tests.support.plain import Plain

TIGHT = {"ecus": 3, "components": 5, "room": (6, 14)}
HOPELESS = [seed for seed in range(40) if not Plain(small(seed, **TIGHT)).feasible()]


def only(content, kept):
    """The instance with just these requirements."""

    def has(kind, *key):
        return any(r.kind == kind and r[1 : 1 + len(key)] == key for r in kept)

    ecus = [
        {
            "name": e["name"],
            "memory": e["memory"] if has("capacity", i, 0) else 99,
            "resources": e["resources"] if has("capacity", i, 1) else {"cpu": 99},
        }
        for i, e in enumerate(content["ecus"])
    ]
    components = [
        {k: v for k, v in c.items() if not k.endswith("_ecus") or has("location", i)}
        | ({} if has("needs", i) else {"size": 0, "resources": {}})
        for i, c in enumerate(content["components"])
    ]
    groups = {
        kind: [
            [c for c in group if has(kind, int(c[1:]), n)] for n, group in enumerate(content[kind])
        ]
        for kind in ("together", "apart")
    }
    links = [x for x in content["links"] if has("route", int(x["from"][1:]), int(x["to"][1:]))]
    return content | {"ecus": ecus, "components": components, "links": links, **groups}


@pytest.mark.parametrize("seed", range(40))
def test_the_verdict_is_that_of_brute_force(seed):
    assert verdict(prepared(small(seed, **TIGHT))[1], 60) == ("no" if seed in HOPELESS else "yes")


@pytest.mark.parametrize("seed", HOPELESS)
def test_a_conflict_conflicts_and_has_no_bystander(seed):
    content = small(seed, **TIGHT)
    vehicle, _ = prepared(content)
    conflict, is_minimal = minimal_conflict(vehicle, requirements(vehicle), 120)
    assert is_minimal
    assert not Plain(only(content, conflict)).feasible()
    for spared in conflict:
        assert Plain(only(content, set(conflict) - {spared})).feasible()


@pytest.mark.parametrize("seed", HOPELESS)
def test_the_capacity_that_is_suggested_is_enough(seed):
    content = small(seed, **TIGHT)
    relief = explain(*prepared(content), 120).relief
    additions = re.findall(r"([\d.]+) (memory|cpu) to e(\d)", relief)
    for amount, kind, number in additions:
        ecu = content["ecus"][int(number)]
        (ecu if kind == "memory" else ecu["resources"])[kind] += float(amount)
    assert bool(Plain(content).feasible()) == bool(additions)


def test_three_apart_on_two_ecus_among_many():
    content = json.loads((ROOT / "configs/instances/u80-c140.json").read_text())
    trio = sorted(content["components"], key=lambda component: component["size"])[:3]
    for component in trio:
        component["allowed_ecus"] = ["u1", "u2"]
    content["apart"] = [[component["name"] for component in trio] + ["c100"]]
    found = explain(*prepared(content), 120)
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
    found = explain(*prepared(content), 120)
    assert found.conflict == conflict
    assert relief in found.relief
