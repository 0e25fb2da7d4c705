"""The far-tail method, against exact laws and against the exact kernel."""

from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom

from fairness_core import review
from fairness_core.errors import InputError
from fairness_core.inference.bootstrap.extras import Draws
from fairness_core.inference.bootstrap.resampling import replicates_of
from fairness_core.inference.bootstrap.samples import Sample, lone_sample
from fairness_core.inference.bootstrap.split_samples import SplitSample
from fairness_core.inference.estimates import estimate_total
from fairness_core.inference.far_estimates import exact_estimate, far_estimate
from fairness_core.settings import Rule

FAR = Fraction(1, 1_000_000)


def residuals(rows, spread, seed=0):
    rng = np.random.default_rng(seed)
    claims = (rng.random(rows) < 0.2) * rng.lognormal(-(spread**2) / 2, spread, rows)
    return claims - rng.uniform(0.15, 0.25, rows)


@pytest.mark.parametrize(("rows", "ones"), [(100, 40), (5000, 90), (200_000, 4000)])
def test_one_in_a_million_matches_the_binomial_law(rows, ones):
    """With values of 0 and 1, t* is a rising function of a binomial count."""
    found = far_estimate(SplitSample(1.0 * (np.arange(rows) < ones)), FAR, Rule())
    counts = binom.ppf([1e-6, 1 - 1e-6], rows, ones / rows)
    exact = (counts - ones) / np.sqrt(counts * (1 - counts / rows))
    assert found.t_limits(FAR) == pytest.approx(exact, rel=0.04)


@pytest.mark.parametrize(("spread", "giant"), [(0.5, 0), (1.6, 0), (1.0, 2000)])
def test_it_matches_the_exact_kernel(spread, giant):
    values, tail = residuals(3000, spread), Fraction(1, 500)
    values[0] += giant
    sample = Sample(values.copy())
    exact = estimate_total(sample, replicates_of(sample, 99_999, 0))
    far = far_estimate(SplitSample(values), tail, Rule())
    assert (far.total, far.variance) == pytest.approx((exact.total, exact.variance))
    wanted = exact.t_replicates[[199, -200]]
    assert far.t_limits(tail) == pytest.approx(wanted, rel=0.05)
    assert far.p_bootstrap == pytest.approx(exact.p_bootstrap, abs=0.03)


@pytest.mark.parametrize("seed", range(8))
def test_the_p_value_and_the_interval_agree(seed):
    values, tail = residuals(2000, 1.0, seed) + 0.03 * (seed - 4), Fraction(1, 5000)
    found = far_estimate(SplitSample(values), tail, Rule(seed=seed))
    low, high = found.interval("bootstrap_t", tail)
    assert (min(found.p_bootstrap) <= tail) == (low > 0 or high < 0)


@pytest.mark.parametrize("values", [np.full(3000, -0.1), np.array([5.0]), np.zeros(4)])
def test_a_sample_without_spread_has_no_test(values):
    found = far_estimate(SplitSample(values), FAR, Rule())
    assert np.isnan([*found.p_bootstrap, *found.interval("bootstrap_t", FAR)]).all()


def test_exact_replicates_stop_once_no_more_could_reject():
    values, tail = residuals(500, 0.5), Fraction(1, 4000)
    fair, unfair = (Sample(values - values.mean() + gap) for gap in (0.0, 0.3))
    assert exact_estimate(fair, tail, Rule()).resamples == 1999
    assert exact_estimate(unfair, tail, Rule()).resamples == 19_999
    with pytest.raises(InputError, match="Turn off `exact`"):
        exact_estimate(unfair, Fraction(1, 10**8), Rule())


def test_extra_replicates_follow_the_exact_ones_in_order_and_in_law():
    sample, draws = Sample(residuals(20_000, 1.5)), Draws(999, 0, is_exact=False)
    mixed, exact = draws.replicates(sample, 30_000), replicates_of(sample, 30_000, 0)
    assert np.array_equal(mixed.shifts[:999], exact.shifts[:999])
    assert np.array_equal(mixed.shifts[:5000], draws.replicates(sample, 5000).shifts)
    assert draws.far_tail(sample, 30_000) == 29_001 and mixed.shifts[999] != exact.shifts[999]
    found, wanted = (estimate_total(sample, x).t_replicates[[149, -150]] for x in (mixed, exact))
    assert found == pytest.approx(wanted, rel=0.05)


def test_the_review_says_where_it_used_them_and_can_do_without():
    book = {"y": residuals(40_000, 0.5) + 1.3, "p": 1.0}
    roles = {"claim": "y", "prediction": "p", "groups": 1, "confidence": 0.99, "resamples": 99}
    far, exact = (review(pd.DataFrame(book), exact=each, **roles) for each in (False, True))
    (mixed,), (whole,) = (each.headline.coverages[0].groups for each in (far, exact))
    assert 0 == whole.far_tail_resamples < mixed.far_tail_resamples < mixed.resamples
    assert mixed.interval() == pytest.approx(whole.interval(), rel=0.01)


def test_a_split_is_the_same_from_pieces_of_any_size():
    values = np.sort(residuals(60_000, 1.5))
    whole, parts = SplitSample(lambda: [values]), SplitSample(lambda: np.split(values, 600))
    assert whole.top == pytest.approx(parts.top) and whole.rest == pytest.approx(parts.rest)
    assert whole.sum_cubes == pytest.approx(((values - values.mean()) ** 3).sum())


def test_a_sample_dealt_into_strata_has_the_plain_ones_limits():
    values = residuals(80_000, 1.5)
    dealt, plain = lone_sample(values.copy()), Sample(values.copy())
    assert len(dealt.strata) == 8 and dealt.sum_squares == pytest.approx(plain.sum_squares)
    found, wanted = (
        estimate_total(each, replicates_of(each, 5999, 0)).t_replicates[[149, -150]]
        for each in (dealt, plain)
    )
    assert found == pytest.approx(wanted, rel=0.06)
