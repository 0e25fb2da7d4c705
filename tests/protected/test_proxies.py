"""Control, proxies and the discrimination-free price.

The two worked examples are those of Lindholm, Richman, Tsanakas and Wüthrich.
"""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from sklearn.metrics import roc_auc_score

from fairness_core.studies.protected.proxies.measures import (
    discrimination_free,
    proxy_discrimination,
    unfairness,
)
from fairness_core.studies.protected.proxies.strength import auc
from tests.protected.books import proxy_book, study

# Women and men who smoke, then women and men who do not.
CLAIMS, EXPOSURE = np.array([32, 4, 28, 48]), np.array([133, 24, 131, 301])


def test_the_smokers_example():
    costs = np.repeat((CLAIMS / EXPOSURE).reshape(2, 2), 2, axis=0)
    free = discrimination_free(costs, np.tile(np.eye(2), (2, 1)), EXPOSURE)
    unaware = np.repeat([36 / 157, 76 / 432], 2)
    assert free[::2] == pytest.approx([0.19981, 0.18379], abs=5e-6)
    assert proxy_discrimination(unaware, costs, EXPOSURE) == pytest.approx(0.24674, abs=5e-6)
    assert proxy_discrimination(free, costs, EXPOSURE) == pytest.approx(0, abs=1e-12)


def test_the_smokers_example_from_policies():
    cells = np.repeat(np.arange(4), EXPOSURE)
    claims = np.concatenate([np.arange(n) < k for k, n in zip(CLAIMS, EXPOSURE, strict=True)])
    book = pd.DataFrame({"y": claims * 1.0, "e": 1.0, "smokes": np.where(cells < 2, "yes", "no")})
    book["sex"] = np.where(cells % 2, "man", "woman")
    book["p"] = np.where(cells < 2, 0.22930, 0.17593)
    prices = study(book, factor="smokes", interactions=True).alternatives
    found = [price.proxy_discrimination for price in prices]
    assert found == pytest.approx([0.24674, 0.24674, 0], abs=2e-4)
    free = np.where(cells < 2, 0.19981, 0.18379)
    women = free[cells % 2 == 0].mean() * book.p.sum() / free.sum()
    assert prices[2].groups[1].premium_rate == pytest.approx(women, rel=1e-4)


def test_the_uniform_example():
    x = (np.arange(10_000) + 0.5) / 10_000
    unaware, ones = 0.5 + 2 * x, np.ones(len(x))
    assert unfairness(unaware, np.column_stack([1 - x, x]), ones) == pytest.approx(1 / 3)
    costs = np.column_stack([0.5 + x, 1.5 + x])
    assert proxy_discrimination(unaware, costs, ones) == pytest.approx(1 / 4)


def test_auc_with_ties_and_probabilities_agrees_with_scikit_learn():
    rng = np.random.default_rng(0)
    member = rng.random(500)
    score = np.round(member + rng.normal(0, 0.4, 500), 1)
    weights = np.append(member, 1 - member)
    peer = roc_auc_score(np.repeat([1, 0], 500), np.tile(score, 2), sample_weight=weights)
    assert auc(score, member)[0] == pytest.approx(peer)


def test_the_gap_after_control_agrees_with_statsmodels():
    book = proxy_book(charge=1.2)
    (gap,) = study(book, factor=["car", "zone"]).controlled
    model = smf.glm("p ~ car + zone + sex", book, exposure=book.e, family=sm.families.Poisson())
    limits = np.exp(model.fit(cov_type="HC0").conf_int().loc["sex[T.woman]"])
    assert gap.after.interval == pytest.approx(tuple(limits), rel=1e-5)
    assert gap.after.value * np.prod(list(gap.drivers.values())) == pytest.approx(gap.before)
    assert gap.drivers["car"] < 0.75 and gap.drivers["zone"] == pytest.approx(1, abs=0.002)


def test_a_planted_proxy_is_found_and_removed():
    result = study(proxy_book(20_000, cost=0.5), factor=["zone", "car", "age"])
    assert result.controlled[0].after.value == pytest.approx(0.5)
    together, car, *others = result.proxies
    # Seven women in eight, and one man in four, drive a small car.
    assert car.factor == "car" and car.interval.low < (1 + 7 / 8 - 1 / 4) / 2 < car.interval.high
    assert together.auc == pytest.approx(car.auc, abs=0.02)
    assert all(other.interval.low < 0.5 < other.interval.high for other in others)
    current, unaware, free = result.alternatives
    assert free.proxy_discrimination < 1e-9 and unaware.proxy_discrimination > 0.02
    assert current.unfairness > unaware.unfairness > free.unfairness
    assert free.groups[1].change > unaware.groups[1].change > 0
    assert free.deviance_change.interval.low > 0


def test_useless_factors_are_explained_and_left_out():
    book = proxy_book(2000).assign(one="x", number=np.arange(2000))
    result = study(book, factor=["car", "one", "number", "sex", "p"])
    assert result.factors == ("car",)
    assert [note.split()[0] for note in result.notes] == ["one", "number", "sex", "p"]


def test_a_factor_that_gives_the_attribute_away_gets_no_controlled_gap():
    book = proxy_book(2000).assign(title=lambda b: b.sex.map({"man": "Mr", "woman": "Ms"}))
    result = study(book, factor=["title", "car"])
    assert result.controlled == result.alternatives == ()
    assert result.proxies[1].auc == pytest.approx(1)
    assert all("away" in note for note in result.notes) and len(result.notes) == 2


def test_the_attribute_is_no_factor_however_it_is_spelled():
    result = study(proxy_book(2000), factor=["car", "SEX"])
    assert result.factors == ("car",) and len(result.controlled) == 1
