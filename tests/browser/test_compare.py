import pandas as pd


def test_compare_the_demo_models_and_cede_risks(user):
    user.click("Open the demo")
    user.go("Compare")
    user.sees("Property damage sound premium")
    assert "precise" in user.answer
    user.page.get_by_role("tab", name="Dislocation").click()
    user.sees("At the same total")
    user.settle()
    moved = pd.read_csv(user.download("Most affected policies"))
    assert set(moved["area"]) == {"city"} and moved["driver_age"].max() < 30
    user.go("Risk-sharing pool")
    user.sees("would have earned")
