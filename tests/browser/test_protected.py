"""Two public books through the protected-groups page."""

import pandas as pd
import pytest

from tests.support import public_book


def open_page(user, book, path):
    book.to_parquet(path, index=False)
    user.upload(path)
    user.click("Review this book")
    user.go("Protected groups")


def open_tab(user, title):
    user.page.get_by_role("tab", name=title, exact=True).click()
    user.settle()


def test_rand_health_by_sex_and_probable_race(user, tmp_path):
    book = pd.read_parquet(public_book("rand_health"))
    rate = book.groupby([book.xage // 10, "coins"]).meddol.transform("mean")
    book = book.assign(premium=rate * book.time).rename(
        columns={"meddol": "claims", "time": "exposure", "zper": "policy_id"}
    )
    kept = ["policy_id", "exposure", "claims", "premium", "female", "black", "xage", "site"]
    open_page(user, book[kept], tmp_path / "rand.parquet")
    user.sees("The group “female = 0”")
    user.choose("Membership probabilities", "black")
    user.page.keyboard.press("Escape")
    user.sees("likely members, not known ones")
    groups = pd.read_csv(user.download()).set_index("Group")
    assert groups.loc["female = 1 & black", "Rows"] == round((book.female * book.black).sum())
    claims = groups["Exposure"] * groups["Claims rate"]
    assert claims.sum() == pytest.approx(3_463_955.84, abs=0.005)
    open_tab(user, "Proxies")
    user.sees("Strongest alone: site")


def test_french_premiums_need_rebalancing(user, tmp_path):
    book = pd.read_parquet(public_book("france_coverages_premiums"))
    paid = pd.read_parquet(public_book("france_coverages_claims"))
    totals = paid.groupby(["IDpol", pd.to_datetime(paid.OccurDate).dt.year]).Payment.sum()
    keys = pd.MultiIndex.from_arrays([book.IDpol, book.Year.astype(int)])
    book = book.assign(claims=totals.reindex(keys).fillna(0).to_numpy(), premium=book.PremTot)
    kept = ["IDpol", "claims", "premium", "DrivGender", "DrivAge", "BonusMalus", "VehClass"]
    open_page(user, book[kept], tmp_path / "france.parquet")
    user.sees("The whole book overpays")
    user.click("Rebalance")
    user.sees("No group as a whole is shown to pay more or less than it costs")
    user.sees("The group “DrivGender = F” pays")
    open_tab(user, "Alternative price")
    user.sees("A discrimination-free price would change the premium")
