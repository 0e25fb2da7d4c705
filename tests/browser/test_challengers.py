"""Fitting challengers and reviewing one, as a user does it."""

import pandas as pd

from tests.models.books import known_book


def test_a_challenger_is_fitted_downloaded_and_reviewed(user, tmp_path):
    frame = known_book(1500)[["zone", "age", "e", "y"]]
    frame.set_axis(["zone", "age", "exposure", "claims"], axis=1).assign(
        premium=300 * frame.e
    ).to_csv(tmp_path / "flat.csv", index=False)
    user.upload(tmp_path / "flat.csv")
    user.click("Review this book")
    user.go("Challengers")
    user.click("Fit the models")
    user.sees("A better model of claims was within reach")
    written = pd.read_csv(user.download("Book with premiums"))
    assert list(written.age) == list(frame.age) and written.fit_gbm.notna().all()
    user.click("Review g")
    user.sees("with challengers' premiums added")
    assert user.page.locator("h1").first.inner_text() == "Summary"
