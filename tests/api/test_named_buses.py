"""A link's `bus`. One in four of the other suites' instances names buses too."""

import numpy as np
import pytest

import ray_deploy
from ray_deploy import InputError, Instance, evaluate
from ray_deploy.model.columns import VIOLATION, columns_of
from ray_deploy.search.evaluation.admission import scored
from tests.support.instances import link, prepared, simple
from tests.support.plain import Plain
from tests.support.planted import planted, timed

NAMING = range(3, 40, 4)
MEASURES = "dtr", "co", "bus_load", "timing"


def unnamed(content):
    return content | {"links": [{k: x[k] for k in x.keys() - {"bus"}} for x in content["links"]]}


@pytest.mark.parametrize("make", [planted, timed])
def test_model_and_kernels_agree_with_the_plain_twin(make):
    diverted = 0
    for seed in NAMING:
        content = make(seed).content | {"together": []}
        plain, usual = Plain(content), Plain(unnamed(content))
        vehicle, problem = prepared(content, objectives=MEASURES)
        random, columns = np.random.default_rng(seed), columns_of(vehicle)
        options = [problem.options.row(unit) for unit in range(len(problem.demand))]
        rows = np.array([[random.choice(each) for each in options] for _ in range(30)], np.uint16)
        for hosts, scores in zip(rows, scored(problem, rows), strict=True):
            deployment = vehicle.named(hosts)
            found, expected = evaluate(vehicle.instance, deployment), plain.measures(deployment)
            assert found.bus_loads == pytest.approx(plain.bus_loads(deployment))
            assert found.latencies == pytest.approx(plain.latencies(deployment))
            assert found.feasible == plain.is_feasible(deployment) == (scores[VIOLATION] == 0)
            for name in MEASURES if found.feasible else ("co", "bus_load"):
                value = vehicle.measures[name].from_score(vehicle, scores[columns[name]])
                assert value == pytest.approx(expected[name]) == found.measures[name]
            diverted += usual.bus_loads(deployment) != plain.bus_loads(deployment)
    assert diverted > 100


@pytest.mark.parametrize("seed", NAMING[:5])
def test_the_search_finds_the_whole_front(seed):
    content, objectives = planted(seed).content, ["co", "bus_load"]
    plain, instance = Plain(content), Instance(**content)
    run = ray_deploy.solve(instance, objectives=objectives, generations=60, backend="local")
    found = {plain.point(solution.deployment, objectives) for solution in run.solutions}
    assert found == plain.fewest_changes(plain.feasible(), objectives).keys()


def parallel(**more):
    content = simple([1, 1], [1, 1], links=[link("c0", "c1") | {"bus": "slow"}], **more)
    content["buses"].append(content["buses"][0] | {"name": "slow", "delay": 2, "max_load": 0.4})
    return content


def test_a_conflict_on_the_named_bus_is_proved():
    assert ray_deploy.check(Instance(**unnamed(parallel())))
    assert "slow" in ray_deploy.check(Instance(**parallel())).explanation


def test_a_link_takes_the_usual_route_if_its_bus_is_omitted():
    content = parallel()
    content["buses"][1] |= {"optional": True}
    (best,) = ray_deploy.solve(Instance(**content), generations=20, backend="local").solutions
    assert (best.omitted["buses"], best.co) == (["slow"], pytest.approx(6))


def test_faults_and_tables(tmp_path):
    content = parallel()
    ray_deploy.write(Instance(**content), tmp_path / "car.xlsx")
    assert ray_deploy.read(tmp_path / "car.xlsx").links[0].bus == "slow"
    content["links"] = [link("c0", "c1") | {"message": "m", "bus": x} for x in ("slow", "slw")]
    with pytest.raises(InputError, match="did you mean 'slow'") as raised:
        Instance(**content)
    assert "must agree" in str(raised.value)
