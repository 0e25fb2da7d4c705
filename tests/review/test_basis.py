"""Fair books as insurers have them stay fair, once their basis is stated."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fairness_core
from benchmarks import insurers_books as books
from fairness_core import InputError, report, review, segments, verify
from fairness_core.inference.claim_scales import scales_of
from fairness_core.reading.basis_checks import likely_fee
from fairness_core.reading.files import read_book
from tests.support import fair_book, fairness, page_app, public_book

YP = {"claim": "y", "prediction": "p"}
TWO = {"claim": ["y", "z"], "prediction": ["p", "q"]}


def drawn(draw, seed=0, **more):
    return draw(np.random.default_rng(seed), **more)


def codes(result):
    return {each.code: each.message for each in result.provenance.checks.warnings}


def verdicts(result, place=0):
    return {row.label: row.verdict for row in result.coverages[place].groups}


def test_a_commercial_decile_at_twice_its_cost_is_found_and_no_other_is_in_doubt():
    found = verdicts(review(drawn(books.third_decile_doubled), **YP))
    assert found.pop("3") == "overpays" and set(found.values()) == {"no_evidence"}


@pytest.mark.parametrize("power", [0.0, 0.5, 1.0])
def test_the_growth_of_claim_sizes_is_recovered_in_any_row_order(power):
    book = drawn(books.commercial, power=power) if power else drawn(books.motor)
    found, again = (
        scales_of(np.zeros(len(b), int), b["y"].to_numpy(), b["p"].to_numpy())
        for b in (book, book[::-1])
    )
    assert (found.slopes[0] if found else 0) == pytest.approx(power, abs=0.06)
    assert (found and (found.slopes, found.total(0))) == (again and (again.slopes, again.total(0)))


@settings(max_examples=8)
@given(st.floats(0.3, 1.0), st.floats(0, 80), st.floats(0.3, 1.0))
def test_a_stated_basis_gives_back_the_risk_premium(ratio, fee, share):
    book = fair_book(300)
    charged = book.assign(p=book["p"] / (ratio * share) + fee * book["e"], share=share)
    basis = {"expected_loss_ratio": ratio, "fixed_expense": fee, "reported": "share"}
    read = read_book(charged, **YP, exposure="e", **basis)
    assert read.total(read.coverages[0].premium) == pytest.approx(book["p"].sum())
    assert read.total(read.coverages[0].charged) == pytest.approx(charged["p"].sum())


def test_a_fee_is_hinted_at_and_stating_it_clears_the_book():
    book = drawn(books.motor, rows=150_000).eval("p = p / 0.75 + 80")
    blind, stated = review(book, **YP, rebalance=True), review(book, **YP, fixed_expense=80)
    assert blind.has_finding and 50 < likely_fee(read_book(book, **YP)) < 110
    assert "--fixed-expense" in codes(blind)["flat_fee"]
    assert not stated.has_finding and "flat_fee" not in codes(stated)
    assert stated.coverages[0].overall.reason == "loss_ratio"


def test_young_years_are_noticed_and_each_way_of_stating_them_agrees():
    book = pd.concat([drawn(books.young, seed) for seed in range(5)])
    run = partial(review, book, **YP, by="channel")
    assert verdicts(run(rebalance=True))["web"] == "overpays"
    assert "2025" in codes(run())["last_period_immature"]
    column, typed = run(reported="share"), run(reported="year", reported_share=books.REPORTED)
    assert column.table().equals(typed.table()) and not column.has_finding
    assert not run(rebalance_by="year").has_finding and not codes(column)
    assert set(verdicts(review(book, **YP, by="year", rebalance_by="year")).values()) == {
        "no_evidence"
    }


def test_rebalancing_by_period_has_the_variance_of_its_contrast():
    book = drawn(books.young)
    years = book.groupby("year")
    fitted = book["p"] * years["y"].transform("sum") / years["p"].transform("sum")
    web = book["channel"] == "web"
    share = (fitted * web).groupby(book["year"]).transform("sum") / years["y"].transform("sum")
    terms = (web - share) * (book["y"] - fitted)
    row = review(book, **YP, by="channel", rebalance_by="year").coverages[0].groups[-1]
    assert row.t == pytest.approx(terms.sum() / np.sqrt((terms**2).sum()), rel=0.01)


def test_storms_count_once_from_the_book_or_from_the_claims_file():
    book = drawn(books.hail, 1).rename_axis("id").reset_index()
    days = pd.Timestamp("2025-01-01") + pd.to_timedelta(np.arange(len(book)) % 365, "D")
    storms = pd.Timestamp("2025-06-01") + pd.to_timedelta(book["storm"].str[-1].astype(float), "D")
    claims = book.assign(loss_date=storms.fillna(pd.Series(days))).query("y > 0")
    joined = partial(
        review, book[["id", "p", "region"]], **YP, by="region", id="id", claims_file=claims
    )
    assert joined().has_finding
    assert "--event loss_date" in codes(joined())["claim_dates_pile_up"]
    own = review(book, **YP, by="region", event="storm")
    assert not own.has_finding and not joined(event="loss_date").has_finding
    assert joined(event="storm").table()["t"].tolist() == pytest.approx(own.table()["t"].tolist())
    calm = claims[claims["storm"].isna()]
    assert "claim_dates_pile_up" not in codes(joined(claims_file=calm))


@pytest.fixture
def two_covers():
    book, other = fair_book(), fair_book(seed=1)
    book = book.assign(z=other["y"], q=other["p"])
    book.loc[:999, "q"] = 0.0
    book.loc[20:999, "z"] = 0.0
    return book


def test_a_zero_premium_is_no_cover_unless_it_is_alone_or_said_to_be_a_price(two_covers):
    result = review(two_covers, **TWO)
    assert [each.overall.n for each in result.coverages] == [4000, 3000, 4000]
    claimed = (two_covers.loc[:999, "z"] != 0).sum()
    assert f"Yet {claimed} of them" in codes(result)["claims_without_cover"]
    assert review(two_covers, **TWO, zero_premium="price").coverages[1].overall.n == 4000
    assert review(two_covers, claim="z", prediction="q").coverages[0].overall.n == 4000
    study = segments(two_covers, **TWO, coverage="z", by="zone", search=True, period="e")
    assert study.overall.n == 3000 == sum(each.n for each in study.drift.segments)


def test_a_total_allows_each_coverage_its_own_loading():
    rng = np.random.default_rng(0)
    book, extra = books.motor(rng, 40_000), books.motor(rng, 40_000)
    has = np.arange(len(book)) % 2
    book = book.assign(z=extra["y"] * has, q=3 * extra["p"] * has, has=has)
    assert not review(book, **TWO, by="has", rebalance=True).has_finding
    assert not review(book, **TWO, by="has", expected_loss_ratio={"y": 1, "z": 1 / 3}).has_finding


def test_a_cap_for_one_coverage_leaves_the_others_and_says_so(two_covers, tmp_path):
    two_covers.to_csv(path := tmp_path / "book.csv", index=False)
    flags = (
        "--claim",
        "y",
        "--prediction",
        "p",
        "--claim",
        "z",
        "--prediction",
        "q",
        "--cap",
        "z=900",
    )
    assert fairness("review", path, *flags).out.startswith("On claims capped at 900 for z: ")
    capped, plain = review(path, **TWO, cap={"z": 900}), review(path, **TWO)
    assert capped.coverages[0] == plain.coverages[0]
    assert sum(row.claims for row in capped.coverages[1].groups) == pytest.approx(
        two_covers.query("q > 0")["z"].clip(upper=900).sum()
    )
    assert segments(path, **TWO, cap={"z": 900}, coverage="z", by="zone").settings.cap == 900


def test_a_whole_basis_is_filed_and_verifies(two_covers, tmp_path):
    basis = {
        "expected_loss_ratio": ["y=0.9", "0.8"],
        "fixed_expense": 5,
        "cap": {"z": 900},
        "reported": "zone",
        "reported_share": {"east": 0.9},
        "trend": {"north": 1.05},
    }
    made = report(
        two_covers, **TWO, **basis, groups=3, robustness=False, output=tmp_path / "basis.zip"
    )
    assert b"expected loss ratio of 90% for y and 80% for the rest" in made.to_bytes("html")
    assert verify(tmp_path / "basis.zip", two_covers).differences == ()


def test_no_limit_needs_negative_claims_unless_there_are_some():
    book = drawn(books.commercial, rows=600)
    lowest = [
        review(b, **YP)
        .table()
        .filter(regex="normal_low")
        .div(review(b, **YP).table().eval("premium / exposure"), axis=0)
        .min(axis=None)
        for b in (book, book.assign(y=book["y"].mask(book.index == 0, -1)))
    ]
    assert lowest[0] == pytest.approx(-1) and lowest[1] < -1


@pytest.mark.parametrize("keywords", [{}, {"count": "n"}])
def test_cells_get_their_own_test_and_no_talk_of_large_claims(keywords):
    book = drawn(books.cells)
    book.loc[(book["p"] / book["e"]).rank(pct=True) > 0.8, "y"] *= 0.85
    result = review(book, **YP, exposure="e", groups=5, **keywords)
    assert list(verdicts(result).values()) == ["no_evidence"] * 4 + ["overpays"]
    assert "tariff cells" in result._repr_html_() and "dominate" not in result._repr_html_()


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"expected_loss_ratio": 65}, "between 0 and 2"),
        ({"expected_loss_ratio": {"glass": 0.6}}, "names 'glass'"),
        ({"cap": {"glass": 5}}, "names 'glass'"),
        ({"reported": "p"}, "Divide percentages by 100"),
        ({"reported": "zone", "reported_share": {"west": 0.5}}, "names 'west'"),
        ({"reported_share": {"east": 0.5}}, "column of periods"),
        ({"rebalance_by": "p"}, "choose a year or a quarter"),
        ({"event": "storm"}, "no column 'storm'"),
    ],
)
def test_a_bad_basis_names_its_cure(keywords, words):
    with pytest.raises(InputError, match=words):
        review(fair_book(1000), **YP, **keywords)


@pytest.mark.parametrize("flags", [(), ("--rebalance",)])
def test_charged_french_prices_have_a_loss_ratio_and_no_verdict_on_their_level(flags):
    join = (
        "--claims-file",
        public_book("france_coverages_claims"),
        "--id",
        "IDpol",
        "--policy-period",
        "Year",
        "--claim-date",
        "OccurDate",
    )
    roles = ("--claim", "Payment", "--prediction", "PremTot", "--groups", 2)
    done = fairness("review", public_book("france_coverages_premiums"), *join, *roles, *flags)
    said = " ".join(done.out.split())
    assert "a loss ratio of 42%" in said and "as a whole overpays" not in said


def test_the_page_suggests_the_basis_and_applies_it():
    book = pd.concat([drawn(books.young, seed) for seed in range(4)]).eval("p = p / 0.75")
    app = page_app("deciles", read_book(book, **YP))
    app.button(key="basis").click().run()
    assert [each.value for each in app.radio] == [
        "Charged prices",
        "No: rebalance within each period",
    ]
    next(each for each in app.button if each.label == "Use this basis").click()
    app.button(key="basis").click().run()  # the test runner has no dialogs that stay open
    assert not app.exception and app.session_state["book"].roles.rebalance_by == "year"
    assert app.button(key="basis").label == "Change the basis"


def test_the_search_and_young_periods_allow_each_coverage_its_own_level():
    rng = np.random.default_rng(0)
    book, extra = books.motor(rng, 20_000), books.motor(rng, 20_000)
    has, year = np.arange(len(book)) % 2, np.arange(len(book)) // 2 % 2
    book = book.assign(z=extra["y"] * has, q=3 * extra["p"] * has, has=has.astype(str), year=year)
    assert not segments(book, **TWO, by="has", search=True, rebalance=True).has_finding
    assert not review(book, **TWO, by="has", cap=1e9).coverages[-1].groups[0].is_finding
    book.loc[year == 1, "z"] *= 0.3
    book = book.drop(book.query("year == 0 and has == '1'").index[1000:])
    assert not review(book, **TWO, by="has", rebalance_by="year").has_finding


def test_dates_are_periods_by_their_year():
    book = fair_book(1000)
    days = pd.Series(pd.date_range("2024-01-01", periods=500).repeat(2))
    book = book.assign(start=days.dt.strftime("%d/%m/%Y"), year=days.dt.year)
    for option, more in (("rebalance_by", {}), ("reported", {"reported_share": {"2025": 0.6}})):
        dated, yearly = (
            review(book, **YP, groups=2, **{option: x}, **more) for x in ("start", "year")
        )
        assert dated.table().equals(yearly.table())


def test_a_basis_that_cannot_be_meant_is_questioned():
    result = review(
        fair_book(1000).assign(storm=0), **YP, groups=2, event="storm", fixed_expense=150
    )
    assert codes(result).keys() >= {"one_event_holds_most_claims", "priced_under_the_fee"}
    with pytest.raises(InputError, match="names 'glass'"):
        fairness_core.compare(fair_book(100), claim="y", prediction=["p", "e"], cap={"glass": 5})
