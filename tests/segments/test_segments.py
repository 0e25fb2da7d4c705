"""Segments against pandas, published control figures and books with a known truth."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fairness_core import InputError, segments
from fairness_core.grouping.factors import roundest
from fairness_core.reading.files import read_book
from fairness_core.studies.segments.sections import sections
from tests.support import fair_book, fairness, page_app, public_book

COLUMNS = {"claim": "y", "prediction": "p", "exposure": "e"}
FLAGS = ("--claim", "y", "--prediction", "p", "--exposure", "e")


def rated_book(rows=6000, seed=0):
    rng = np.random.default_rng(seed + 1)
    extra = {"age": rng.integers(18, 80, rows), "year": rng.integers(2021, 2025, rows)}
    return fair_book(rows, seed).assign(**extra)


def labels(book, by, **more):
    return {g.label: g for g in segments(book, **COLUMNS, by=by, **more).factors[0].groups}


def test_belgian_tariff_is_flagged_on_bonus_malus_and_not_on_sex():
    columns = {"claim": "amount", "prediction": "premium_tariff"}
    bonus, sex = segments(public_book("belgium_motor"), **columns, by=["bm", "sex"]).factors
    assert bonus.groups[0].verdict == "overpays"
    assert [group.verdict for group in sex.groups] == ["no_evidence"] * 2
    assert sex.groups[0].mean_residual == pytest.approx(-4.52, abs=0.005)
    assert sex.groups[0].t == pytest.approx(-0.72, abs=0.005)


def test_money_and_biases_agree_with_pandas_and_all_segments_are_one_family():
    book = rated_book()
    result = segments(book, **COLUMNS, groups=20)
    sums = book.groupby("zone")[["y", "p", "e"]].sum()
    zone, gaps = result.factors[0], sums["y"] - sums["p"]
    assert zone.misallocated == pytest.approx(gaps.abs().sum() / 2)
    assert zone.sum_squared_bias == pytest.approx(((gaps / sums["e"]) ** 2).sum())
    table = result.table()
    assert result.families == {"segments": len(table)} and len(table) > 25
    assert np.allclose(table["p_adjusted"], np.minimum(1, table["p_bootstrap"] * len(table)))


def test_band_labels_say_which_rows_they_hold():
    book = rated_book()
    for label, group in labels(book, "age").items():
        ends = [int(word) for word in label.split() if word.isdigit()]
        low, high = (0, ends[0] - 1) if "under" in label else (*ends, 999)[:2]
        assert group.n == book["age"].between(low, high).sum()


@settings(derandomize=True, deadline=None)
@given(st.floats(-1e9, 1e9), st.floats(0, 1e6))
def test_a_rounded_edge_stays_within_its_slack(value, slack):
    assert abs(roundest(value, slack) - value) <= slack


def test_rare_levels_are_pooled_and_blanks_are_a_segment():
    book = rated_book()
    book.loc[:9, "zone"] = [f"isle {number}" for number in range(10)]
    book.loc[10:14, "zone"] = None
    found = labels(book, "zone")
    assert (found["(10 rare levels)"].n, found["(missing)"].n) == (10, 5)
    assert sum(group.n for group in found.values()) == len(book)


def test_a_lone_small_level_keeps_its_name_and_gets_no_verdict():
    book = fair_book(100).assign(zone=["A"] * 99 + ["B"])
    assert labels(book, "zone")["B"].verdict == "too_few_claims"


def test_ids_constants_and_outcomes_are_explained():
    book = rated_book().assign(serial=range(6000), same="x", count=lambda b: (b["y"] > 0) * 1)
    reasons = {each.name: each.reason for each in segments(book, **COLUMNS).skipped}
    assert "an id" in reasons["serial"] and "one level" in reasons["same"]
    assert "record the claims" in reasons["count"]
    with pytest.raises(InputError, match="looks like an id"):
        segments(book, **COLUMNS, by="serial")


def test_the_map_and_the_drift_find_their_planted_faults():
    book = rated_book(12_000)
    book["date"] = pd.to_datetime(book["year"].astype(str)) + pd.to_timedelta(book["age"] * 4, "D")
    book.loc[(book["zone"] == "north") & (book["year"] == 2024), "p"] *= 0.3
    result = segments(book, **COLUMNS, by="zone", cross=["zone", "year"], period="year")
    flagged = [(cell.row, cell.column) for cell in result.map.cells if cell.group.is_finding]
    assert flagged == [("north", "2024")]
    assert [group.label for group in result.drift.groups if group.is_finding] == ["2024"]
    sums = book.groupby(["zone", "year"])[["y", "p"]].sum()
    ratios = [each.actual_to_expected for each in result.drift.segments]
    assert ratios == pytest.approx(list(sums["y"] / sums["p"]))
    assert "2024 Q2" in labels(book, "date")


def test_the_command_the_library_and_a_shuffled_book_agree(tmp_path):
    book = rated_book()
    book.loc[(book["zone"] == "east") & (book["age"] < 40), "p"] *= 0.4
    book.to_parquet(tmp_path / "book.parquet")
    asked = ("segments", tmp_path / "book.parquet", *FLAGS, "--search", "--fixes", "--rebalance")
    asked += ("--period", "year", "--cross", "zone", "age")
    printed = fairness(*asked, "--json").json
    result = segments(book.sample(frac=1, random_state=1), **printed["settings"], threads=1)
    assert printed["discovered"] and result.to_dict() == printed
    assert [section.title for section in sections(result)][-1] == "What would fix it"
    assert fairness(*asked, "--fail-on-finding").status == 1


def test_a_book_without_claims_is_explained_in_every_part(tmp_path):
    rated_book(20).assign(y=0.0).to_csv(tmp_path / "book.csv", index=False)
    asked = ("--by", "zone", "--search", "--fixes", "--period", "year", "--fail-on-finding")
    outcome = fairness("segments", tmp_path / "book.csv", *FLAGS, *asked)
    assert outcome.status == 0 and "too few claims" in outcome.out


def test_the_report_gets_every_tab_that_was_opened():
    app = page_app("segments", read_book(rated_book(), **COLUMNS))
    assert app.session_state["results"]["segments"].search is None
    for tab in ("Hidden segments", "Two factors", "What would fix it", "Factors"):
        app.session_state["segments_tab"] = tab
        assert not app.run().exception
    result = app.session_state["results"]["segments"]
    assert result.search and result.map and result.fixes
    assert result.to_dict() == segments(rated_book(), **result.to_dict()["settings"]).to_dict()


def test_two_spellings_of_a_column_are_one_factor():
    result = segments(fair_book(), **COLUMNS, by=["zone", "ZONE"])
    assert len(result.factors) == 1 and result.families == {"segments": 3}
    with pytest.raises(InputError, match="two different columns"):
        segments(fair_book(), **COLUMNS, cross=["zone", "ZONE"])


def test_the_claims_are_no_factor_in_any_spelling():
    with pytest.raises(InputError, match="holds the claims"):
        segments(fair_book(), claim="Y", prediction="p", by="y")
