import shutil

import pytest
from playwright.sync_api import sync_playwright

import ray_deploy
from tests.support.instances import CAR, TODAY
from tests.support.pages import LOCAL, open_sections

BROWSER = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]


@pytest.fixture(scope="module")
def browser():
    if BROWSER is None:
        pytest.skip("no Chromium is installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=BROWSER, args=QUIET)


@pytest.fixture(scope="session")
def car():
    return ray_deploy.solve(CAR, objectives=["co", "cost", "changes"], baseline=TODAY, **LOCAL)


@pytest.fixture
def report(browser, cli):
    """Opens a run's report, and afterwards checks that it needed nothing and broke nothing."""
    page = browser.new_page(viewport={"width": 1366, "height": 768}, offline=True)
    requests, errors = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))

    def opened(run, **options):
        page.goto(ray_deploy.report(run, "report.html", **options).resolve().as_uri())
        open_sections(page)
        return page

    yield opened
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]
    assert ({url.partition(":")[0] for url in requests} - {"blob"}, errors) == ({"file"}, [])
    page.close()
