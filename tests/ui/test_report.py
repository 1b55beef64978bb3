"""The report in a real browser. Its numbers are compared with those of `evaluate`."""

import re
from pathlib import Path

import pytest

import ray_deploy
from ray_deploy import Instance, evaluate
from tests.support.instances import CAR, HOSTILE, ROOT, TODAY, link, named, simple
from tests.support.pages import LOCAL, open_sections, rows, shown_deployment
from tests.support.planted import planted

SOLVABLE = range(5)
SCRIPTED = "dtr", "co", "cost", "bus_load", "ecu_load"


def test_choosing_by_keyboard_mouse_and_number(report, car):
    page, solutions = report(car), car.solutions
    assert shown_deployment(page) == car.pick().deployment
    page.focus("#front")
    for key, row in (
        ("Home", 0),
        ("ArrowRight", 1),
        ("End", -1),
        ("ArrowUp", -1),
        ("ArrowLeft", -2),
    ):
        page.keyboard.press(key)
        assert shown_deployment(page) == solutions[row].deployment
    dots = page.locator("#front [data-number]").all()
    boxes = {dot.get_attribute("data-number"): dot.bounding_box() for dot in dots}
    at = {number: complex(box["x"], box["y"]) for number, box in boxes.items()}
    alone = max(at, key=lambda number: sorted(abs(at[number] - x) for x in at.values())[1])
    page.click(f"#front [data-number='{alone}']", force=True)
    assert page.inner_text("#command") == f"ray-deploy pick RUN --id {solutions[int(alone) - 1].id}"
    page.fill("#number", "3")
    assert shown_deployment(page) == car.pick(number=3).deployment
    assert page.text_content("#today") == "today"


@pytest.mark.parametrize("seed", [None, *SOLVABLE])
def test_the_numbers_are_those_of_evaluate(report, car, seed):
    run = car if seed is None else ray_deploy.solve(Instance(**planted(seed).content), **LOCAL)
    page, solution = report(run), run.pick()
    found = evaluate(run.instance, solution, baseline=TODAY if seed is None else None)
    for name, value in found.measures.items():
        if name == "timing" and seed is not None:
            assert not page.locator("[data-measure=timing]").count()
            continue
        text = page.inner_text(f"[data-measure={name}]").replace("%", "e-2")
        assert float(text) == pytest.approx(value, rel=1e-3)
    loads = page.locator("#network [data-value]").evaluate_all(
        "all => all.map(x => +x.dataset.value)"
    )
    assert loads == pytest.approx(list(found.bus_loads.values()))
    assert {row[0]: row[1] for row in rows(page, "chains")} == pytest.approx(found.latencies)
    for bus, load in enumerate(found.bus_loads.values()):
        page.select_option("#bus", index=bus)
        assert sum(row[-1] for row in rows(page, "messages")) == pytest.approx(load)
    for ecu, memory, *_ in rows(page, "ecus"):
        guests = [c for c in run.instance.components if solution.deployment[c.name] == ecu]
        assert memory == pytest.approx(sum(guest.size for guest in guests))


def test_filters_choose_what_pick_does(report, car):
    page = report(car)
    page.fill("#filter-changes", "5")
    page.fill("#filter-bus_load", "45%")
    passing = [s for s in car.solutions if s.measures["changes"] <= 5]
    passing = [str(s.number) for s in passing if s.measures["bus_load"] <= 0.45]
    assert [row[0].split()[0] for row in rows(page, "points")] == passing != []
    page.click("text=Least CO")
    best = car.pick(limits={"changes": 5, "bus_load": "45%"}, best="co")
    assert shown_deployment(page) == best.deployment
    page.click("#reset")
    page.click("#sort-cost")
    assert [row[3] for row in rows(page, "points")] == sorted(car.objectives[:, 1])


def test_a_printed_co_picks_its_own_point(report):
    run = ray_deploy.solve(ROOT / "tests/samples/faults/pick-by-printed-co.json", **LOCAL)
    page = report(run)
    for solution in run.solutions[:20]:
        page.fill("#number", str(solution.number))
        dtr, co = (float(page.inner_text(f"[data-measure={name}]")) for name in ("dtr", "co"))
        assert run.pick(max_co=co) == run.pick(min_dtr=dtr) == solution


def untimed_car():
    """With only the rules that the page judges."""
    content = ray_deploy.read(CAR).to_dict() | {"functions": [], "mixing": []}
    for record in (*content["components"], *content["buses"], *content["chains"]):
        for key in ("arbitration", "max_reaction", "deadline"):
            record.pop(key, None)
    return Instance(**content)


@pytest.mark.parametrize("other", ["today", "2"])
def test_comparing(report, car, other):
    page, chosen = report(car), car.solutions[0].deployment
    page.fill("#number", "1")
    page.select_option("#other", other)
    today = dict(line.split(",") for line in TODAY.read_text().split()[1:])
    old = today if other == "today" else car.solutions[1].deployment
    before, after = (evaluate(CAR, each, baseline=TODAY) for each in (old, chosen))
    for row, name in zip(rows(page, "measure-changes"), after.measures, strict=False):
        ends = before.measures[name], after.measures[name]
        assert row[1:] == pytest.approx([*ends, ends[1] - ends[0]])
    changes = {row[0]: row[1:3] for row in rows(page, "load-changes")}
    for bus, load in after.bus_loads.items():
        assert changes.get(f"Bus {bus}", [load] * 2) == pytest.approx([before.bus_loads[bus], load])
    moved = {}
    for names, source, target, *gains, broken in rows(page, "moves"):
        moved |= dict.fromkeys(names.split(", "), target)
        without = evaluate(CAR, chosen | dict.fromkeys(names.split(", "), source))
        expected = [after.measures[name] - without.measures[name] for name in SCRIPTED]
        assert gains == pytest.approx(expected, abs=1e-9)
        still = evaluate(untimed_car(), chosen | dict.fromkeys(names.split(", "), source))
        assert (not broken) == still.feasible
    assert moved == dict(chosen.items() - old.items()) != {}


def test_a_link_brings_the_view_back(report, car):
    page = report(car)
    page.fill("#filter-cost", "9999")
    page.fill("#number", "2")
    page.select_option("#other", "4")
    page.click("nav >> text=Compare")
    address = page.url
    page.click("#share")
    assert (page.is_visible("#link"), page.input_value("#link")) == (True, address)
    page.goto("about:blank")
    page.goto(address)
    assert shown_deployment(page) == car.solutions[1].deployment
    assert [page.input_value(field) for field in ("#other", "#filter-cost")] == ["4", "9999"]
    page.goto(address.partition("#")[0] + "#point=999&compare=x&up=y&cost=z")
    assert shown_deployment(page) == car.pick().deployment


@pytest.mark.parametrize("extension", ["json", "csv"])
def test_names_stay_text_on_the_page_and_in_a_download(report, extension):
    names = [*HOSTILE, "<img src=x onerror=alert(1)>", "{{ 7 * 7 }}", "__proto__", "<!--"]
    run = ray_deploy.merge([ray_deploy.solve(Instance(**named(names[::-1])), **LOCAL)])
    page = report(run)
    assert (page.locator("img").count(), page.title()) == (0, "<!--")
    assert shown_deployment(page) == run.solutions[0].deployment
    with page.expect_download() as download:
        page.click(f"#download-{extension}")
    download.value.save_as(file := Path(download.value.suggested_filename))
    assert ray_deploy.check(run.instance, file)
    assert "\n=" not in file.read_text()


def alternatives(deployment, component, ecus):
    """Moving it, exchanging it with another, and exchanging all on its ECU and another."""
    host = deployment[component]
    for ecu in set(ecus) - {host}:
        yield deployment | {component: ecu}
        yield {c: {host: ecu, ecu: host}.get(e, e) for c, e in deployment.items()}
        yield from (
            deployment | {component: ecu, c: host} for c, e in deployment.items() if e == ecu
        )


@pytest.mark.parametrize("seed", SOLVABLE)
def test_placements_against_brute_force(report, seed):
    instance = Instance(**planted(seed).content | {"together": []})
    run = ray_deploy.solve(instance, **LOCAL)
    best, ecus = run.pick(), [ecu.name for ecu in instance.ecus]
    for component, _, kind, _ in rows(report(run), "components"):
        found = [
            evaluate(instance, other) for other in alternatives(best.deployment, component, ecus)
        ]
        scores = [(each.measures["dtr"], each.measures["co"]) for each in found if each.feasible]
        is_free = any(dtr >= best.dtr - 1e-9 and co <= best.co + 1e-9 for dtr, co in scores)
        assert (kind in ("arbitrary", "symmetric ECU")) == is_free
        assert kind != "forced" or not scores


def test_a_cluster_that_any_ecu_could_host_is_on_a_symmetric_ecu(report):
    links = [link("c0", "c1"), link("c2", "c3")]
    content = simple([2] * 4, [1] * 4, links=links)
    content["components"][2]["allowed_ecus"] = ["e0"]
    page = report(ray_deploy.solve(Instance(**content), **LOCAL))
    kinds = [row[2] for row in rows(page, "components")]
    assert kinds == ["symmetric ECU", "symmetric ECU", "forced", "costly to change"]
    assert len(page.inner_text("#spare").split(",")) == 2
    page.fill("#search", "C3")
    assert shown_deployment(page) == {"c3": "e0"}
    assert page.inner_text("#network .found b") == "e0"


def test_a_baseline_that_leaves_a_component_out(report, car):
    page = report(car, baseline={"diagnostics": "airbag"})
    chosen = shown_deployment(page)
    assert [row[:3] for row in rows(page, "moves")] == [
        ["diagnostics", "airbag", chosen["diagnostics"]]
    ]


@pytest.mark.parametrize("name", ["v1/run", "v1/merged", "v2/run", "v3/run"])
def test_old_runs_at_a_phones_width_and_in_print(report, name):
    page = report(ROOT / "tests/samples" / name)
    page.set_viewport_size({"width": 360, "height": 740})
    page.reload()
    open_sections(page)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert page.locator("#front text").first.bounding_box()["height"] >= 11
    assert (
        shown_deployment(page) == ray_deploy.load(ROOT / "tests/samples" / name).pick().deployment
    )
    page.set_viewport_size({"width": 690, "height": 980})
    page.emulate_media(media="print")
    assert page.locator("button:visible, input:visible").count() == 0
    boxes = "[...document.querySelectorAll('.scroll')]"
    assert page.evaluate(f"{boxes}.every(box => box.scrollWidth <= box.clientWidth + 1)")


def test_deadlines_are_drawn_and_what_is_not_judged_is_said(report, car):
    page, found = report(car), evaluate(CAR, car.pick())
    for chain, reaction in found.reaction_times.items():
        titles = page.locator(
            "#listings tr", has=page.locator(f"td:first-child:text-is('{chain}')")
        )
        parts = titles.locator(".parts i").evaluate_all("all => all.map(x => x.title)")
        times = [float(part.rpartition(": ")[2].removesuffix(" ms")) for part in parts]
        assert sum(times) == pytest.approx(1000 * reaction, rel=1e-3)
        assert {"wait", "task"} <= {part.partition(",")[0] for part in parts}
    assert "no ISO 26262 assessment" in page.inner_text("#rules")
    for section in ("#comparison", "#software"):
        assert re.search(r"cannot judge.*deadlines", page.inner_text(section))


def test_choosing_a_failure_shows_what_is_lost(report, car):
    page, deployment = report(car), car.pick().deployment
    host = deployment["abs"]
    page.select_option("#failure", label=f"ECU {host}")
    assert set(page.locator("#network .ecu.failed b").all_inner_texts()) == {host}
    ((function, outcome, working, lost),) = rows(page, "fates")
    assert (function, outcome) == ("slowing_down", "still works")
    assert ("abs" in lost, "regenerative_braking" in working) == (True, True)


def test_each_point_is_shown_on_its_own_network(report):
    zones, today = (ROOT / "configs/instances" / x for x in ("zones.json", "zones-today.csv"))
    run = ray_deploy.solve(
        zones, objectives="cost,co", baseline=today, **LOCAL | {"generations": 60}
    )
    page = report(run)
    assert len(rows(page, "networks")) == len({str(x.omitted) for x in run.solutions}) > 1
    assert page.inner_text("#rules h2").startswith("Bill of materials, failures")
    for solution in run.solutions:
        page.fill("#number", str(solution.number))
        found = evaluate(zones, solution)
        for kind, css in (("ecus", ".ecu.omitted b"), ("buses", ".bus.omitted h4 b")):
            assert set(page.locator(f"#network {css}").all_inner_texts()) == {
                *solution.omitted[kind]
            }
        loads = page.locator("#network [data-value]").evaluate_all(
            "all => all.map(x => +x.dataset.value)"
        )
        assert loads == pytest.approx(list(found.bus_loads.values()))
        assert sum(float(row[2]) for row in rows(page, "listing-0")) == found.measures["cost"]
    for extension in ("json", "csv"):
        with page.expect_download() as download:
            page.click(f"#download-{extension}")
        download.value.save_as(f"chosen.{extension}")
        assert evaluate(zones, f"chosen.{extension}").measures == found.measures
