"""axe-core finds nothing serious, and the main job needs no mouse."""

from axe_playwright_python.sync_playwright import Axe

import fairness_core
from tests.evidence.bundles import ROLES, faulty_book


def serious_faults(page):
    found = Axe().run(page).response["violations"]
    return [
        (fault["id"], fault["nodes"][0]["html"][:120])
        for fault in found
        if fault["impact"] in ("serious", "critical")
    ]


def test_the_demo_opens_by_keyboard_on_accessible_pages(user):
    assert serious_faults(user.page) == []
    for _ in range(30):
        user.page.keyboard.press("Tab")
        if user.page.evaluate("document.activeElement.innerText").endswith("Open the demo"):
            break
    user.page.keyboard.press("Enter")
    user.sees("The premiums are not fair")
    user.settle()
    assert serious_faults(user.page) == []


def test_the_report_is_accessible(browser, tmp_path):
    made = fairness_core.report(faulty_book(), **ROLES, robustness=False)
    (tmp_path / "report.html").write_bytes(made.to_bytes("html"))
    page = browser.new_page()
    page.goto((tmp_path / "report.html").as_uri())
    page.locator("#drawn").wait_for()
    assert serious_faults(page) == []
    page.context.close()
