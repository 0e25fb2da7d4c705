"""Amounts on another scale, in several columns, or spread over the rows of a ledger."""

import numpy as np
import pandas as pd
import pytest

from fairness_core import InputError, fit, report, review, verify
from fairness_core.earlier.versions import under
from fairness_core.settings import Settings
from fairness_core.studies.catalogue import study_named
from fairness_core.studies.fit.books import book_with_premiums
from fairness_core.studies.fit.options import FitOptions
from fairness_core.ui.upload.files import Upload
from tests.reading.books import codes, labels, read, saved, values
from tests.support import fair_book, fairness, page_app, page_text


def test_claims_per_year_are_pointed_out_and_can_be_declared(tmp_path):
    amounts = fair_book(8000)
    rates = amounts.assign(y=amounts.y / amounts.e, p=amounts.p / amounts.e)
    roles = {"exposure": "e", "prediction_is_rate": True}
    assert codes(read(rates, **roles)) == {"claims_look_like_rates"}
    assert codes(book := read(rates, **roles, claim_is_rate=True)) == set()
    assert values(book) == list(amounts.y)
    assert "claims_look_like_amounts" in codes(read(amounts, exposure="e", claim_is_rate=True))
    rates.to_csv(path := tmp_path / "rates.csv", index=False)
    flags = "--claim y --prediction p --exposure e --prediction-is-rate --resamples 199"
    assert "--claim-is-rate" in fairness("review", path, *flags.split()).err
    assert (
        fairness("review", path, *flags.split(), "--claim-is-rate", "--fail-on-finding").status == 0
    )


def test_a_sign_or_a_scale_that_makes_no_sense_is_questioned():
    frame = fair_book(2000).eval("log_small = log(p / 5000)\nlog_p = log(p)\nowed = -y")
    with pytest.raises(InputError, match=r"'log_small' are negative in all.*logarithms"):
        read(frame, prediction="log_small")
    with pytest.raises(InputError, match=r"claims in 'owed' are negative.*owed\*-1"):
        read(frame, "owed")
    assert values(read(frame, "owed*-1")) == list(frame.y)
    found = review(frame, claim="y", prediction="log_p", resamples=19)
    assert "logarithms" in found.provenance.checks.warnings[0].message


def test_products_and_sums_of_columns(tmp_path):
    text = "n;avg;freq;sev;days;a*b;z\n0;;0,1;1.000,5;365;1;x\n2;50,5;0,5;200;73;2;x\n"
    book = read(path := saved(tmp_path, text), "n*avg", "freq × sev", exposure="days/365")
    assert values(book, "[claims_0, premium_0, exposure]") == [
        pytest.approx([0, 100.05, 1]),
        pytest.approx([101, 100, 0.2]),
    ]
    assert [each.name for each in book.factors] == ["a*b", "z"]
    assert values(read(path, "n+days", "a*b"), "(claims_0, premium_0)") == [(365, 1), (75, 2)]
    with pytest.raises(InputError, match=r"no column 'sevv'.*'sev'"):
        read(path, "n", "freq*sevv")
    with pytest.raises(InputError, match=r"'z'.*must hold numbers"):
        read(path, "n", "freq*z")


def cancellations():
    policies = pd.DataFrame({"id": range(2000), "e": 1.0, "p": 400.0, "y": 0.0})
    policies.loc[::4, "y"] = 1200.0
    return pd.concat([policies, policies[:1000].assign(e=-0.5, p=-200.0, y=0.0)], ignore_index=True)


def test_refunds_are_netted_into_their_policies():
    book = read(cancellations(), exposure="e", id="id")
    assert (book.total("premium_0"), book.total("exposure")) == (600_000, 1500)
    assert (book.rows_excluded, book.excluded[0].premium) == ({"netted": 1000}, 0)
    assert "refunds_not_netted" in codes(read(cancellations(), exposure="e"))
    with under(1):
        assert read(cancellations(), exposure="e", id="id").total("premium_0") == 800_000


def test_endorsements_flat_cancellations_and_claims_on_rows_of_their_own(tmp_path):
    rows = [
        "A,1,400,30,old\nA,-1,-400,0,old\nA,1,500,0,new",
        "B,1,400,70,x\nB,-1,-400,0,x",
        "C,0.5,100,0,x\nC,0,20,900,x",
        "D,1,300,0,first\nD,1,600,0,second\nD,-0.5,-300,0,second",
        "E,0,0,5,x",
    ]
    book = read(saved(tmp_path, "\n".join(["id,e,p,y,z", *rows])), exposure="e", id="id")
    expected = [(1, 500, 30), (0.5, 120, 900), (1, 300, 0), (0.5, 300, 0)]
    assert values(book, "(exposure, premium_0, claims_0)") == expected
    assert labels(book, "z") == ["new", "x", "first", "second"]
    assert {each.reason: (each.rows, each.claims) for each in book.excluded} == {
        "netted": (4, 0),
        "cancelled": (2, 70),
        "non_positive_exposure": (1, 5),
    }


def test_a_bundle_from_before_a_reading_rule_verifies_and_says_what_changed(tmp_path):
    frame = fair_book(300).round(2)
    frame.loc[300] = [frame.y.sum(), frame.p.sum(), frame.e.sum(), "All"]
    frame.to_csv(path := tmp_path / "book.csv", index=False)
    with under(1):
        made = report(path, claim="y", prediction="p", robustness=False, resamples=199, groups=2)
        bundle = saved(tmp_path, made.to_bytes("zip"), "old.zip")
    found = verify(bundle, path)
    assert found.differences == ()
    assert any(note.startswith("Corrected since") and "totals" in note for note in found.notes)


def test_ids_that_excel_rounded_are_named(tmp_path):
    for ids in (["2.02400E+11"] * 300, [f"2024000000000{n:02d}000" for n in range(30)]):
        path = saved(tmp_path, "number,y,p\n" + "".join(f"{each},1,1\n" for each in ids))
        found = review(path, claim="y", prediction="p", id="number", resamples=19)
        assert any(
            "'number' have lost" in each.message for each in found.provenance.checks.warnings
        )
    assert "ids_rounded" in codes(read(pd.DataFrame({"id": [2e17, 3e17], "y": 1, "p": 1}), id="id"))
    assert codes(read(saved(tmp_path, "id,y,p\n1e+05,1,1\n12E34,1,1\n"), id="id")) == set()


def long_and_wide():
    fire, theft = (fair_book(300, seed).assign(id=range(300), e=1.0) for seed in (1, 2))
    covers = {"Fire": fire, "Theft": theft[:200], "Legal": theft[:10]}
    return pd.concat([each.assign(cover=name) for name, each in covers.items()]), fire, theft[:200]


@pytest.mark.parametrize("has_claims_file", [False, True])
def test_a_row_for_each_policy_and_coverage(has_claims_file):
    long, *parts = long_and_wide()
    roles = {"coverage_column": "cover", "claim_amount": "y", "id": "id", "resamples": 199}
    roles["zero_premium"] = "price"  # which must not give a row another row's cover
    if has_claims_file:
        roles["claims_file"], long = (
            long.query("y > 0")[["id", "cover", "y"]],
            long.drop(columns="y"),
        )
    found = review(long, claim=["fire", "Theft"], prediction="p", **roles)
    assert found.provenance.rows_excluded == {"other_coverage": 10}
    for coverage, part in zip(found.coverages, parts, strict=False):
        alone = review(part, claim="y", prediction="p", id="id", resamples=199).coverages[0]
        for ours, theirs in zip(coverage.groups, alone.groups, strict=True):
            assert (ours.n, ours.claims) == (theirs.n, pytest.approx(theirs.claims))


@pytest.mark.parametrize(
    ("name", "more"),
    [
        ("audit", {}),
        ("segments", {"by": "zone"}),
        ("monitor", {"period": "year", "by": "zone"}),
        ("protected", {"attribute": "zone", "expected_cost": "cost"}),
    ],
)
def test_other_studies_take_a_row_for_each_coverage_too(name, more):
    long = long_and_wide()[0].assign(year=lambda x: 2023 + x.id % 2, cost=lambda x: 0.9 * x.p)
    roles = {"coverage_column": "cover", "claim_amount": "y", "id": "id", "resamples": 199}
    roles |= {"claim": ["Fire", "Theft"], "prediction": "p"}
    found = study_named(name).from_keywords(long, roles | more)
    assert found.provenance.rows_used == 500 and found.charts()


def test_several_coverages_are_fitted_without_predictions():
    frame = fair_book(600).assign(other=fair_book(600, 1).y)
    keywords = {"claim": ["y", "other"], "factor": "zone", "model": "constant"}
    for coverage, cost in ((None, frame.y + frame.other), ("other", frame.other)):
        premiums = fit(frame, coverage=coverage, **keywords).premiums()
        assert np.sum(premiums.to_numpy()) == pytest.approx(cost.sum(), rel=0.01)
    with pytest.raises(InputError, match="its own prediction"):
        review(frame, claim=["y", "other"], prediction=[])


@pytest.mark.parametrize("form", ["ledger", "rates", "long"])
def test_challengers_premiums_keep_the_books_money(form):
    frame, roles = cancellations().assign(z=lambda rows: rows.id % 3), {"exposure": "e", "id": "id"}
    if form == "rates":
        frame = frame.assign(y=frame.y / frame.e, p=frame.p / frame.e)
        roles |= {"claim_is_rate": True, "prediction_is_rate": True}
    elif form == "long":
        frame = frame.assign(cover=np.where(frame.id % 8 < 4, "Fire", "Theft"))
        roles |= {"claim": ["Fire", "Theft"], "coverage_column": "cover", "claim_amount": "y"}
    book, study = read(frame, **roles), study_named("fit")
    options = FitOptions(factor=("z",), model=("constant",), coverage=book.coverages[0].name)
    fitted = study.run(book, Settings(resamples=19), options)
    again = book_with_premiums(book, fitted, "constant")
    assert again.total("claims_0") == pytest.approx(book.total("claims_0"))
    assert again.total("premium_0") == pytest.approx(fitted.premiums().sum().sum())


@pytest.mark.parametrize(("loading", "is_charged"), [(1, False), (1.6, True)])
def test_the_upload_confirms_its_guesses_in_one_click(tmp_path, loading, is_charged):
    long = long_and_wide()[0].rename(columns={"y": "paid", "p": "premium"})
    long.assign(premium=long.premium * loading).to_csv(path := tmp_path / "long.csv", index=False)
    app = page_app("start")
    app.session_state["upload"] = Upload("long", path.name, lambda: path, 1)
    assert not app.run().warning or is_charged
    next(each for each in app.button if each.label == "Review this book").click().run()
    book = app.session_state["book"]
    assert not app.exception and book.roles.claim == ("Fire", "Legal", "Theft")
    assert ("scaled to the claims" in page_text(app)) == is_charged


def with_a_lost_claim():
    frame = fair_book(600).assign(q=lambda rows: rows.p * 1.1)
    frame.loc[3, ["y", "e"]] = 77_700, 0
    return frame


@pytest.mark.parametrize(
    ("name", "more"),
    [("review", {}), ("segments", {"by": "zone"}), ("compare", {"prediction": ["p", "q"]})],
)
def test_money_that_is_left_out_stands_beside_the_verdict(name, more):
    keywords = {"claim": "y", "prediction": "p", "exposure": "e", "resamples": 19} | more
    study = study_named(name)
    summary = study.sections(study.from_keywords(with_a_lost_claim(), keywords))[0]
    assert "77,700" in " ".join(summary.sentences)


def test_the_summary_page_states_it_too():
    assert "77,700" in page_text(page_app("summary", read(with_a_lost_claim(), exposure="e")))
