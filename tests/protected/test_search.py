"""The search for alternatives, on books with and without a planted proxy."""

import io

import numpy as np
import pandas as pd
import pytest

from fairness_core import InputError, report, verify
from fairness_core.reading.files import read_book
from fairness_core.studies.protected.headline import headline
from fairness_core.studies.protected.sections import SEARCH
from tests.protected.books import proxy_book, study
from tests.support import page_app, page_text

FACTORS = ["car", "age", "zone"]


def planted_book(rows=8000, loading=2.2):
    """Most women live in the south, which pays more and costs no more. `fair` is the true cost."""
    book, rng = proxy_book(rows), np.random.default_rng(7)
    woman = rng.random(rows) < 0.3
    south = rng.random(rows) < np.where(woman, 0.85, 0.2)
    return book.drop(columns="chance").assign(
        sex=np.where(woman, "woman", "man"),
        zone=np.where(south, "south", "north"),
        fair=book.p,
        p=book.p * np.where(south, loading, 1),
    )


def searched(book, **keywords):
    return study(book, factor=FACTORS, alternatives=True, **keywords)


def test_a_planted_proxy_is_removed_and_the_new_premiums_are_the_true_costs(tmp_path):
    book = planted_book()
    result = searched(book, output=tmp_path / "new.parquet")
    search = result.search
    assert (search.verdict, search.chosen, search.group) == ("found", "Drop zone", "woman")
    assert search.candidates[0].gap.value > 0.2 and abs(search.pick.gap.value) < 0.04
    assert search.choosing_policies + search.reporting_policies == len(book)
    assert "A less disparate price was found: drop zone" in headline(result).detail
    new = pd.read_parquet(tmp_path / "new.parquet").premium_alternative
    assert new.to_numpy() == pytest.approx(book.fair * book.p.sum() / book.fair.sum(), rel=1e-5)
    women = book.sex == "woman"
    change = new[women].sum() / book.p[women].sum() - 1
    assert search.impact.groups[1].change == pytest.approx(change)
    assert search.impact.moved == pytest.approx((new - book.p).abs().sum() / 2)


def test_a_factor_that_earns_its_gap_is_kept():
    search = searched(proxy_book(8000)).search
    dropped = next(each for each in search.candidates if each.name == "Drop car")
    assert dropped.is_less_disparate and dropped.deviance_change.side(0) == 1
    assert search.verdict == "none" and search.impact is None


def test_like_policies_get_one_premium_under_every_candidate(tmp_path):
    book = planted_book(3000)
    searched(book, output=tmp_path / "new.parquet")
    new = pd.read_parquet(tmp_path / "new.parquet").filter(like="premium_")
    alike = new.groupby([book[name] for name in (*FACTORS, "e")])
    assert "premium_blend_100" in new and np.allclose(alike.min(), alike.max())


def test_equal_prices_leave_nothing_to_narrow():
    assert searched(planted_book(3000, loading=1.0)).search.verdict == "no_gap"


def test_a_flat_fee_stays_as_it_is(tmp_path):
    book = planted_book()
    searched(book.assign(p=book.p + 50 * book.e), fixed_expense=50, output=tmp_path / "new.csv")
    variable = pd.read_csv(tmp_path / "new.csv").premium_drop_zone - 50 * book.e
    assert variable.to_numpy() == pytest.approx(book.fair * book.p.sum() / book.fair.sum(), 1e-5)


def test_it_says_what_it_needs(tmp_path):
    with pytest.raises(InputError, match="needs the price's rating factors"):
        study(proxy_book(300), alternatives=True)
    with pytest.raises(InputError, match="needs `alternatives`"):
        study(proxy_book(300), output=tmp_path / "new.csv")
    result = searched(proxy_book(300))
    assert result.search is None and "needs 50 rows with a claim" in " ".join(result.notes)


def test_a_bundle_holds_every_new_part_without_a_lone_policy_and_verifies():
    book = planted_book(3000).assign(chance=lambda b: np.where(b.zone == "south", 0.6, 0.1))
    book.loc[0, ["car", "y"]] = ["Hermitage", 987_654.32]
    keywords = {"claim": "y", "prediction": "p", "probability": "chance", "expected_cost": "fair"}
    keywords |= {"factor": ["car", "zone"], "alternatives": True, "resamples": 199, "groups": 3}
    made = report(book, **keywords, robustness=False)
    filed = made.to_dict()["studies"]["protected"]
    assert all(filed[name] for name in ("undiluted", "margins", "levels", "search"))
    assert "Hermitage" not in str(filed)
    assert all(x["policies"] >= 10 for factor in filed["levels"] for x in factor["levels"])
    assert verify(io.BytesIO(made.to_bytes("zip")), book).matches


def test_the_page_searches_and_takes_the_price_to_the_review():
    frame = planted_book().drop(columns="fair")
    app = page_app("protected", read_book(frame, claim="y", prediction="p", exposure="e"))
    app.session_state["protected_tab"] = SEARCH
    next(each for each in app.run().button if each.label == "Search now").click()
    app.session_state["protected_tab"] = SEARCH
    assert "A less disparate price was found: drop zone" in page_text(app.run())
    assert app.session_state["results"]["protected"].search.verdict == "found"
    next(each for each in app.button if each.label == "Review this price").click().run()
    assert not app.exception
    assert app.session_state["book"].roles.prediction == ("premium_drop_zone",)
