"""The headline, and the study on the book's basis."""

import numpy as np
import pandas as pd
import pytest

from fairness_core import protected
from fairness_core.studies.protected.study import STUDY
from tests.protected.books import proxy_book, study
from tests.support import public_book

BY_CHANCE = {"attribute": None, "probability": "chance"}


def opening(result):
    return STUDY.sections(result)[0].answer


def test_it_answers_price_risk_and_mispricing_and_gives_the_crossed_threshold():
    columns = {"claim": "amount", "prediction": "premium_tariff", "exposure": "expo"}
    said = opening(protected(public_book("belgium_motor"), **columns, attribute="sex"))
    for words in ("The group “female” pays", "to cost more or less", "0.749"):
        assert words in said.sentence
    assert said.tone == "caution"


def test_a_gap_within_one_price_band_names_the_group():
    book = proxy_book(12_000)
    rate = book.p / book.e
    cheap = rate <= rate.quantile(0.2)
    book["y"] *= np.where(book.sex == "man", np.where(cheap, 0.3, 1.03), 1)
    result = study(book, reference="woman")
    assert not result.has_finding
    assert "The group “man”" in opening(result).sentence
    assert "and overpays in price band 1 (the cheapest)" in opening(result).sentence
    assert "for the rest of the band." in opening(result).detail


def test_no_chart_holds_a_single_point():
    for figure in study(proxy_book(1500), factor="car").charts().values():
        assert sum(len(trace.x) for trace in figure.data if trace.opacity != 0) > 1


@pytest.mark.parametrize("groups", [{}, BY_CHANCE])
def test_prices_are_compared_as_charged_and_claims_with_what_they_expect(groups):
    book = proxy_book(3000)
    loaded = book.assign(p=book.p / 0.75 + 50 * book.e)
    stated = study(loaded, **groups, expected_loss_ratio=0.75, fixed_expense=50)
    ratios = [x.actual_to_expected for x in study(book, **groups).mispricing.groups]
    assert [x.actual_to_expected for x in stated.mispricing.groups] == pytest.approx(ratios)
    as_charged = study(loaded, **groups).comparisons[0].price.ratio.value
    assert stated.comparisons[0].price.ratio.value == pytest.approx(as_charged)


@pytest.mark.parametrize("basis", [{"rebalance_by": "year"}, {"reported": "share"}])
@pytest.mark.parametrize("groups", [{}, BY_CHANCE])
def test_a_group_that_joined_late_is_not_taken_for_cheap(basis, groups):
    rng, book = np.random.default_rng(1), proxy_book(8000)
    woman = rng.random(8000) < 0.4
    late = rng.random(8000) < np.where(woman, 0.8, 0.2)
    book = book.assign(sex=np.where(woman, "woman", "man"), chance=np.where(woman, 0.9, 0.1))
    book = book.assign(year=2023 + late, share=np.where(late, 0.3, 1.0))
    book["y"] *= rng.random(8000) < book.share
    assert study(book, **groups, rebalance=True).comparisons[0].risk.verdict == "lower"
    result = study(book, **groups, **basis)
    assert not result.has_finding and result.comparisons[0].risk.verdict == "no_evidence"
    for each in result.undiluted:
        assert each.actual_to_expected_interval.low < 1 < each.actual_to_expected_interval.high


@pytest.mark.parametrize("groups", [{}, BY_CHANCE])
def test_one_coverage_has_its_own_rows_and_its_own_cap(groups):
    book = proxy_book(3000)
    covered = book.index % 3 > 0
    book = book.assign(y2=book.y * covered, p2=book.p * covered)
    pairs = {"claim": ["y", "y2"], "prediction": ["p", "p2"], "coverage": "y2"}
    result = study(book, **groups, **pairs, cap={"y2": 900}, factor="car")
    assert sum(each.n for each in result.levels[0].levels) == covered.sum()
    claims = sum(group.claims for group in result.mispricing.groups)
    assert claims == pytest.approx(book.y2.clip(upper=900).sum())
    assert opening(result).sentence.startswith("On claims capped at 900")


@pytest.mark.parametrize("basis", [{"rebalance": True}, {"rebalance_by": "zone"}])
def test_a_dearly_loaded_cover_is_no_fault_of_the_group_that_buys_it(basis):
    book, other = proxy_book(4000), proxy_book(4000, seed=1)
    woman = book.sex == "woman"
    book = book.assign(y2=other.y * woman, p2=4 * other.p * woman, chance=1.0 * woman)
    pairs = {"claim": ["y", "y2"], "prediction": ["p", "p2"]}
    labelled, likely = (study(book, **pairs, **basis, **groups) for groups in ({}, BY_CHANCE))
    men, women = (each.actual_to_expected for each in labelled.mispricing.groups)
    assert not likely.has_finding
    assert likely.mispricing.groups[0].actual_to_expected == pytest.approx(women)
    assert likely.mispricing.overall.premium == pytest.approx((book.p + book.p2).sum())
    assert labelled.comparisons[0].actual_to_expected.ratio == pytest.approx(women / men)


def test_probabilities_find_an_overcharge_where_claims_grow_with_the_premium():
    rng, rows = np.random.default_rng(4), 20_000
    size = rng.lognormal(0, 1.5, rows)
    member = (size < np.quantile(size, 0.4)) & (rng.random(rows) < 0.5)
    claims = size * (rng.random(rows) < 0.15) * rng.lognormal(0, 1.2, rows)
    premium = size * 0.15 * np.exp(0.72) * np.where(member, 2, 1)
    book = pd.DataFrame({"y": claims, "p": premium, "e": 1.0, "chance": member * 0.95})
    assert study(book, **BY_CHANCE).mispricing.groups[0].verdict == "overpays"
