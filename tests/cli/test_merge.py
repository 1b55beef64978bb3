import re
from pathlib import Path

import pytest

from tests.support.instances import PAPER, U35, stored, written
from tests.support.plain import Plain, front_of

SHORT = "--config", PAPER, "--generations", 20, "--backend", "local"


def points(folder):
    return [(solution["dtr"], solution["co"]) for solution in stored(folder)["solutions"]]


@pytest.fixture
def runs(cli):
    folders = ["a/run", "b/run", "c"]
    for seed, folder in enumerate(folders):
        cli("run", U35, *SHORT, "--seed", seed, "--out", folder)
    return folders


def test_a_merge_is_the_front_of_all_in_any_order(runs, cli):
    outcome = cli("merge", *runs, "--out", "one")
    cli("merge", "c", "./b/run/", "a/run", "b/run", "--out", "two")
    assert Path("one/front.json").read_bytes() == Path("two/front.json").read_bytes()
    assert points("one") == front_of([p for run in runs for p in points(run)], digits=17)
    for run in runs:
        own = [s for s in stored("one")["solutions"] if s.pop("run") == run]
        assert all(solution in stored(run)["solutions"] for solution in own)
        assert re.search(rf"^{run} +{len(points(run))} +{len(own)} +{len(own)}$", outcome.out, re.M)
    cli("merge", "one", "c", "--out", "three")
    assert stored("three") == stored("one")


def test_stored_scores_and_claims_are_not_trusted(runs, cli):
    true, front = points("c"), stored("c")
    crowded = dict.fromkeys(front["solutions"][0]["deployment"], "u1")
    front["solutions"][0]["co"] = 0
    front["solutions"].append({"dtr": 1e9, "co": 0, "deployment": crowded})
    written(Path("c/front.json"), front)
    assert "left out 1 deployments" in cli("merge", "c", "--out", "merged").err
    assert points("merged") == true


def test_another_order_is_the_same_instance_but_another_size_is_not(runs, cli):
    content = stored("c", "instance.json")
    content = {key: value[::-1] if key != "version" else value for key, value in content.items()}
    cli("run", written(Path("x.json"), content), *SHORT, "--out", "reversed")
    assert cli("merge", "c", "reversed", "--out", "merged").status == 0
    Plain(content).check_front(stored("merged")["solutions"])
    content["ecus"][1]["memory"] += 1
    cli("run", written(Path("x.json"), content), *SHORT, "--out", "edited")
    outcome = cli("merge", "c", "edited", "--out", "refused")
    assert outcome.status == 2
    assert f"different instances: the ECU '{content['ecus'][1]['name']}' has memory" in outcome.err


def test_a_run_starts_from_another_also_after_an_edit(cli):
    cli("run", U35, "--generations", 20, "--backend", "local", "--out", "old")
    old, content = stored("old")["solutions"], stored("old", "instance.json")
    outcome = cli("run", U35, *SHORT, "--start-from", "old", "--out", "same")
    assert f"{len(old)} still valid, 0 repaired, 0 dropped" in outcome.err
    assert front_of(points("same") + points("old")) == front_of(points("same"))

    content["components"][5]["forbidden_ecus"] = [old[0]["deployment"]["c5"]]
    content["components"][7]["size"] += 40
    plain = Plain(content)
    valid = sum(plain.is_feasible(solution["deployment"]) for solution in old)
    outcome = cli(
        "run", written(Path("x.json"), content), *SHORT, "--start-from", "old", "--out", "new"
    )
    assert f"{valid} still valid, {len(old) - valid} repaired, 0 dropped" in outcome.err
    plain.check_front(stored("new")["solutions"])

    content["components"].append({"name": "added", "size": 10})
    outcome = cli(
        "run", written(Path("x.json"), content), *SHORT, "--start-from", "old", "--out", "more"
    )
    assert f"0 still valid, {len(old)} repaired" in outcome.err
