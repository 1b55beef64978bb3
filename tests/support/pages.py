"""Reading the report in a browser."""

LOCAL = {"generations": 30, "islands": 2, "backend": "local"}


def open_sections(page):
    page.evaluate("document.querySelectorAll('details').forEach(each => { each.open = true; })")


def rows(page, table):
    """Each cell's number, or else its text."""
    page.wait_for_selector("#kinds[aria-busy=false]", state="attached")
    while (more := page.locator(f"#{table} button:visible", has_text="Show more")).count():
        more.click()
    return page.locator(f"#{table} tbody tr").evaluate_all(
        "rows => rows.map(row => [...row.cells].map("
        "cell => cell.dataset.value ? +cell.dataset.value : cell.textContent))"
    )


def shown_deployment(page):
    return {component: ecu for component, ecu, *_ in rows(page, "components")}
