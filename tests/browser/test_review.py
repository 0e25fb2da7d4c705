"""The main job, as a user does it. Control totals are those published with the public books."""

import pandas as pd
import pytest

from tests.support import fair_book, public_book


def downloaded(user, place=0):
    return pd.read_csv(user.download(place=place), dtype={"Group": str})


def test_belgium_by_decile_and_by_bonus_malus(user):
    user.upload(public_book("belgium_motor"))
    user.sees("163,212 of 163,212 rows used")
    totals = downloaded(user).iloc[0]
    assert totals["Exposure"] == pytest.approx(145_216.82, abs=0.005)
    assert totals["Claims"] == pytest.approx(26_464_969.92, abs=0.005)
    user.click("Review this book")
    user.sees("What was not tested")
    user.go("Deciles")
    user.sees("No decile is shown to overpay or underpay")
    assert downloaded(user)["Rows"].iloc[:10].sum() == 163_212
    user.choose("Group by", "bm")
    user.sees("The group with bm 0 overpays")
    table = downloaded(user).set_index("Group")
    assert table["Claims"].drop("overall").sum() == pytest.approx(26_464_969.92, abs=0.005)


def test_five_health_coverages_are_guessed_and_reviewed_with_their_total(user):
    user.upload(public_book("health_five_coverages"))
    user.sees("176,032 of 176,032 rows used")
    totals = downloaded(user).set_index("Coverage")
    assert len(totals) == 6
    assert totals.loc["total", "Exposure"] == pytest.approx(485_358.58, abs=0.005)
    assert totals.loc["amt_dentistry", "Claims"] == pytest.approx(2_980_403.50, abs=0.005)
    user.page.get_by_role("button", name="Review this book").click()
    user.sees("Claims per 100 of premium")
    user.go("Deciles")  # which leaves the audit, if it is still running
    user.choose("Coverage", "total")
    reviewed = downloaded(user).set_index("Group")
    assert reviewed.loc["overall", "Claims"] == pytest.approx(totals.loc["total", "Claims"])


def test_labels_stay_text(user, tmp_path):
    label = "<b>$5 *a* $6</b> :smile: [x](y)"
    book = fair_book().rename(columns={"y": "claims", "p": "premium"}).replace("north", label)
    book.loc[book["zone"] == label, "premium"] *= 0.3
    book.to_csv(tmp_path / "book.csv", index=False)
    user.upload(tmp_path / "book.csv")
    user.click("Review this book")
    user.sees(f"zone is {label} underpay")
    user.go("Deciles")
    user.choose("Group by", "zone")
    user.sees(f"zone {label} underpays")
    assert user.page.get_by_role("cell", name=label).count() == 1
    user.go("Segments")
    user.open_tab("What would fix it")
    user.sees("held-out policies")
    assert len(pd.read_csv(user.download("corrected premiums"))) == len(book)
    user.go("Distributions")
    user.choose("Which group", label)
    heading = user.page.locator("h2", has_text="Residuals of").inner_text()
    assert heading.replace("\u2060", "").strip().endswith(label)
