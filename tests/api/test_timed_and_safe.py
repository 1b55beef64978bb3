"""Deadlines and safety from the question to the front and the conflict, against brute force."""

import re
from functools import cache
from pathlib import Path

import openpyxl
import pytest

import ray_deploy
from ray_deploy import Instance
from ray_deploy.parts import REPRESENTATIONS, STRATEGIES
from tests.support.fronts import assert_true_front, nsga2_alone
from tests.support.instances import CAR, TODAY, link, simple, written
from tests.support.plain import Plain
from tests.support.plain_safety import is_safe
from tests.support.planted import safe, timed

QUESTIONS = [
    (("cost", "timing"), ()),
    (("co", "cost"), ("timing",)),
    (("timing",), ("changes",)),
    (("co", "timing", "ecu_load"), ()),
    (("dtr", "co"), ()),
]
CASES = range(20)


@cache
def case(seed):
    found = safe(seed, timed) if seed % 2 else timed(seed)
    return Plain(found.content, *found.question(seed, *QUESTIONS[seed % 5][1]))


@pytest.mark.parametrize("seed", CASES)
def test_the_true_front(seed):
    assert assert_true_front(case(seed), QUESTIONS[seed % 5][0])


def test_the_rules_rule_much_out_in_those_cases():
    late = unsafe = 0
    for plain in map(case, CASES):
        kept = list(filter(plain.keeps_rules, plain.deployments()))[::5]
        late += sum(plain.timing(deployment) > 1 for deployment in kept) > len(kept) / 10
        unsafe += sum(not is_safe(plain.instance, x) for x in kept) > len(kept) / 2
    assert late >= 8
    assert unsafe >= 8


@pytest.mark.parametrize("representation", REPRESENTATIONS.names)
@pytest.mark.parametrize("constraints", STRATEGIES.names)
def test_each_kind_of_island_keeps_them_on_its_own(representation, constraints):
    result = assert_true_front(case(3), QUESTIONS[3][0], nsga2_alone(representation, constraints))
    assert len(result.solutions) > 1


@pytest.mark.parametrize("seed", [0, 2, 3, 4, 5, 9])
def test_the_least_timing_is_proved_and_is_the_relief(seed):
    plain = Plain(case(seed).instance)
    best, instance = min(map(plain.timing, plain.feasible())), Instance(**plain.instance)
    assert ray_deploy.check(instance, limits={"timing": best}, time=60)
    found = ray_deploy.check(instance, limits={"timing": best * 0.999}, time=60)
    assert found.feasible is False
    suggested = re.search(r"relief: .*raise the limit on timing to ([\d.]*\d)", found.explanation)
    assert float(suggested[1]) == pytest.approx(best, rel=1e-5)


def with_tasks(content, *tasks):
    for component, task in zip(content["components"], tasks, strict=False):
        component |= task
    return content


def test_a_conflict_of_deadlines_names_the_tasks_and_the_relief():
    tasks = [{"period": 0.1, "wcet": 0.003, "deadline": 0.005, "priority": 1}] * 3
    found = ray_deploy.check(Instance(**with_tasks(simple([9, 9], [1] * 4), *tasks)), time=60)
    assert found.feasible is False
    assert "c0 must end within 5 ms" in found.explanation
    assert "c2 runs for 3 ms every 100 ms, at priority 1" in found.explanation
    assert "c3" not in found.explanation


def test_a_chain_that_cannot_react_in_time():
    chain = {"name": "brake", "components": ["c0", "c1"], "max_reaction": 0.02}
    content = simple([9, 9], [1, 1], links=[link("c0", "c1")], chains=[chain])
    found = ray_deploy.check(
        Instance(**with_tasks(content, *[{"period": 0.01, "wcet": 0.001}] * 2))
    )
    assert "(c0 → c1) must react within 20 ms, of which its tasks take at least 21 ms" in str(found)
    assert str(found).endswith("The smallest relief: raise the max_reaction of brake to 0.024.")


def test_what_is_only_not_found_is_not_called_proved(cli):
    """Thirty-one tasks do not fit on fifteen ECUs in pairs, which no few cuts can show."""
    tasks = [{"period": 1.0, "wcet": 0.01, "deadline": 0.02}] * 31
    path = written(Path("x.json"), with_tasks(simple([99] * 15, [1] * 31), *tasks))
    outcome = cli("check", path, "--time", 1)
    assert (outcome.status, "proved" in outcome.out) == (3, False)
    assert "that is no proof that none exists" in outcome.out
    assert re.search(r"relief found: raise the deadline of c\d+ to 0.03", outcome.out)


def test_a_function_that_hangs_on_one_supply_is_proved_impossible():
    content = simple(
        [9] * 4, [1] * 4, functions=[{"name": "steering", "channels": [["c0", "c2"], ["c1", "c3"]]}]
    )
    for number, ecu in enumerate(content["ecus"]):
        ecu["domains"] = ["supply_a" if number < 3 else "supply_b"]
    with_tasks(content, {"allowed_ecus": ["e0", "e1"]}, {"allowed_ecus": ["e1", "e2"]})
    assert str(ray_deploy.check(Instance(**content))).split("\n")[1:4] == [
        "  - c0 may run only on e0 or e1",
        "  - c1 may run only on e1 or e2",
        "  - steering cannot survive the loss of the domain supply_a, because c0 and c1 hang on it",
    ]


def test_too_many_suppliers_and_too_high_a_level_are_named():
    content = simple([9] * 2, [1] * 3, mixing=[{"attribute": "supplier", "at_most": 1}])
    with_tasks(content, *({"attributes": {"supplier": name}} for name in "xyz"))
    found = str(ray_deploy.check(Instance(**content)))
    assert (
        "e0 and e1 may host at most 1 value of supplier each; c0 has x, c1 has y and c2 has z"
        in found
    )
    assert "relief: allow 2 values of supplier on e" in found
    found = str(ray_deploy.check(Instance(**with_tasks(simple([9], [1]), {"asil": "C"}))))
    assert "c0 must run at ASIL C, which no ECU can host" in found


def test_check_and_the_workbook_show_why(cli):
    shown = cli("check", CAR, "--deployment", TODAY).out
    assert re.search(r"lane_detection +camera +22 +33 +66.7% +camera_capture \(8 ms\)", shown)
    assert re.search(r"brakes +wheel_speed = abs > stability_control > vehicle_speed", shown)
    assert re.search(r"slowing_down +domain supply_b +1 +2: ", shown)
    result = ray_deploy.solve(CAR, out="run", baseline=TODAY, generations=5, backend="local")
    assert cli("pick", "run", "--number", 1, "--out", "x.xlsx").status == 0
    book, found = openpyxl.load_workbook("x.xlsx"), ray_deploy.evaluate(CAR, result.solutions[0])
    for sheet, column, times in (
        ("tasks", 2, found.response_times),
        ("reactions", 1, found.reaction_times),
    ):
        rows = list(book[sheet].values)[1:]
        assert {row[0]: row[column] / 1000 for row in rows} == pytest.approx(times)
    assert {"messages", "task priorities", "message priorities", "failures"} < set(book.sheetnames)
    assert "no ISO 26262 assessment" in dict(book["decision"].values)["on failures"]
