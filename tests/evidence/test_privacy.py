import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fairness_core
from fairness_core import InputError
from fairness_core.earlier.versions import under
from fairness_core.grouping.range_labels import public_labels
from fairness_core.studies.privacy import Screen
from fairness_core.studies.segments.privacy import screened
from fairness_core.studies.segments.search import Condition
from tests.evidence.bundles import ROLES, faulty_book, leaves, members, table_of, workbook

CLAIM, PREMIUM, VALUE = 987_654.32, 54_321.09, 7_654_321


@pytest.fixture(scope="module")
def book():
    """One policy is alone in its zone, and has the largest claim, premium and insured value."""
    book = faulty_book(3000)
    book["id"] = [f"POLICY{n}" for n in range(len(book))]
    book["value"] = np.random.default_rng(2).integers(10_000, 900_000, len(book))
    book["year"] = np.resize([2024, 2025], len(book))
    book.loc[0, ["zone", "y", "p", "value", "e"]] = ["Hermitage", CLAIM, PREMIUM, VALUE, 1.0]
    book.loc[1, ["y", "e"]] = [424_242.42, 0.0]
    return book


@pytest.fixture(scope="module")
def filed(book):
    segments = {"by": ["zone", "value"], "cross": ["zone", "year"], "period": "year", "fixes": True}
    others = {"attribute": "zone", "challenger": "rival", "compare_by": "zone", "losses": True}
    models = {"model": ["table", "greedy", "chaid"], "factor": "value", "folds": 2}
    common = ROLES | {"id": "id", "groups": 3, "review_by": "value", "robustness": False}
    return fairness_core.report(book, **common, **segments, **others, **models)


def test_no_file_gives_away_one_policy(filed):
    files = members(filed.to_bytes("zip"))
    values = [
        x for name in files if name.endswith(".json") for x in leaves(json.loads(files[name]))
    ]
    values += [c.value for sheet in workbook(files["tables.xlsx"]) for row in sheet for c in row]
    words = " ".join(x for x in values if isinstance(x, str))
    words += files["report.html"].decode().split("</main>")[0]
    for secret in ("Hermitage", "POLICY", "987,654", "424,242", "54,321", "7654321", "7,654,321"):
        assert secret not in words
    numbers = np.abs([x for x in values if isinstance(x, int | float)])
    for secret in (CLAIM, PREMIUM, CLAIM - PREMIUM, VALUE, 424_242.42):
        assert not np.isclose(numbers, secret, rtol=1e-5).any(), secret


def test_subtracting_the_groups_from_the_whole_leaves_nothing(filed):
    studies = filed.to_dict()["studies"]
    whole = studies["segments"]["overall"]
    for groups in (
        studies["segments"]["factors"][0]["groups"],
        studies["protected"]["mispricing"]["groups"],
    ):
        assert sum(group["claims"] for group in groups) == pytest.approx(whole["claims"])
        assert min(group["policies"] for group in groups) >= 10
        (pool,) = (group for group in groups if group["label"].endswith("+ 1 small group"))
        assert pool["t"] is pool["sd"] is None and pool["intervals"]["normal"] == [None, None]


def test_rows_left_out_keep_their_count_but_not_their_money(filed):
    table = table_of(filed.document, "Rows read and used")
    assert table["Rows"].tolist() == [2999, 1, 3000]
    assert table["Claims"].isna().tolist() == [False, True, True]


def test_a_suppressed_finding_still_counts():
    book = faulty_book(3000).assign(p=lambda b: b["rival"], club="none")
    book.loc[:39, ["club", "y"]] = ["racers", 5000.0]
    keywords = ROLES | {"review_by": "club", "min_size": 50, "rebalance": False, "groups": 2}
    made = fairness_core.report(book, **keywords)
    assert made.has_finding and made.document.verdict.tone == "finding"
    assert made.to_dict()["suppressed"]["review"] == {"groups": 1, "findings": 1}
    assert "racers" not in json.dumps([made.to_dict(), made.document.to_dict()])


def test_a_pool_whose_totals_contradict_a_finding_does_not_carry_it():
    book = faulty_book(3000).query("zone != 'south'").reset_index(drop=True)
    book = book.drop(book.query("zone == 'east'").index[:300])
    book.loc[book.index[0], "zone"] = "Hermitage"
    book.loc[book["zone"] == "east", "p"] *= 3
    book.loc[book.index[0], "y"] = 1.5 * book.query("zone == 'east'")["p"].sum()
    made = fairness_core.report(book, **ROLES, by="zone", robustness=False)
    (found,) = fairness_core.segments(book, **ROLES, by="zone").findings
    assert (found.group.label, found.group.verdict) == ("east", "overpays")
    pool = made.to_dict()["studies"]["segments"]["factors"][0]["groups"][0]
    assert (pool["label"], pool["verdict"]) == ("east + 1 small group", "unconfirmed")
    assert pool["reason"] == "pooled"
    assert made.has_finding and b"hides 1 finding" in made.to_bytes("html")


def test_a_hidden_segment_does_not_name_a_small_level():
    pieces = ("zone is ", "east", " or ", "Hut", "")
    condition = Condition("zone", "zone is east or Hut", ("east", "Hut"), None, None, False, pieces)
    study = fairness_core.segments(faulty_book(), **ROLES, by="zone", search=True)
    rule = replace(study.discovered[0], conditions=(condition,))
    rule = replace(rule, group=replace(rule.group, label=condition.words))
    study = replace(study, search=replace(study.search, segments=(rule,)), findings=())
    shown = screened(study, Screen(10, small={("zone", "Hut")}))
    assert shown.discovered[0].group.label == "zone is east or (a small group)"
    assert "Hut" not in json.dumps(shown.to_dict())


def test_a_study_with_nothing_left_to_show_is_withheld():
    book = faulty_book(500).assign(sex=["x"] * 3 + ["m"] * 497)
    made = fairness_core.report(book, **ROLES, attribute="sex", robustness=False)
    figures = made.to_dict()["studies"]["protected"]
    assert figures["withheld"] and "groups" not in figures
    assert b"its figures are withheld" in made.to_bytes("html")


def test_a_book_below_the_minimum_is_refused():
    with pytest.raises(InputError, match="lower `min_size`"):
        fairness_core.report(faulty_book(9), **ROLES, robustness=False)


@given(st.lists(st.integers(1, 30), min_size=1, max_size=8).filter(lambda sizes: sum(sizes) >= 10))
def test_neither_a_pool_nor_what_is_left_is_small(sizes):
    places = Screen(10).to_pool(sizes)
    shown = [size for place, size in enumerate(sizes) if place not in places]
    assert min(shown + [sum(sizes[place] for place in places)] * bool(places)) >= 10


@given(st.lists(st.integers(1, 60), min_size=12, max_size=12))
def test_no_margin_of_a_two_way_table_isolates_a_small_cell(counts):
    sizes = {(f"r{n // 4}", f"c{n % 4}"): count for n, count in enumerate(counts)}
    hidden = Screen(10).hidden_cells(sizes)
    assert hidden >= {cell for cell in sizes if sizes[cell] < 10}
    for name in {name for cell in hidden for name in cell}:
        gone = [sizes[cell] for cell in hidden if name in cell]
        line = [cell for cell in sizes if name in cell]
        assert len(gone) == len(line) or (len(gone) > 1 and sum(gone) >= 10)


@pytest.mark.parametrize(
    ("labels", "shown"),
    [
        (["18 to 25", "26 to 40", "41 to 103"], ["up to 25", "26 to 40", "41 and over"]),
        (["1990 to 2015", "2016", "(missing)"], ["up to 2015", "2016", "(missing)"]),
        (["1.2345 to 20451", "20467 to 99999"], ["up to 20500", "20500 and over"]),
        (["under 20", "20 to 29", "30 and over"], ["under 20", "20 to 29", "30 and over"]),
        (["10 to 19", "5 to 9"], ["10 to 19", "5 to 9"]),
    ],
)
def test_the_first_release_read_ranges_out_of_any_label(labels, shown):
    with under(1):
        assert public_labels(labels) == shown
    assert public_labels(labels) == labels


def test_our_own_ranges_lose_their_extremes():
    book = faulty_book(1000).assign(
        floors=lambda b: np.where(b.index < 3, 20 + b.index, b.index % 3)
    )
    made = fairness_core.report(
        book, **ROLES, review_by="age", by="floors", groups=2, min_size=1, robustness=False
    )
    groups = made.table().groupby("where")["label"].agg(list)
    assert [x.strip("0123456789 ") for x in groups["Review: y"][1:]] == ["up to", "and over"]
    assert groups["Segments: floors"] == ["0", "1", "2", "20 and over"]


def test_the_correction_of_a_suppressed_hidden_segment_does_not_name_it():
    book = faulty_book().eval("p = rival")
    book.loc[(book["zone"] == "east") & (book["age"] < 40), "y"] *= 3
    study = fairness_core.segments(book, **ROLES, by=["zone", "age"], search=True, fixes=True)
    (rule,) = (each for each in study.fixes.corrections if each.factor == "(hidden segment)")
    # Large enough as a whole, but not in the half that tested it.
    shown = screened(study, Screen(rule.n))
    assert rule.label not in json.dumps(shown.to_dict())
    assert round(rule.multiplier, 2) in [each.multiplier for each in shown.fixes.corrections]
