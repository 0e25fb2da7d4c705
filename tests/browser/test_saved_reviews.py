"""Work that lasts: through a reload, and through a restart of the server."""

import re

from tests.browser.driver import Dashboard, serving
from tests.workspace.reviews import mispriced_frame


def figures(user):
    """The answer, and each finding with its money."""
    user.page.locator(".item").first.wait_for()
    user.settle()
    cards = user.page.locator(".item").first.locator("p").all_inner_texts()
    return user.answer, cards[0], cards[1].split(" of premium")[0]


def test_a_review_survives_a_reload_and_a_restart(browser, profile, tmp_path):
    frame = mispriced_frame().rename(columns={"y": "claims", "p": "premium", "e": "exposure"})
    frame.to_csv(file := tmp_path / "motor.csv", index=False)
    workspace = tmp_path / "workspace"
    with serving("--workspace", workspace) as address:
        user = Dashboard(browser, address, profile=profile)
        user.upload(file)
        user.click("Review this book")
        figures(user)
        user.choose("Confidence", "90%")
        user.sees("at 90% confidence")
        before = figures(user)
        user.page.reload()
        assert figures(user) == before and not workspace.exists()

        guesser = Dashboard(browser, address, path="summary?visit=guess", profile=profile)
        guesser.sees("no longer held")
        guesser.page.close()

        user.click("Save")
        user.page.get_by_role("textbox", name="Name of the review").fill("Motor 2024")
        user.click("Save review")
        user.sees("“Motor 2024”, saved")
        user.page.close()
    file.unlink()
    with serving("--workspace", workspace) as address:
        user = Dashboard(browser, address, profile=profile)
        user.sees("Motor 2024 Mispriced")
        user.click(re.compile("Open$"))
        user.sees("As computed on")
        assert figures(user) == before
        user.click("Compute again")
        user.sees("Look inside")
        assert figures(user) == before
        user.page.close()
