import json

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from fairness_core import InputError, demo, review
from fairness_core.inference.bootstrap import resampling
from fairness_core.inference.families import judge
from fairness_core.inference.partitions import partition_of
from fairness_core.locations import DATA
from fairness_core.reading.files import read_book
from fairness_core.settings import Settings
from fairness_core.studies.review.analysis import review_book
from fairness_core.studies.review.options import ReviewOptions
from fairness_core.studies.review.sections import sections
from tests.support import fair_book


def run(frame, **keywords):
    return review(pd.DataFrame(frame), **{"claim": "y", "prediction": "p"} | keywords)


def groups(frame, **keywords):
    return run(frame, **keywords).coverages[0].groups


def test_ties_stay_together():
    assert [g.n for g in groups({"y": 0, "p": [0] * 5 + [1] * 6}, groups=2)] == [5, 6]


def test_181_predictions_make_one_group_of_19():
    assert sorted(g.n for g in groups({"y": 0, "p": range(1, 182)})) == [18] * 9 + [19]


def test_rounding_noise_does_not_split_a_rate():
    exposure = np.random.default_rng(0).uniform(0.01, 1, 500)
    assert len(groups({"y": 0, "p": 131.3 * exposure, "e": exposure}, exposure="e")) == 1


@given(
    st.lists(st.tuples(st.integers(-3, 3000), st.integers(1, 8)), min_size=1, max_size=80),
    st.integers(1, 12),
)
def test_groups_follow_the_midpoint_rule(rows, count):
    frame = pd.DataFrame(rows, columns=["p", "units"]).assign(y=0.0)
    frame = frame.assign(p=frame["p"] + 5000 * (len(rows) % 2), e=frame["units"] / 10)
    units = frame.groupby("p")["units"].sum()
    member = count * (2 * units.cumsum() - units) // (2 * units.sum())
    expected = frame.groupby(frame["p"].map(member)).size().tolist()
    found = groups(frame, exposure="e", prediction_is_rate=True, groups=count, resamples=9)
    assert [group.n for group in found] == expected


def test_figures_agree_with_pandas_and_scipy():
    book = fair_book()
    result = run(book, exposure="e", by="zone").coverages[0]
    for row in result.rows:
        rows = book if row is result.overall else book[book["zone"] == row.label]
        residuals = rows["y"] - rows["p"]
        assert (row.n, row.claim_count) == (len(rows), (rows["y"] != 0).sum())
        assert (row.exposure, row.claims, row.premium) == pytest.approx(
            rows[["e", "y", "p"]].sum().tolist()
        )
        assert row.mean_residual == pytest.approx(residuals.sum() / rows["e"].sum())
        assert row.t == pytest.approx(residuals.mean() / stats.sem(residuals, ddof=0))
        assert row.skewness == pytest.approx(stats.skew(residuals))
        assert row.mean_excess_kurtosis == pytest.approx(stats.kurtosis(residuals) / len(rows))


@pytest.mark.parametrize("options", [{}, {"rebalance": True}, {"cap": 1500.0}])
def test_simulations_on_arrays_judge_as_the_review_does(options):
    book = fair_book(6000)
    arrays = (book[name].to_numpy() for name in ("zone", "y", "p"))
    simulated = judge([partition_of("y", *arrays, **options)], Settings())[0]
    for ours, theirs in zip(groups(book, by="zone", **options), simulated.groups, strict=True):
        assert ours.interval() == pytest.approx(theirs.interval())


@pytest.mark.parametrize("options", [{}, {"cap": 2000}, {"id": "policy"}, {"by": "zone"}])
def test_one_seed_gives_one_result_for_any_row_order_and_thread_count(options):
    book = fair_book(150_000).assign(policy=np.arange(150_000) // 3)
    options = options | {"exposure": "e", "confidence": 0.8, "resamples": 499}
    first = run(book, threads=1, **options).to_dict()
    assert run(book.sample(frac=1, random_state=1), threads=3, **options).to_dict() == first


def test_a_policys_rows_are_summed_before_resampling():
    once = fair_book().reset_index()
    single, double = groups(once, by="zone"), groups(pd.concat([once, once]), by="zone", id="index")
    for one, two in zip(single, double, strict=True):
        assert (two.n, two.policies) == (2 * one.n, one.n)
        assert two.interval() == pytest.approx(one.interval())


def test_rates_and_amounts_give_the_same_review():
    book = fair_book()
    rates = run(book.assign(p=book["p"] / book["e"]), exposure="e", prediction_is_rate=True)
    pd.testing.assert_frame_equal(rates.table(), run(book, exposure="e").table())


def test_coverages_are_followed_by_their_total_and_do_not_affect_each_other():
    book = fair_book().join(fair_book(seed=1).add_suffix("2"))
    both = run(book, claim=["y", "y2"], prediction=["p", "p2"])
    assert [coverage.name for coverage in both.coverages] == ["y", "y2", "total"]
    assert both.coverages[2].overall.claims == pytest.approx((book["y"] + book["y2"]).sum())
    assert both.to_dict()["coverages"][0] == run(book).to_dict()["coverages"][0]
    assert (both.coverages[0].family_size, both.headline.family_size) == (10, 33)
    across = run(book, claim=["y", "y2"], prediction=["p", "p2"], family="all")
    assert across.coverages[0].family_size == 30


def test_the_headline_is_corrected_even_when_the_tables_are_not():
    result = run(fair_book(), correction="none")
    assert (result.coverages[0].family_size, result.headline.family_size) == (1, 11)


@pytest.mark.parametrize("convert", [pl.from_pandas, pa.Table.from_pandas])
def test_polars_and_arrow_frames_match_pandas(convert):
    book = fair_book(500)
    assert review(convert(book), claim="y", prediction="p").to_dict() == run(book).to_dict()


def test_a_book_without_claims_gives_nulls_and_no_warning():
    document = run({"y": [0] * 20, "p": 0.1}).to_dict()
    (group,) = document["coverages"][0]["groups"]
    assert group["verdict"] == "too_few_claims"
    assert (group["t"], group["skewness"], group["intervals"]["bca"]) == (None, None, [None, None])


def test_a_segment_of_one_row_is_listed():
    found = groups(fair_book(100).assign(zone=["A"] * 99 + ["B"]), by="zone")
    assert (found[1].label, found[1].n, found[1].verdict) == ("B", 1, "too_few_claims")


def test_blanks_are_a_segment():
    found = groups({"y": 0, "p": 1, "zone": [*"aaaabb", None]}, by="zone")
    assert [(group.label, group.n) for group in found] == [("a", 4), ("b", 2), ("(missing)", 1)]


def test_a_numeric_column_with_many_values_is_banded():
    found = groups({"y": 0, "p": 1, "age": [*range(100), None]}, by="age", groups=4)
    assert [g.label for g in found] == ["0 to 24", "25 to 49", "50 to 74", "75 to 99", "(missing)"]


@given(
    st.lists(
        st.tuples(st.sampled_from([0, 0, 0, -5, 1, 1e7]), st.sampled_from([-1, 0, 0.1, 3, 1e5])),
        min_size=1,
        max_size=60,
    ),
    st.sampled_from([{}, {"rebalance": True}, {"cap": 2}, {"correction": "bh"}]),
)
def test_any_small_book_gives_strict_json_and_a_write_up_or_a_refusal(rows, options):
    try:
        result = run(pd.DataFrame(rows, columns=["y", "p"]), groups=3, **options)
    except InputError as error:
        assert "cannot be rebalanced" in str(error) or "minus sign" in str(error)
        return
    document = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    used = sum(group["n"] for group in document["coverages"][0]["groups"])
    assert used + sum(document["rows_excluded"].values()) == len(rows)
    assert all("nan" not in line.split() for part in sections(result) for line in part.sentences)


def test_settings_in_the_json_reproduce_it():
    book = fair_book()
    document = run(book, exposure="e", cap=3000, confidence=0.9, seed=7).to_dict()
    assert review(book, **document["settings"]).to_dict() == document


def test_other_corrections_and_lower_confidence_resample_nothing(monkeypatch):
    book = read_book(fair_book(), claim="y", prediction="p")
    review_book(book, Settings(), ReviewOptions())
    monkeypatch.setattr(resampling, "resample_batch", lambda *_: pytest.fail("resampled"))
    for settings in (
        Settings(correction="holm"),
        Settings(correction="none"),
        Settings(confidence=0.9),
    ):
        assert review_book(book, settings, ReviewOptions()).settings == settings


def test_the_demo_finds_the_planted_faults_and_clears_the_sound_model():
    def findings(premiums):
        result = review(
            DATA / demo.BOOK_FILE, claim=demo.COVERAGES, prediction=premiums, exposure="exposure"
        )
        found = result.headline.findings
        return {(f.coverage, f.group.label, f.group.verdict) for f in found if not f.is_overall}

    assert findings(demo.SOUND_PREMIUMS) == set()
    assert findings(demo.FAULTY_PREMIUMS) == {
        ("Collision", "10", "overpays"),
        ("Glass", "1", "underpays"),
        ("Glass", "2", "underpays"),
    }


def test_the_demo_file_is_what_the_generator_makes():
    pd.testing.assert_frame_equal(
        pd.read_parquet(DATA / demo.BOOK_FILE), demo.generate_book(), atol=0.011
    )
