"""Inputs that once got a wrong answer, with the right one."""

import json
import re
from itertools import product
from pathlib import Path

import pytest

import ray_deploy
from ray_deploy.analysis import conflict
from ray_deploy.analysis.feasibility import confirmed, verdict
from ray_deploy.search.exact.cpsat.model import Model
from tests.support.instances import CAR, ROOT, link, posed, simple, stored, written

FAULTS = ROOT / "tests/samples/faults"
RUN = "--generations", 30, "--backend", "local", "--out", "run"


@pytest.mark.parametrize("factor", [1, 1 / 3, 1e12 / 7, 1e-9 / 7])
def test_the_relief_is_the_smallest_whatever_the_digits_of_the_sizes(factor):
    sizes = [c["size"] * factor for c in stored(FAULTS, "relief-in-kib.json")["components"]]
    least = min(
        sum(
            max(sum(s for s, e in zip(sizes, hosts, strict=True) if e == ecu) - 100 * factor, 0)
            for ecu in range(3)
        )
        for hosts in product(range(3), repeat=len(sizes))
    )
    relief = conflict.explain(*posed(simple([100 * factor] * 3, sizes)), 60).relief
    assert least / factor == pytest.approx(6.447, abs=1e-3)
    assert sum(map(float, re.findall(r"(\S+) memory", relief))) == pytest.approx(
        least, abs=0, rel=1e-6
    )


def test_a_tiny_ecu_may_be_exactly_full(cli):
    assert "Feasible: yes" in cli("check", FAULTS / "exactly-full-tiny-ecu.json").out
    assert cli("run", FAULTS / "exactly-full-tiny-ecu.json", *RUN).status == 0


@pytest.mark.parametrize(
    ("memory", "sizes", "expected"),
    [
        (1 / 3, [1 / 9] * 3, "yes"),
        (1, [1 / 7] * 7, "yes"),
        (0.33333333333, [1 / 3], "no"),
        (0, [1e-20 / 3], "no"),
    ],
)
def test_small_sizes_beside_huge_ones(memory, sizes, expected):
    content = simple([memory, 8e9], [*sizes, 4e9])
    for component in content["components"][:-1]:
        component["allowed_ecus"] = ["e0"]
    assert verdict(*posed(content), 60) == expected


@pytest.mark.parametrize("seconds", [0, 60])
def test_an_oversized_component_is_named_beside_a_resource_that_it_does_not_use(seconds):
    content = simple([5] * 3, [9, 1, 1])
    for part in (*content["ecus"], *content["components"][1:]):
        part["resources"] = {"cpu": 1}
    found = conflict.explain(*posed(content), seconds)
    assert found.conflict == ["c0 needs 9 memory", "e0 has 5 memory, e1 5 and e2 5"]
    assert "add 4 memory to e" in found.relief


def test_the_printed_figures_of_each_point_pick_that_point(cli):
    cli("run", FAULTS / "pick-by-printed-co.json", *RUN)
    solutions = stored("run")["solutions"]
    assert len(solutions) > 2
    for number, solution in enumerate(solutions, 1):
        printed = cli("pick", "run", "--max-co", solution["co"]).out
        for flag, name in (("--max-co", "CO"), ("--min-dtr", "DTR")):
            value = re.search(rf"^{name} +([\d.e-]+)", printed, re.MULTILINE)[1]
            assert cli("pick", "run", flag, value).out.startswith(f"Deployment {number} of")


def test_the_reference_point_is_worse_than_every_point(cli):
    cli("run", FAULTS / "hypervolume-zero.json", *RUN)
    account = stored("run", "run.json")
    corner = account["reference_point"]
    assert [dtr > corner["dtr"] and co < corner["co"] for dtr, co in account["front"]] == [True] * 2
    assert account["hypervolume"] > 0


@pytest.mark.parametrize("folder", ["speed_limiter", "no column"])
def test_the_words_in_a_path_decide_nothing(folder, cli):
    cli("convert", CAR, "--out", folder)
    Path(folder, "about.csv").write_text("author,date\nme,today\n")
    assert cli("check", folder).status == 0
    Path(folder, "about.csv").write_text('instance_name\n"open')
    assert "quotation mark" in cli("check", folder).err


@pytest.mark.parametrize(("direct", "reliability"), [(0.5, 0.81), (0.95, 0.95), (0.81, 0.81)])
@pytest.mark.parametrize("delays", [(0.1, 0.2, 0.3), (0.1, 0.7, 0.8)])
def test_delays_that_differ_by_rounding_tie(delays, direct, reliability, cli):
    ends = ["e0", "e1"], ["e1", "e2"], ["e0", "e2"]
    buses = [
        {"name": f"b{n}", "ecus": ecus, "delay": delay, "reliability": share, "data_rate": 10}
        for n, (ecus, delay, share) in enumerate(zip(ends, delays, (0.9, 0.9, direct), strict=True))
    ]
    written(Path("x.json"), simple([1] * 3, [1, 1], buses=buses, links=[link("c0", "c1", 1)]))
    Path("d.json").write_text(json.dumps({"deployment": {"c0": "e0", "c1": "e2"}}))
    assert f"DTR {reliability}:" in cli("check", "x.json", "--deployment", "d.json").out


@pytest.mark.parametrize("name", ["empty-front", "tolerance-edge"])
def test_rounding_hides_no_deployment(name, cli):
    path = ROOT / f"tests/samples/faults/{name}.json"
    assert cli("check", path).status == 0
    assert cli("run", path, "--backend", "local", "--generations", 20, "--out", "run").status == 0
    assert ray_deploy.evaluate(path, ray_deploy.load("run").solutions[0]).feasible


@pytest.mark.parametrize("excess", [0.6e-9, 0.99e-9, 1.01e-9])
def test_cp_sat_allows_all_of_the_tolerance(excess):
    content = simple([1, 1], [1, 1], links=[link("c0", "c1")])
    content["buses"][0]["max_load"] = 0.5 / (1 + excess)
    vehicle, goal, problem = posed(content)
    assert confirmed(Model(problem), vehicle, goal, 9).exists == ("yes" if excess < 1e-9 else "no")


def test_a_point_that_the_last_check_drops_is_not_passed_over(cli):
    content = simple([2, 2], [1, 1], links=[link("c0", "c1")])
    content["buses"][0]["max_load"] = 0.5 / (1 + 1.0005e-9)
    flags = "--objectives", "co,ecu_load", "--backend", "local", "--generations", 10
    ending = cli("run", written(Path("edge.json"), content), *flags, "--out", "run")
    assert (ending.status, "1 of the search's 2 points" in ending.err) == (0, True)


def test_a_spare_gateway_can_go(cli):
    path = ROOT / "tests/samples/faults/spare-gateway.json"
    cli("run", path, "--backend", "local", "--generations", 20, "--out", "run")
    assert re.search("could be removed.*old_gateway", cli("pick", "run").out)
