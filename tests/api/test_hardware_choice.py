"""Optional hardware, against brute force over all networks and deployments."""

import json
import random
from functools import cache
from itertools import product
from pathlib import Path

import openpyxl
import pytest
from rich.console import Console

import ray_deploy
from ray_deploy import InputError, Instance, evaluate
from ray_deploy.ui.islands import island_table
from tests.support.instances import PAPER, ROOT, link, simple
from tests.support.plain import Plain, without
from tests.support.planted import planted, safe, timed

LOCAL = {"backend": "local", "islands": 2}
ZONES, TODAY = (ROOT / "configs/instances" / name for name in ("zones.json", "zones-today.csv"))
QUESTIONS = ("cost", "co"), ("cost", "bus_load"), ("dtr", "co"), ("cost", "timing")
CASES = range(8)


def bus(name, ecus, **more):
    return {"name": name, "ecus": ecus, "data_rate": 1e5, "delay": 1e-3, "reliability": 0.99} | more


def point(plain, deployment, objectives):
    content, values = plain.instance, list(plain.point(deployment, objectives))
    if objectives[0] == "cost":
        paid = [x for x in content["ecus"] if x.get("optional") or x["name"] in deployment.values()]
        values[0] = sum(x.get("cost", 1) for x in paid)
        values[0] += sum(x.get("cost", 0) for x in content["buses"])
    return tuple(values)


@cache
def case(seed):
    make = timed if seed % 4 == 3 else planted
    content = (safe(seed, make, components=5) if seed % 2 else make(seed, components=5)).content
    draw, ecus = random.Random(seed), [ecu["name"] for ecu in content["ecus"]]
    content["ecus"][seed % len(ecus)]["optional"] = True
    content["ecus"].append({"name": "switch", "memory": 0, "cost": 2, "optional": True})
    content["buses"][0]["cost"] = 1
    for name, ends in (
        ("in", ["switch", *ecus[:2]]),
        ("out", ["switch", *ecus[2:]]),
        ("by", ecus[::2]),
    ):
        delay = draw.choice([1e-6, 1e-5])
        content["buses"].append(
            bus(name, ends, cost=draw.randint(1, 3), optional=True, delay=delay)
        )
    return content


def networks(content):
    parts = [
        (key, x["name"]) for key in ("ecus", "buses") for x in content[key] if x.get("optional")
    ]
    for flags in product([False, True], repeat=len(parts)):
        chosen = [part for part, flag in zip(parts, flags, strict=True) if flag]
        yield {key: [name for its, name in chosen if its == key] for key in ("ecus", "buses")}


def true_front(content, objectives):
    points, whole = set(), Plain(content)
    hosts = [name for name in whole.ecus if name != "switch"]
    placed = (dict(zip(whole.components, row, strict=True)) for row in product(hosts, repeat=5))
    fitting = [x for x in placed if whole.keeps_rules(x) and whole.fits(x)]
    for omitted in networks(content):
        plain = Plain(without(content, omitted))
        deployments = (x for x in fitting if {*x.values()} <= plain.ecus.keys())
        points |= {point(plain, x, objectives) for x in deployments if plain.is_feasible(x)}
    front = []
    for each in sorted(points):
        if not front or each[1] < front[-1][1]:
            front.append(each)
    return front


@cache
def solved(seed):
    options = {"objectives": QUESTIONS[seed % 4], "generations": 150}
    return ray_deploy.solve(Instance(**case(seed)), **options, **LOCAL)


@pytest.mark.parametrize("seed", CASES)
def test_the_true_front(seed):
    content, objectives, found = case(seed), QUESTIONS[seed % 4], []
    for solution in solved(seed).solutions:
        plain = Plain(without(content, solution.omitted))
        assert plain.is_feasible(solution.deployment)
        found.append(point(plain, solution.deployment, objectives))
        assert [
            solution.measures[name] * (-1 if name == "dtr" else 1) for name in objectives
        ] == pytest.approx(found[-1])
    assert found == true_front(content, objectives)


def test_those_fronts_lie_on_several_networks():
    counts = [len({str(x.omitted) for x in solved(seed).solutions}) for seed in CASES]
    assert sum(count > 1 for count in counts) >= 4


def pair(*buses, **more):
    """Two components that talk, each on an ECU of its own."""
    content = simple([1, 1], [1, 1], links=[link("c0", "c1")])
    return content | {"buses": list(buses), "connections": []} | more


def test_leaving_out_a_fast_bus_may_be_the_only_way(cli):
    crowded = bus("fast", ["e0", "e1"], delay=1e-6, max_load=1e-9, optional=True)
    instance = Instance(**pair(crowded, bus("slow", ["e0", "e1"])))
    assert not ray_deploy.check(instance, {"c0": "e0", "c1": "e1"})
    assert ray_deploy.check(instance)
    (solution,) = ray_deploy.solve(instance, generations=40, **LOCAL).solutions
    assert solution.omitted == {"ecus": [], "buses": ["fast"]}
    assert list(evaluate(instance, solution).bus_loads) == ["slow"]


def test_only_what_holds_on_every_network_is_called_proved():
    crowded = bus("only", ["e0", "e1"], max_load=1e-9, optional=True, cost=5)
    assert ray_deploy.check(Instance(**pair(crowded)), time=1).feasible is None
    refuted = ray_deploy.check(Instance(**pair(crowded)), limits={"cost": 1.5})
    assert (refuted.feasible, "whatever is omitted" in refuted.explanation) == (False, True)


@pytest.mark.parametrize("must_survive", [False, True])
def test_a_spare_link_is_bought_exactly_when_a_function_needs_it(must_survive, cli):
    content = simple([1] * 4, [1] * 4, links=[link("c0", "c1"), link("c2", "c3")])
    everyone = [ecu["name"] for ecu in content["ecus"]]
    spare = bus("spare", everyone, delay=1.0, cost=3, optional=True)
    content |= {"buses": [bus("main", everyone, cost=2), spare], "connections": []}
    channels = [["c0", "c1"], ["c2", "c3"]]
    content["functions"] = [{"name": "steer", "channels": channels}] * must_survive
    result = ray_deploy.solve(Instance(**content), generations=20, out="run", **LOCAL)
    assert result.pick().omitted["buses"] == ["spare"] * (not must_survive)
    assert result.pick().measures["cost"] == 6 + 3 * must_survive
    assert ("is a spare for steer if the bus main fails" in cli("pick", "run").out) == must_survive


@pytest.fixture(scope="module")
def zones():
    options = {"objectives": "cost,changes", "baseline": TODAY, "generations": 60}
    return ray_deploy.solve(ZONES, **options, **LOCAL)


@pytest.mark.parametrize("form", ["json", "csv", "xlsx"])
def test_picked_files_keep_what_is_omitted(zones, form, cli):
    zones.save("run")
    best = zones.pick(best="cost")
    assert cli("pick", "run", "--best", "cost", "--out", f"best.{form}").status == 0
    assert evaluate(ZONES, f"best.{form}").measures["cost"] == best.measures["cost"]
    assert evaluate(ZONES, best.deployment).measures["cost"] > best.measures["cost"]
    assert cli("check", ZONES, "--deployment", f"best.{form}").status == 0


def test_the_bill_sums_to_the_cost_and_today_is_judged_on_its_own_network(zones, cli):
    zones.save("run")
    for solution in zones.solutions:
        cli("pick", "run", "--number", solution.number, "--out", "picked.xlsx")
        book = openpyxl.load_workbook("picked.xlsx")
        _, *rows = book["bill of materials"].values
        assert sum(cost for _, _, cost, _ in rows) == solution.measures["cost"]
        assert not {row[0] for row in rows} & {
            x for some in solution.omitted.values() for x in some
        }
        assert not [row for row in rows if row[3] == "is not needed"]
        figures = {name: today for name, _, today, *_ in book["figures"].values}
        assert figures["cost"] == 60 + 65 + 35 + 120 + 30 + 90 + 12 + 18 + 25 + 8


def test_resuming_merging_and_starting_from_a_run(zones, cli):
    options = {"objectives": "cost,changes", "baseline": TODAY, **LOCAL}
    ray_deploy.solve(ZONES, generations=25, out="short", **options)
    zones.save("whole")
    ray_deploy.resume("short", generations=60)
    assert Path("short/front.json").read_bytes() == Path("whole/front.json").read_bytes()
    content = json.loads(ZONES.read_text())
    turned = Instance(**content | {key: content[key][::-1] for key in ("ecus", "buses")})
    again = ray_deploy.solve(turned, generations=1, start_from="whole", **options)
    for point in zones.objectives:  # its one generation may have found more
        assert (again.objectives <= point).all(axis=1).any()
    for merged in (ray_deploy.merge([again, "whole"]), ray_deploy.merge(["short", again])):
        assert merged.objectives.tolist() == again.objectives.tolist()
    assert Path("whole/front.csv").read_text().count("omitted_") == 2


def test_a_baseline_may_name_an_ecu_that_is_gone(caplog, cli):
    instance, today = Instance(**pair(bus("only", ["e0", "e1"]))), {"c0": "e0", "c1": "scrapped"}
    options = {"objectives": "changes", "generations": 10, "out": "run", **LOCAL}
    assert ray_deploy.solve(instance, baseline=today, **options).objectives.tolist() == [[1]]
    assert "there is no ECU 'scrapped'" in caplog.text
    assert "scrapped" in cli("pick", "run").out


@pytest.mark.parametrize(
    ("omitted", "cause"),
    [
        ({"ecus": ["body"]}, "'headlights' is on 'body', which is omitted"),
        ({"ecus": ["cockpit"]}, "the ECU 'cockpit' is not optional"),
        ({"buses": ["brige"]}, "unknown bus 'brige'.*bridge"),
        ({"ecus": "central"}, "expected"),
        (["central"], "expected"),
    ],
)
def test_what_cannot_be_omitted(omitted, cause):
    with pytest.raises(InputError, match=cause):
        evaluate(ZONES, TODAY, omitted=omitted)


@pytest.mark.parametrize(
    ("own", "traffic"),
    [({"base_load": 0.1}, []), ({}, [{"bus": "b", "frequency": 1, "data_size": 1}])],
)
def test_an_optional_bus_has_no_fixed_traffic(own, traffic):
    with pytest.raises(InputError, match=r"buses\[0\].optional: 'b' is optional but has"):
        Instance(**pair(bus("b", ["e0", "e1"], optional=True, **own), traffic=traffic))


@pytest.mark.parametrize("config", [None, PAPER])
def test_a_limit_on_cost_that_most_networks_pass_on_their_own(config):
    options = {"limits": {"cost": 500 if config else 345}, "topology": "ring", "generations": 100}
    assert evaluate(ZONES, TODAY, omitted={}).measures["cost"] > 700
    for solution in ray_deploy.solve(ZONES, config, backend="local", **options).solutions:
        assert solution.measures["cost"] <= options["limits"]["cost"]


def test_a_start_with_all_hardware_kept_loses_what_is_empty(cli):
    content = pair(bus("only", ["e0", "e1", "e2"]))
    content["ecus"].append({"name": "e2", "memory": 0, "cost": 7})
    options = {"objectives": "cost", "generations": 10, **LOCAL}
    earlier = ray_deploy.solve(Instance(**content), **options)
    content["ecus"][2]["optional"] = True
    (solution,) = ray_deploy.solve(Instance(**content), start_from=earlier, **options).solutions
    assert (solution.measures["cost"], solution.omitted["ecus"]) == (2, ["e2"])


def test_the_live_view_names_each_islands_network(zones):
    console = Console(width=160, record=True)
    console.print(island_table(zones.progress, 160, 8, nodes=False))
    header, *lines = console.export_text().splitlines()
    assert "network" in header
    for island, line in zip(zones.progress.islands, lines, strict=True):
        assert f"{len(island.omitted)} omitted" in line or all(x in line for x in island.omitted)
