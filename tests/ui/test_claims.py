"""What the report says, replayed as it is worded through `evaluate` and `pick`."""

import re
import shlex
from collections import Counter

import pytest

import ray_deploy
from ray_deploy import Instance, evaluate
from tests.support.instances import CAR, SCATTERED, TODAY, link, simple, stored
from tests.support.pages import LOCAL, rows, shown_deployment
from tests.support.planted import planted, safe, timed

LABELS = {"DTR": "dtr", "CO": "co", "cost": "cost", "changes": "changes", "bus load": "bus_load"}
CLAIM = re.compile(
    r"((?:Moving|Exchanging) .*?) (costs: |even gains: |scores the same|breaks )(.*?)\.(?= |$)"
)


def worded(way, component, deployment):
    """The deployment that a reader would make of these words."""
    if found := re.fullmatch(r"(?:Exchanging|Moving) all on (\S+) (?:and|to) (\S+)", way):
        return {
            c: {found[1]: found[2], found[2]: found[1]}.get(e, e) for c, e in deployment.items()
        }
    verb, group, other = re.fullmatch(
        r"(\w+) it(?:, as one of (.*),)? (?:to|with) (.*)", way
    ).groups()
    own = (group or component).split(", ")
    if verb == "Moving":
        return deployment | dict.fromkeys(own, other)
    others = other.split(", ")
    return (
        deployment
        | dict.fromkeys(own, deployment[others[0]])
        | dict.fromkeys(others, deployment[component])
    )


def replay_placements(page, instance, objectives, **question):
    chosen, seen = shown_deployment(page), Counter()
    before = evaluate(instance, chosen, **question).measures
    for component, *_, kind, why in rows(page, "components"):
        for way, verb, effects in CLAIM.findall(why):
            after = evaluate(instance, worded(way, component, chosen), **question)
            assert not any("is split" in violation for violation in after.violations)
            assert after.feasible == (verb != "breaks ") or (
                "Not judged" in why and verb != "breaks "
            )
            said = re.findall(rf"({'|'.join(LABELS)}) ([+−][\d.,]*\d)( pp)?", effects)
            said = {
                LABELS[x]: float(n.replace("−", "-").replace(",", "")) / (100 if pp else 1)
                for x, n, pp in said
            }
            for name in objectives if verb != "breaks " else ():
                assert after.measures[name] - before[name] == pytest.approx(
                    said.get(name, 0), rel=6e-3, abs=1e-9
                )
            seen.update([kind, verb, *["group"] * (", " in way)])
    return seen


def test_each_reason_for_a_placement_holds(report, car):
    seen = replay_placements(report(car), CAR, ["co", "cost", "changes"], baseline=TODAY)
    for seed, make in enumerate([planted] * 6 + [timed, safe]):
        found, objectives = make(seed), [["dtr", "co"], ["bus_load", "changes"]][seed % 2]
        baseline, limits = found.question(seed, "ecu_load")
        instance, question = Instance(**found.content), {"baseline": baseline, "limits": limits}
        run = ray_deploy.solve(instance, objectives=objectives, **question, **LOCAL)
        seen += replay_placements(report(run), instance, objectives, **question)
    assert all(seen[each] for each in ("group", "breaks ", "costs: ", "merely stays"))


def test_labels_tell_a_free_component_from_a_twin_ecu_and_from_staying(report):
    content = simple([2, 2, 3], [1, 1, 1, 0], links=[link("c0", "c1")])
    content["components"][2]["allowed_ecus"] = ["e2"]
    content["components"][0]["forbidden_ecus"] = ["e2"]
    today = {"c0": "e0", "c1": "e0", "c2": "e2", "c3": "e0"}
    for objectives, kinds in (
        (["co"], ["symmetric ECU", "symmetric ECU", "forced", "arbitrary"]),
        (["co", "changes"], ["costly to change", "costly to change", "forced", "merely stays"]),
    ):
        run = ray_deploy.solve(Instance(**content), objectives=objectives, baseline=today, **LOCAL)
        assert [row[3] for row in rows(report(run), "components")] == kinds


def test_today_breaks_a_limit_and_no_move_is_blamed(report):
    question = {"baseline": TODAY, "limits": {"bus_load": "38.5%"}}
    page = report(ray_deploy.solve(CAR, objectives="co,changes", **question, **LOCAL))
    page.select_option("#other", "1")
    page.click("#shortcuts >> text=Today")
    assert "past its limit of 0.385" in page.inner_text("#warnings")
    assert page.text_content("#today") == "today (infeasible)"
    assert "overloaded: 38.8% of at most 38.5%" in page.inner_text("#network")
    moves = rows(page, "moves")
    assert moves
    assert not any("bus load" in row[-1] for row in moves)


def test_a_link_without_a_route_counts_as_lost(report):
    content = simple([2, 2, 2], [1, 1], links=[link("c0", "c1")])
    content["buses"][0]["ecus"].pop()
    content["components"][0]["allowed_ecus"] = ["e0"]
    run = ray_deploy.solve(Instance(**content), baseline={"c0": "e0", "c1": "e2"}, **LOCAL)
    ((name, _, _, dtr, *_, broken),) = rows(report(run), "moves")
    assert (name, dtr, broken) == ("c1", 10, "a link, which has no route")


@pytest.mark.parametrize(
    "limits",
    [{}, {"changes": "6"}, {"dtr": "99.63%"}, {"co": "1.95", "changes": "9"}, {"bus_load": "0.38"}],
)
def test_the_buttons_choose_as_pick_does(limits, report, car):
    page = report(car)
    for name, text in limits.items():
        page.fill(f"#filter-{name}", text)
    given = {name: text if "%" in text else float(text) for name, text in limits.items()}
    wishes = {
        "Knee": {},
        "Least cost": {"best": "cost"},
        "Fewest ECUs needed": {"fewest_ecus": True},
    }
    for label, wish in (wishes | {"Fewest changes": {"best": "changes"}}).items():
        page.click(f"#shortcuts >> text={label}")
        assert page.inner_text("#command").endswith(car.pick(limits=given, **wish).id)
        assert not page.inner_text("#warnings")


def test_a_choice_outside_the_filters_or_the_front_gets_a_warning(report, car):
    page = report(car)
    page.fill("#filter-co", "0.001")
    assert re.search("No deployment meets(.|\n)*CO at most 0.001", page.inner_text("#warnings"))
    page.click("#reset")
    page.fill("#number", "999")
    assert "There is no deployment 999" in page.inner_text("#warnings")
    page.focus("#next")
    assert page.input_value("#number") == str(car.pick().number)
    page.goto(page.url.partition("#")[0] + "#point=999")
    assert "999, that this front does not have" in page.inner_text("#warnings")


def test_typing_keeps_the_choice_and_back_undoes_a_step(report, car):
    page, last = report(car), car.solutions[-1]
    page.fill("#number", str(last.number))
    page.locator("#filter-co").press_sequentially(f"{last.co + 0.001:.3f}")
    assert page.inner_text("#command").endswith(last.id)
    assert page.get_attribute("#slider-co", "aria-valuetext") == page.input_value("#filter-co")
    page.click("#previous")
    assert "chosen" in page.inner_text("#points tr:has([aria-current=true])")
    page.go_back()
    assert page.inner_text("#command").endswith(last.id)


def test_the_best_of_a_spot_is_on_top_and_the_others_can_be_reached(report):
    content = simple([2, 2, 2], [1, 1])
    for ecu, cost in zip(content["ecus"], (3, 2, 1), strict=True):
        ecu["cost"] = cost
    today = {"c0": "e0", "c1": "e1"}
    run = ray_deploy.solve(
        Instance(**content), objectives="dtr,co,cost,changes", baseline=today, **LOCAL
    )
    page, numbers = report(run), []
    top = page.locator("#front [data-number]").last
    assert top.get_attribute("data-number") == str(run.pick(best="cost").number)
    for _ in run.solutions:
        top.click(force=True)
        numbers.append(int(page.input_value("#number")))
    assert numbers == [1, 2, 3]
    assert page.locator("#beside button").count() == 2
    assert re.search(r"5\s+1\.", page.inner_text("#legend"))


def test_with_another_baseline_the_command_and_the_summary_are_true(report, car, cli):
    car.save("run")
    assert cli("pick", "run", "--number", 1, "--out", "other.json").status == 0
    page = report("run", baseline="other.json")
    assert "nothing else it found beats" not in page.inner_text("#summary")
    assert cli(*shlex.split(page.inner_text("#command"))[1:], "--out", "x.json").status == 0
    assert stored(".", "x.json")["changes"] == float(page.inner_text("[data-measure=changes]"))
    cli("pick", "run", "--baseline", "other.json", "--out", "knee.json")
    assert stored(".", "knee.json")["deployment"] == shown_deployment(page)


def test_messages_follow_the_busiest_bus_and_name_whom_it_reaches(report):
    links = [link("c0", other) | {"message": "m"} for other in ("c1", "c2")]
    content = simple([1] * 3, [1] * 3, links=[*links, link("c2", "c0")])
    content["buses"] = [
        content["buses"][0] | {"name": f"b{n}", "ecus": ["e0", f"e{n}"]} for n in (1, 2)
    ]
    content["components"][0]["allowed_ecus"] = ["e0"]
    swapped = {"e1": "e2", "e2": "e1", "e0": "e0"}
    run = ray_deploy.solve(Instance(**content), **LOCAL)
    chosen = run.pick().deployment
    page = report(run, baseline={name: swapped[ecu] for name, ecu in chosen.items()})
    for host in chosen["c2"], swapped[chosen["c2"]]:
        assert page.inner_text("#bus option:checked") == f"b{host[1]}, the busiest"
        assert "100.00%" in page.inner_text("#total")
        assert [row[2] for row in rows(page, "messages")] == [f"c2 on {host}", "c0 on e0"]
        page.click("#shortcuts >> text=Today")
    assert page.locator("#network .ecu:not(.again)").count() == 3


def test_the_chart_shades_what_is_ruled_out(report):
    run = ray_deploy.solve(SCATTERED, **LOCAL | {"generations": 100})
    assert ray_deploy.prove(run).complete
    page = report(run)
    assert "The front is complete" in page.inner_text("#proved")
    is_shaded = """(dots, step) => dots.map(({ cx, cy }) => document
        .querySelector("#front .ruled-out")
        .isPointInFill(new DOMPoint(cx.baseVal.value + step, cy.baseVal.value + step)))"""
    dots = page.locator("#front [data-number]")
    assert (all(dots.evaluate_all(is_shaded, -1)), any(dots.evaluate_all(is_shaded, 0.01))) == (
        True,
        False,
    )


def test_print_and_a_phone(report, car):
    page = report(car)
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.get_attribute("#front", "viewBox") == "0 0 330 350"
    page.set_viewport_size({"width": 700, "height": 990})
    page.emulate_media(media="print")
    assert page.evaluate("document.documentElement.scrollWidth") <= 700
    page.emulate_media(media="screen")
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    page.set_viewport_size({"width": 360, "height": 740})
    why = page.locator("#components td.wide").first.bounding_box()
    assert why["x"] + why["width"] <= 360
    assert not re.search("Infinity|NaN|undefined", page.inner_text("main"))
