"""Finding the demo's planted segment, mending it, and checking the method, as a user does."""

import pandas as pd


def open_tab(user, name):
    user.page.get_by_role("tab", name=name).click()
    user.settle()


def test_the_demo_gives_up_its_hidden_segment_and_a_fix(user):
    user.click("Open the demo")
    user.go("Segments")
    user.choose("Coverage", "Property damage")
    user.sees("One factor")
    open_tab(user, "Hidden segments")
    user.sees("driver_age is under 30")
    user.sees("area is city")
    open_tab(user, "Two factors")
    user.sees("claims per 100 of premium")
    open_tab(user, "Drift")
    user.sees("in 2025")
    open_tab(user, "What would fix it")
    user.sees("held-out policies")
    assert len(pd.read_csv(user.download("corrected premiums"))) == 150_000
    user.go("Can I trust this?")
    user.choose("Books", "40")
    user.click("Simulate")
    user.sees("of 40 fair books like yours")
