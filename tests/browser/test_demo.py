"""A first visit: the demo, from a deep link to each of its planted faults."""

import pandas as pd

_MARKED = "all => all.filter(x => getComputedStyle(x).boxShadow !== 'none').map(x => x.innerText)"


def test_the_demo_shows_its_three_faults_and_keeps_the_settings(user, address, tmp_path):
    user.page.goto(f"{address}/summary")
    user.sees("There is no book to review yet")
    user.press("Open the demo")
    user.sees("Collision: decile 10 (the dearest) overpays")
    user.sees("Glass: decile")
    user.sees("driver_age is under")
    user.sees("Synthetic data")
    user.settle()
    assert user.faults() == []

    user.go("Deciles")
    assert user.page.locator("[data-testid=stTopNav] :is(a, button)").evaluate_all(_MARKED) == [
        "Look closer"
    ]
    user.reach("Confidence")
    user.page.keyboard.type("90")
    user.page.get_by_role("option", name="90%").wait_for()
    user.page.keyboard.press("ArrowDown")
    user.page.keyboard.press("Enter")
    user.sees("Bootstrap-t 90% intervals")
    assert "Decile 10 overpays" in user.answer
    user.choose("Coverage", "Glass")
    user.sees("Decile 1 underpays")
    user.go("Distributions")
    user.sees("of policies have no claim")
    assert user.page.get_by_role("combobox", name="Coverage").input_value() == "Glass"
    assert user.page.locator(".js-plotly-plot").count() == 9

    user.go("Segments")
    assert user.page.get_by_role("combobox", name="Coverage").input_value() == "Glass"
    user.choose("Coverage", "Property damage")
    user.sees("The costliest factor flagged is driver_age")
    user.open_tab("Hidden segments")
    user.sees("driver_age is under 30")
    user.sees("area is city")
    user.go("Compare")
    user.sees("Property damage sound premium: it is the more precise")
    user.open_tab("Dislocation")
    moved = pd.read_csv(user.download("Most affected policies"))
    assert set(moved["area"]) == {"city"} and moved["driver_age"].max() < 30

    user.go("Start")
    (tmp_path / "nothing.csv").write_text("")
    user.upload(tmp_path / "nothing.csv")
    user.sees("is empty")
    user.go("Deciles")
    user.sees("Bootstrap-t 90% intervals")
    user.sees("Demo book")
