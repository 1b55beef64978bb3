import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from tests.support.instances import CAR, HOSTILE, TODAY, U35, named, stored, written

BROWSER = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]
RUN = "--generations", 30, "--islands", 2, "--backend", "local", "--out", "run"

pytestmark = pytest.mark.skipif(BROWSER is None, reason="no Chromium is installed")


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=BROWSER, args=QUIET)


@pytest.fixture
def report(browser, cli):
    """Opens a run's report, and afterwards checks that it needed nothing and broke nothing."""
    page, requests, errors = (
        browser.new_page(viewport={"width": 1366, "height": 768}, offline=True),
        [],
        [],
    )
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))

    def opened(*arguments):
        assert cli("report", *arguments, "--out", "report.html").status == 0
        page.goto(Path("report.html").resolve().as_uri())
        return page

    yield opened
    assert page.evaluate("document.documentElement.scrollWidth") <= 1366
    assert (len(requests), errors) == (1, [])
    page.close()


def shown_deployment(page):
    rows = page.locator("#deployment tbody tr").evaluate_all(
        "rows => rows.map(row => [row.cells[0].textContent,"
        " [...row.querySelectorAll('span')].map(guest => guest.textContent)])"
    )
    return {guest.removeprefix(", "): ecu for ecu, guests in rows for guest in guests}


def test_choosing_a_point_by_keyboard_and_by_mouse(report, cli):
    cli("run", U35, *RUN)
    cli("pick", "run", "--out", "knee.json")
    page, solutions = report("run"), stored("run")["solutions"]
    assert shown_deployment(page) == stored(".", "knee.json")["deployment"]
    page.focus("#front")
    for key, number in (
        ("End", 0),
        ("ArrowLeft", 1),
        ("Home", -1),
        ("ArrowLeft", -1),
        ("ArrowRight", -2),
    ):
        page.keyboard.press(key)
        assert shown_deployment(page) == solutions[number]["deployment"]
    markers = page.locator("#front path[transform]")
    assert markers.count() == len(solutions)
    assert len(set(markers.evaluate_all("all => all.map(m => m.getAttribute('d'))"))) == 2
    box = markers.first.bounding_box()
    page.mouse.click(box["x"] + box["width"] + 4, box["y"])
    assert shown_deployment(page) == solutions[0]["deployment"]
    assert page.locator("#network .bus").count() == len(stored("run", "instance.json")["buses"])
    assert page.locator("#routes tbody tr").count() == 2
    assert "--generations 30" in page.inner_text("main")


def test_the_baseline_and_the_fixed_placements(report, cli):
    cli("run", CAR, *RUN)
    page = report("run", "--baseline", TODAY)
    fixed = set.intersection(*(set(s["deployment"].items()) for s in stored("run")["solutions"]))
    assert {
        tuple(row.split()) for row in page.locator("#fixed tbody tr").all_inner_texts()
    } == fixed
    assert page.locator("#varying tbody tr").count() == 36 - len(fixed)
    assert page.text_content("#baseline") == "baseline"
    page.emulate_media(media="print")
    assert page.evaluate(
        "[...document.querySelectorAll('.scroll')].every(e => e.scrollHeight <= e.clientHeight + 1)"
    )


def test_names_stay_text_on_a_merged_front_of_one_point(report, cli):
    names = [*HOSTILE, "<img src=x onerror=alert(1)>", "{{ 7 * 7 }}", "<!--"]
    cli("run", written(Path("x.json"), named(names[::-1])), *RUN)
    cli("merge", "run", "--out", "merged")
    page = report("merged")
    assert page.locator("img").count() == 0
    assert shown_deployment(page).keys() >= {name for name in names if name.isprintable()}
    assert page.title() == "<!--"
