import json
from functools import cache

import pytest

from ray_deploy.analysis.regions import chart
from tests.support.instances import PAPER, SCATTERED, U35, prepared, simple, small, written
from tests.support.plain import Plain
from tests.support.planted import packed

LOCAL = "--backend", "local", "--out", "run"


@cache
def case(seed):
    content = packed(seed).content if seed % 5 else small(seed, room=(7, 13))
    return content, Plain(content).region_sizes()


@pytest.mark.parametrize("seed", range(30))
def test_regions_are_those_of_a_plain_flood_fill(seed):
    content, sizes = case(seed)
    assert chart(prepared(content)[1]).sizes.tolist() == sizes


def test_many_of_those_cases_have_several_regions():
    sizes = [case(seed)[1] for seed in range(30)]
    assert sum(len(each) > 1 for each in sizes) >= 8
    assert any(len(each) > 1 and each[1] > 1 for each in sizes)
    assert [] in sizes


def test_a_run_reaches_the_regions_of_the_scattered_instance(cli):
    cli("run", SCATTERED, "--generations", 400, "--islands", 2, *LOCAL)
    census = json.loads(cli("regions", SCATTERED, "--run", "run", "--json").out)
    assert (census["feasible"], census["regions"], census["exact"]) == (7125, 137, True)
    assert len(census["front_regions"]) == 10
    assert census["reached"] == len(census["first"]) > 0.9 * 137
    assert {arrival["island"] for arrival in census["first"]} == {0, 1}
    cli("run", SCATTERED, "--generations", 20, "--islands", 2, "--backend", "local", "--out", "few")
    assert "island 1, by generation" in cli("regions", SCATTERED, "--run", "few").out


def test_the_papers_search_reaches_few(cli):
    cli("run", SCATTERED, "--config", PAPER, *LOCAL)
    assert 0 < json.loads(cli("regions", SCATTERED, "--run", "run", "--json").out)["reached"] < 60
    cli("merge", "run", "--out", "merged")
    assert "reached at least" in cli("regions", SCATTERED, "--run", "merged").out
    assert "differ" in cli("regions", U35, "--run", "run").err


def test_a_large_instance_gets_only_bounds(cli, tmp_path):
    path = written(tmp_path / "large.json", simple([30] * 10, [1] * 30))
    assert json.loads(cli("regions", path, "--json").out) | {"feasible": 0} == {
        "feasible": 0,
        "regions": 1,
        "exact": False,
    }
    assert "only lower bounds" in cli("regions", path).out


def test_an_impossible_instance_has_no_region(cli, tmp_path):
    census = json.loads(
        cli("regions", written(tmp_path / "x.json", simple([3, 3], [2] * 3)), "--json").out
    )
    assert (census["feasible"], census["regions"], census["exact"]) == (0, 0, True)
