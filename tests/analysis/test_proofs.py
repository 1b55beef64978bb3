"""Each way to a bound on its own, against brute force, from whole fronts and from poor ones."""

import json
import math
import os
import random
import time
from collections import Counter
from itertools import islice, product

import numpy as np
import pytest

import ray_deploy
from ray_deploy import Instance
from ray_deploy.analysis.proof.listing import list_all
from ray_deploy.analysis.proof.relaxations import bound_by_decomposition, bound_by_totals
from ray_deploy.analysis.proof.solving import Solver
from ray_deploy.analysis.proof.standing import Standing
from ray_deploy.model.bounds import Bounds, sentences
from ray_deploy.model.front import Assessor, Origin
from ray_deploy.search.exact import lagrangian
from tests.support.instances import CAR, SCATTERED, TODAY, posed, simple, stored
from tests.support.plain import Plain, nondominated
from tests.support.planted import planted, safe, timed

MEASURES = "dtr", "co", "cost", "bus_load", "ecu_load", "changes"
SEEDS = range(int(os.environ.get("PROOF_CASES", "16")))
LOCAL = {"islands": 1, "backend": "local"}
WAYS = {
    "totals": lambda standing, deadline: bound_by_totals(standing),
    "listing": list_all,
    "decomposition": bound_by_decomposition,
    "solver": lambda standing, _: Solver(standing).run(time.monotonic() + 3),
}


def case(seed):
    """The vehicle, a front of some feasible deployments, and the true points."""
    draw, make = (
        random.Random(seed),
        (planted, planted, timed, safe)[seed % 4 if seed % 8 < 4 else 0],
    )
    found = make(seed, components=5)
    names = draw.sample(MEASURES + ("timing",) * 2 * (make is timed), draw.choice([1, 2, 2, 3]))
    baseline, limits = found.question(seed, *draw.sample(MEASURES, draw.randint(0, 1)))
    vehicle, goal, _ = posed(
        found.content, baseline, objectives=[*dict.fromkeys(names)], limits=limits
    )
    plain = Plain(found.content, baseline, limits)
    given = plain.feasible() if seed % 3 == 0 else [draw.choice(plain.feasible()), found.deployment]
    hosts = np.array([vehicle.hosts(deployment) for deployment in given])
    front = Assessor(vehicle, goal).front(hosts, [Origin()] * len(hosts))
    return (
        vehicle,
        front,
        np.array(nondominated(plain.point(x, goal.objectives) for x in plain.feasible())),
    )


def covers(front, truth):
    points = front.goal.minimised(front.objectives)
    return all((points <= point + 1e-8 * np.abs(point)).all(axis=1).any() for point in truth)


def test_no_bound_passes_the_optimum_and_no_poor_front_is_complete(monkeypatch):
    """The decomposition gets a number of steps, so that a slow machine comes as far."""
    rising = lagrangian.rising_bounds
    monkeypatch.setattr(lagrangian, "rising_bounds", lambda *given: islice(rising(*given), 250))
    seen = Counter()
    for seed in SEEDS:
        vehicle, front, truth = case(seed)
        seen["poor"] += not covers(front, truth)
        for way, work in WAYS.items():
            standing = Standing(vehicle, front, Bounds(), lambda _: None)
            work(standing, time.monotonic() + 600)
            bounds, optima = standing.bounds(), truth.min(axis=0)
            least = front.goal.minimised(np.array([*bounds.values.values()]))
            assert (least <= optima + 1e-10 * np.abs(optima) + 1e-15).all(), (seed, way)
            for each in (front, standing.front):
                assert not bounds.is_complete(each) or covers(each, truth), (seed, way)
            seen[way, "complete"] += bounds.is_complete(standing.front)
            seen[way, "near"] += bool(((optima > 0) & (least > 0.8 * optima)).any())
    assert seen["poor"] >= len(SEEDS) / 3
    assert seen["listing", "complete"] == len(SEEDS)
    assert min(seen["solver", "complete"], seen["decomposition", "near"]) >= len(SEEDS) / 3
    assert seen["totals", "near"]


@pytest.mark.parametrize("seed", range(3))
def test_a_choice_of_hardware_against_each_network(seed):
    content = planted(4 * seed + 3, components=4).content
    for part in content["ecus"][-1], content["buses"][-1]:
        part |= {"optional": True, "cost": 2}
    instance, objectives = Instance(**content), ["cost", "co"]
    names = [[(), (part["name"],)] for part in (content["ecus"][-1], content["buses"][-1])]
    judged = [
        ray_deploy.evaluate(instance, deployment, omitted={"ecus": [*ecus], "buses": [*buses]})
        for ecus, buses in product(*names)
        for deployment in Plain(content).deployments()
        if Plain(content).keeps_rules(deployment) and not {*ecus} & {*deployment.values()}
    ]
    truth = nondominated(
        tuple(round(x.measures[n], 9) for n in objectives) for x in judged if x.feasible
    )
    run = ray_deploy.solve(instance, objectives=objectives, generations=30, **LOCAL)
    proof = ray_deploy.prove(run)
    assert [*proof.bounds.values()] == pytest.approx(np.min(truth, axis=0))
    assert proof.complete == (run.objectives.round(9).tolist() == [*map(list, truth)])


def test_a_poor_run_is_improved_and_the_bounds_are_kept_while_they_hold(cli, tmp_path):
    poor = ray_deploy.Config(
        island=[{"local_search": False, "population": 4}], generations=10, **LOCAL
    )
    ray_deploy.solve(SCATTERED, poor, out="poor")
    ending = cli("prove", "poor", "--json", "--out", "whole")
    assert (json.loads(ending.out)["complete"], "front lacks" in ending.err) == (False, True)
    assert len(stored("whole")["solutions"]) == 13
    said = cli("pick", "whole", "--best", "co").out
    assert ("This one is optimal in CO." in said, "The front is complete" in said) == (True, True)
    assert "a gap of" in (said := cli("pick", "poor").out)
    assert "is complete" not in said
    ray_deploy.load("whole").save("copy")
    assert "is complete" in cli("pick", "copy").out
    (path := tmp_path / "copy/instance.json").write_text(
        path.read_text().replace('"memory": ', '"memory": 1')
    )
    edited = cli("pick", "copy")
    assert ("No deployment" in edited.out, "another instance" in edited.err) == (False, True)


def test_a_bound_that_needs_no_proof_is_not_stated():
    vehicle, goal, _ = posed(simple([9, 9], [1] * 2), objectives=["cost", "co"])
    front = Assessor(vehicle, goal).front(np.array([[0, 1]], np.uint16), [Origin()])
    said = sentences(vehicle, front, Bounds({"cost": 1, "co": 0}), {"cost": 2, "co": 3}, "It")
    assert list(said) == [
        "No deployment costs less than 1. It has 2, a gap of 50%.",
        "No bound on CO has been proved. It has 3.",
    ]


def test_the_cheapest_car_is_proved_in_words_for_a_slide():
    run = ray_deploy.solve(CAR, objectives=["cost"], baseline=TODAY, generations=60, **LOCAL)
    proof = ray_deploy.prove(run)
    assert (
        str(proof)
        == f"No deployment costs less than {proof.best['cost']:g}. The best found is optimal."
    )
    assert (proof.complete, proof.bounds, proof.gaps) == (True, proof.best, {"cost": 0})


def test_ctrl_c_leaves_the_bounds_so_far(cli, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    ray_deploy.solve(CAR, objectives=["cost", "co"], generations=10, out="run", **LOCAL)
    monkeypatch.setattr("ray_deploy.api.proving.list_all", interrupt)
    ending = cli("prove", "run", "--json")
    assert (ending.status, 0 < json.loads(ending.out)["bounds"]["cost"] < math.inf) == (130, True)
    assert stored("run", "bounds.json")["bounds"] == json.loads(ending.out)["bounds"]
