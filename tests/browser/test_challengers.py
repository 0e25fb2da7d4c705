"""Fitting challengers and reviewing one, as a user does it."""

import pandas as pd

from tests.models.books import known_book


def test_a_book_without_premiums_gets_them_and_is_reviewed(user, tmp_path):
    frame = known_book(1500)[["zone", "age", "e", "y"]]
    frame.rename(columns={"e": "exposure", "y": "claims"}).to_csv(tmp_path / "a.csv", index=False)
    user.upload(tmp_path / "a.csv")
    user.click("Fit premiums to this book")
    user.sees("This book has no premiums yet")
    user.click("Fit the models")
    user.sees("it beats one rate for everyone")
    written = pd.read_csv(user.download("Book with premiums"))
    assert list(written.age) == list(frame.age) and written.fit_gbm.notna().all()
    user.click("Review g")
    user.sees("with challengers' premiums added")
    user.sees("What was not tested")
    user.go("Compare")
    user.sees("fit_gam")
