"""Rival models on a book with loadings, young claims, missing covers and tariff cells."""

import numpy as np
import pandas as pd
import pytest

from fairness_core import InputError, fit, losses, pool, report
from fairness_core.studies.catalogue import study_named
from tests.compare.books import compared, pooled, rival_book

BASIS = {"expected_loss_ratio": 0.5, "fixed_expense": 40}


def summary(result):
    return study_named(result.study_name).sections(result)[0]


def charged_book():
    book = rival_book()
    return book.assign(price=book.rough / 0.5 + 40 * book.e, offer=book.good / 0.5 + 40 * book.e)


@pytest.mark.parametrize("challenger", ["good", "offer"])
def test_the_pool_is_paid_on_the_price_whether_or_not_the_challenger_is_loaded(challenger):
    book = charged_book()
    result = pooled(book, "price", challenger, max_share=1, **BASIS)
    ceded = result.ceding.chosen
    taken = book[book.good > 0.75 * book.price]
    assert ceded.premium == pytest.approx(taken.price.sum())
    assert ceded.actual == pytest.approx((taken.y - 0.75 * taken.price).sum())
    lost = book[book.good < 0.9 * book.rough]
    assert result.adverse_selection.chosen.actual == pytest.approx((lost.rough - lost.y).sum())


def test_the_pools_price_follows_the_share_reported():
    book = rival_book()
    young = pooled(book.assign(y=0.6 * book.y, seen=0.6), reported="seen").ceding.chosen
    assert young.actual == pytest.approx(0.6 * pooled(book).ceding.chosen.actual)


def test_the_pool_cannot_lose_more_than_its_price():
    paid = np.r_[np.ones(11), 5000.0, np.zeros(88)]
    result = pooled(pd.DataFrame({"y": paid, "rough": 65.0, "good": 130.0}), max_share=1)
    assert result.ceding.chosen.interval.low >= -0.75 * 100 * 100 - 1e-6


def test_models_are_scored_on_expected_claims_and_a_switch_moves_the_price():
    book = charged_book()
    plain, loaded = compared(book), compared(book, ("price", "good"), **BASIS)
    assert [m.mse for m in loaded.models] == pytest.approx([m.mse for m in plain.models])
    assert loaded.risk_premiums == ("good",)
    (move,) = loaded.dislocation
    assert move.overall.current == pytest.approx(book.price.sum())
    assert move.moved == pytest.approx(2 * plain.dislocation[0].moved)
    (rebalanced,) = compared(book, ("price", "offer"), rebalance=True, by="zone").dislocation
    assert sum(each.current for each in rebalanced.segments) == pytest.approx(book.price.sum())


def test_rows_without_the_cover_are_set_aside_for_every_model():
    book = rival_book()
    book.loc[:499, "rough"] = 0
    result = compared(book, zero_premium="no-cover")
    assert result.rows_judged == 2500
    assert result.models[1].mse == pytest.approx(compared(book[500:]).models[1].mse)
    several = {"claim": ["y", "other"], "prediction": ["rough", "tariff"], "coverage": "y"}
    several |= {"challenger": "good", "robustness": False, "resamples": 99, "confidence": 0.8}
    made = report(book.assign(other=book.y), **several)
    assert made.to_dict()["studies"]["compare"]["rows_judged"] == 2500
    with pytest.raises(InputError, match="for each coverage"):
        report(book.assign(other=book.y), **several, fixed_expense=5)


@pytest.mark.parametrize("basis", [{"reported": "seen"}, {"rebalance_by": "seen"}])
def test_a_challenger_does_not_take_a_young_year_for_a_good_risk(basis):
    book = rival_book(12_000)
    online = book.zone == "north"
    book["seen"] = np.where(np.random.default_rng(1).random(12_000) < 0.2 + 0.6 * online, 0.3, 1)
    roles = {"claim": "y", "exposure": "e", "factor": "zone", "model": "glm", "folds": 2}
    young = book.assign(y=book.y * book.seen)
    naive, aware = (fit(young, **roles, **x).premiums().fit_glm / book.e for x in ({}, basis))
    assert naive[online].mean() / naive[~online].mean() < 0.6
    assert aware[online].mean() / aware[~online].mean() == pytest.approx(1, abs=0.2)
    if "reported" in basis:
        assert aware @ book.e == pytest.approx(book.y.sum(), rel=0.05)


def test_large_cells_are_not_taken_for_large_claims():
    rng = np.random.default_rng(0)
    years = rng.lognormal(6, 1.2, 200)
    cells = pd.DataFrame({"e": years, "y": 500.0 * rng.poisson(0.2 * years), "good": 100 * years})
    cells["rough"] = cells.good * rng.lognormal(0, 0.1, 200)
    result = compared(cells)
    assert result.claim_profile.top_share > 0.1 and not summary(result).warnings
    assert "tariff cells" in summary(losses(cells, claim="y", exposure="e")).answer.detail


def test_every_first_sentence_says_that_claims_are_capped():
    book, roles = rival_book(), {"claim": "y", "exposure": "e", "cap": {"y": 2500}}
    pooling = pool(book, **roles, prediction="rough", challenger="good")
    fitted = fit(book, **roles, factor="zone", model="constant")
    sections = [*study_named("pool").sections(pooling), summary(compared(book, cap=2500))]
    for section in (*sections, summary(fitted), summary(losses(book, **roles))):
        assert "capped at 2,500" in section.answer.sentence
    assert not summary(fitted).answer.sentence.startswith("On claims capped")


def test_the_pool_does_not_say_that_its_money_is_on_rebalanced_premiums():
    said = " ".join(summary(pooled(charged_book(), "price", rebalance=True)).remarks)
    assert "price is on the gross premium" in said and "against these scaled" not in said
