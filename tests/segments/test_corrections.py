"""The fixes change relativities only, and are smooth along an ordered factor."""

import numpy as np
import pandas as pd
import pytest
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import Matern

from fairness_core import segments
from fairness_core.studies.segments import graduation
from fairness_core.studies.segments.study import STUDY
from tests.support import fair_book, public_book

COLUMNS = {"claim": "y", "prediction": "p", "exposure": "e", "fixes": True, "resamples": 199}
FIXED = ["premium_credibility", "premium_isotonic"]


def aged_book():
    """The cost `true` rises smoothly with age, which the premium ignores."""
    book = fair_book(12_000)
    book["age"] = np.random.default_rng(1).integers(0, 20, len(book))
    effect = np.exp(0.07 * (book["age"] - 9.5))
    return book.assign(y=book["y"] * effect, true=book["p"] * effect)


def multipliers(result, factor):
    return {c.label: c.multiplier for c in result.fixes.corrections if c.factor == factor}


@pytest.mark.parametrize("basis", [{}, {"rebalance": True}, {"cap": 3000}])
def test_a_loaded_premium_keeps_its_total_and_gets_smooth_relativities(basis, tmp_path):
    book = aged_book()
    book["p"] *= 1.7
    path = tmp_path / "fixed.csv"
    result = segments(book, **COLUMNS, by=["age", "zone"], output=path, **basis)
    written = pd.read_csv(path)
    assert written[FIXED].sum().tolist() == pytest.approx([book["p"].sum()] * 2)
    for trial, column in zip(result.fixes.trials, FIXED, strict=True):
        rises = (written[column] - written["premium"]).clip(lower=0).sum()
        assert trial.premium_change == 0 and trial.premium_moved == pytest.approx(rises)
    steps = np.diff(list(multipliers(result, "age").values()))
    assert len(steps) == 19 and steps.min() > 0 and not multipliers(result, "zone")
    wanted = book["true"] * book["p"].sum() / book["true"].sum()
    assert np.allclose(written["premium_credibility"], wanted, rtol=0.2)
    loading = book["p"].sum() - book["y"].sum()
    assert max(result.fixes.misallocated["zone"], result.factors[1].misallocated) < loading / 20
    assert ("capped" in STUDY.sections(result)[-1].answer.sentence) == ("cap" in basis)


def test_a_flat_fee_is_left_alone_and_a_young_year_gets_no_discount(tmp_path):
    book = aged_book()
    book["seen"] = np.where(book.index % 2, 1.0, 0.5)
    book = book.assign(y=book["y"] * book["seen"], p=book["p"] / 0.6 + 80 * book["e"])
    basis = {"expected_loss_ratio": 0.6, "fixed_expense": 80, "reported": "seen"}
    result = segments(book, **COLUMNS, by="age", output=tmp_path / "fixed.csv", **basis)
    written, fee = pd.read_csv(tmp_path / "fixed.csv"), 80 * book["e"]
    assert written[["premium", *FIXED]].sum().tolist() == pytest.approx([book["p"].sum()] * 3)
    table = book["age"].astype(str).map(multipliers(result, "age"))
    table *= result.fixes.corrections[-1].multiplier
    assert np.allclose(written["premium_credibility"], fee + (book["p"] - fee) * table)
    by_year = written["premium_isotonic"].groupby(book["seen"]).sum()
    assert np.allclose(by_year, book["p"].groupby(book["seen"]).sum(), rtol=0.01)


def test_one_large_claim_puts_no_spike_in_the_curve():
    book = aged_book()
    book.loc[book["age"].eq(4).idxmax(), "y"] = 300_000
    found = multipliers(segments(book, **COLUMNS, by="age", rebalance=True), "age")
    assert found["3"] < found["4"] < found["5"] < 1


def test_the_smoother_is_scikit_learns_gaussian_process(monkeypatch):
    monkeypatch.setattr(graduation, "_SPREADS", (0.3,))
    monkeypatch.setattr(graduation, "_REACHES", (0.5,))
    rng, places = np.random.default_rng(0), np.array([0.0, 1, 2, 4, 5, 8])
    gaps, variances = rng.normal(size=6), rng.uniform(0.01, 0.1, 6)
    peer = GaussianProcessRegressor(0.09 * Matern(4, nu=1.5), alpha=variances, optimizer=None)
    expected = peer.fit(places[:, None], gaps).predict(places[:, None])
    assert graduation.smoothing_matrix(places, gaps, variances) @ gaps == pytest.approx(expected)


def test_the_belgian_bonus_malus_levels_are_corrected_with_their_neighbours():
    roles = {"claim": "amount", "prediction": "premium_tariff", "exposure": "expo"}
    result = segments(public_book("belgium_motor"), **roles, by="bm", fixes=True, resamples=199)
    found = multipliers(result, "bm")
    assert all(1.4 < found[str(level)] < 1.9 for level in range(11, 17))
    assert np.abs(np.diff(np.log(list(found.values())))).max() < 0.15
