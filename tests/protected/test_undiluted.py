"""Weighted and linear estimates, against statsmodels and against a known truth."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st

from fairness_core.studies.protected.estimators import GroupMeans
from fairness_core.studies.protected.headline import headline
from tests.protected.books import proxy_book, study


def by_chance(book, **keywords):
    return study(book, attribute=None, probability="chance", resamples=199, **keywords)


def test_the_linear_estimate_is_statsmodels_regression_on_the_probabilities():
    book = proxy_book(3000, charge=1.4).assign(policy=np.arange(3000) // 3)
    chances = pd.DataFrame({"in": book.chance, "out": 1 - book.chance})
    clustered = {"groups": book.policy, "use_correction": False}
    price, claims = (
        sm.WLS(book[name] / book.e, chances, book.e).fit(cov_type="cluster", cov_kwds=clustered)
        for name in ("p", "y")
    )
    result = by_chance(book, id="policy")
    found, ratio = result.undiluted[0], price.params["in"] / price.params["out"]
    error = price.t_test([1, -ratio]).sd.item() / price.params["out"]
    assert found.premium_ratio == pytest.approx(ratio)
    assert found.premium_ratio_interval == pytest.approx(ratio + 1.959964 * error * np.r_[-1, 1])
    assert found.risk_ratio == pytest.approx(claims.params["in"] / claims.params["out"])
    assert found.actual_to_expected == pytest.approx(claims.params["in"] / price.params["in"])
    assert found.weighted.premium_ratio == pytest.approx(result.comparisons[0].price.ratio.value)


def test_it_recovers_the_gap_that_weighting_dilutes_and_the_headline_says_so():
    rng = np.random.default_rng(0)
    chance = rng.beta(1, 4, 30_000)
    price = np.where(rng.random(30_000) < chance, 257.0, 100.0)
    claims = 1000.0 * (rng.random(30_000) < 0.1)
    result = by_chance(pd.DataFrame({"y": claims, "p": price, "e": 1.0, "chance": chance}))
    found = result.to_dict()["undiluted"][0]
    assert found["weighted"]["premium_ratio"] == pytest.approx(1.21, abs=0.01)
    for name, truth in {"premium_ratio": 2.57, "actual_to_expected": 100 / 257}.items():
        low, high = found[f"{name}_interval"]
        assert low < truth < high and high - low < 0.25
    said = f"pays {found['premium_ratio'] - 1:.0%} more than “not chance” undiluted (21% more"
    assert said in headline(result).sentence


def test_probabilities_that_never_vary_give_no_undiluted_figure():
    found = by_chance(proxy_book(1500).assign(chance=0.3)).to_dict()["undiluted"][0]
    assert found["premium_ratio"] is found["actual_to_expected"] is None


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.integers(0, 10**6))
def test_the_two_estimators_agree_on_labels_and_the_linear_one_keeps_the_total(seed):
    rng = np.random.default_rng(seed)
    exposure, amounts = rng.uniform(0.1, 1, (2, 60))
    labels, chances = np.eye(3)[np.arange(60) % 3], rng.dirichlet([1, 1, 1], 60)
    one, other = (GroupMeans(labels, exposure, linear=x).mean(amounts, 1) for x in (False, True))
    assert one.value == pytest.approx(other.value)
    assert one.influence == pytest.approx(other.influence)
    means = [GroupMeans(chances, exposure, linear=True).mean(amounts, g).value for g in range(3)]
    assert exposure @ chances @ means == pytest.approx(amounts.sum())
