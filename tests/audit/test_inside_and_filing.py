"""A look inside a group, and the audit in a report."""

import io

import numpy as np
import pandas as pd
import pytest

import fairness_core
from fairness_core.errors import InputError
from fairness_core.studies.audit import inside, privacy
from fairness_core.studies.audit.portrait import portrait_of
from fairness_core.studies.audit.selection import Selection
from fairness_core.studies.privacy import Screen
from tests.audit.books import ROLES, audit, charged, opened, sound_book

BOOK = sound_book(8000).assign(year=2021 + np.arange(8000) % 4, note="=1+1")
BOOK["age"] -= 5 * (NORTH := BOOK["zone"] == "north")
BOOK = charged(BOOK, NORTH, 0.6)


@pytest.fixture(scope="module")
def audited():
    with opened(BOOK) as found:
        yield found


def test_the_portrait_agrees_with_pandas(audited):
    book, result = audited
    found, own = portrait_of(book, result, result.findings[0].selection), BOOK[NORTH]
    assert found.policies == len(own) and found.claims == pytest.approx(own["y"].sum())
    assert [each.factor for each in found.traits[:2]] == ["zone", "age"]
    assert [x.claims for x in found.periods] == pytest.approx(
        own.groupby("year")["y"].sum().tolist()
    )
    largest = own["y"].nlargest(10)
    assert [(x.line, x.claims) for x in found.largest] == list(
        (largest.set_axis(largest.index + 2)).items()
    )


def test_every_listed_group_and_any_other_can_be_opened(audited):
    book, result = audited
    others = [Selection.of_decile("y", "7"), Selection.of_segment("y", "sex", "f")]
    for selection in [*(x.selection for x in result.items()), *others, Selection.of_book("y")]:
        sections = inside.look_inside(book, result, selection)
        assert sections[0].answer and all(x.draw() for each in sections for x in each.charts)
        if item := result.item(selection.key):
            assert portrait_of(book, result, selection).policies == item.policies
    with pytest.raises(InputError, match="No policy is in 'mars'"):
        inside.look_inside(book, result, Selection.of_segment("y", "zone", "mars"))


def test_the_download_has_the_groups_rows_with_formulas_as_text(audited):
    book, result = audited
    first = result.findings[0]
    rows = pd.read_csv(io.BytesIO(inside.policies_csv(book, result, first.selection)))
    assert rows["Line"].tolist() == (BOOK.index[NORTH] + 2).tolist()
    assert set(rows["note"]) == {"'=1+1"}
    assert (rows["Claims (audit)"] - rows["Premium (audit)"]).sum() == pytest.approx(first.gap)


def test_single_claims_from_a_claims_file_are_capped_one_by_one():
    """The north's claims come in fours. Summed by policy, they would pass for large ones."""
    policies = BOOK.assign(id=np.arange(len(BOOK)), p=BOOK["p"] / np.where(NORTH, 0.6, 1))
    single = policies.query("y > 0")[["id", "y", "zone"]]
    claims = pd.concat([single, *[single.query("zone == 'north'")] * 3])[["id", "y"]]
    result = audit(policies.drop(columns="y"), claims_file=claims, id="id")
    layers = next(each for each in result.items() if each.label == "north").layers
    assert (layers.size_ratio, layers.large_ratio) == pytest.approx((1, 1), abs=0.06)


def test_the_screen_hides_a_small_group_and_the_layers_of_a_few_large_claims(audited):
    _, result = audited
    first = result.findings[0]
    assert privacy.screened(result, Screen(10)).findings[0].layers
    assert (
        privacy.screened(result, Screen(first.layers.large_claims + 1)).findings[0].layers is None
    )
    hidden = privacy.screened(result, Screen(first.policies + 1))
    assert "north" not in str(hidden.to_dict()) and hidden.has_finding


def test_a_report_holds_the_whole_audit_whatever_the_segments_study_is_asked(tmp_path):
    BOOK.to_parquet(path := tmp_path / "book.parquet")
    made = fairness_core.report(path, **ROLES, audit=True, by="sex", output=tmp_path / "all.zip")
    entry = next(each for each in made.entries if each.study.name == "audit")
    assert entry.figures["findings"][0]["label"] == "north" and entry.robustness.survives(0)
    assert fairness_core.verify(tmp_path / "all.zip", path).differences == ()


def test_a_finding_does_not_give_away_its_one_claim():
    book = sound_book(4000)
    book.loc[:399, ["y", "zone"]] = 0.0, "isles"
    book.loc[0, "y"] = 1234.57
    result = audit(book, no_search=True)
    (true,), (shown,) = result.findings, privacy.screened(result, Screen(10)).findings
    assert (true.claims, shown.claims) == (pytest.approx(1234.57), 1200)
    assert shown.gap == shown.claims - shown.premium and shown.layers is None
