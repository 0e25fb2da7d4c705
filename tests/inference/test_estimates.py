import math
from fractions import Fraction

import numpy as np
import pytest
from arch.bootstrap import IIDBootstrap
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from statsmodels.stats.multitest import multipletests

from fairness_core.inference.bootstrap.resampling import Replicates, replicates_of
from fairness_core.inference.bootstrap.samples import Sample
from fairness_core.inference.corrections import adjust
from fairness_core.inference.estimates import (
    METHODS,
    Estimate,
    estimate_total,
    resamples_needed,
    tail_probability,
)

SKEWED = np.random.default_rng(0).lognormal(0, 1.3, 600) - 2
TAIL = tail_probability(0.9)


def estimate(values, count=19_999, seed=0):
    sample = Sample(np.array(values, float))
    return estimate_total(sample, replicates_of(sample, count, seed))


def assert_close_to_peer(method, peer):
    ours = estimate(SKEWED)
    # Monte Carlo error is about 0.025 se; the methods differ from each other by 0.15 se or more.
    assert ours.interval(method, TAIL) == pytest.approx(600 * np.ravel(peer), abs=0.08 * ours.se)


@pytest.mark.parametrize("method", ["percentile", "bca"])
def test_intervals_agree_with_scipy(method):
    peer = stats.bootstrap(
        (SKEWED,), np.mean, method=method, confidence_level=0.9, n_resamples=19_999, rng=1
    )
    assert_close_to_peer(method, peer.confidence_interval)


def test_bootstrap_t_agrees_with_arch():
    peer = IIDBootstrap(SKEWED, seed=1).conf_int(
        np.mean,
        reps=19_999,
        method="studentized",
        size=0.9,
        std_err_func=lambda _, values: values.std() / math.sqrt(len(values)),
    )
    assert_close_to_peer("bootstrap_t", peer)


def published(mean, sd, n=185_467):
    return Estimate(mean * n, sd**2 * n, 0.0, Replicates(np.zeros(1), np.ones(1)))


def test_published_rows_reproduce():
    """Meng (2002), tables 5.6, 5.9 and 5.10. Its means are printed to four decimals."""
    first, ninth = published(0.0074, 4.8067), published(-0.0403, 5.4024)
    assert (first.t, ninth.t) == pytest.approx((0.6622, -3.2129), abs=0.004)
    assert first.p_normal.two_sided == pytest.approx(0.5078, abs=0.003)
    assert ninth.p_normal.two_sided == pytest.approx(0.0013, abs=5e-5)
    assert adjust([ninth.p_normal.two_sided] * 10, "bonferroni")[0] == pytest.approx(
        0.0131, abs=1e-4
    )
    plain, corrected = (ninth.interval("normal", tail_probability(0.9, k)) for k in (1, 10))
    assert plain.over(185_467) == pytest.approx((-0.0609, -0.0197), abs=5e-5)
    assert corrected.over(185_467) == pytest.approx((-0.0726, -0.0080), abs=5e-5)


def test_the_limit_is_the_fifth_replicate_where_floats_would_take_the_fourth():
    assert math.floor(1000 * (1 - 0.9) / 20) == 4
    tail = tail_probability(0.9, 10)
    ranked = Estimate(0.0, 1.0, 0.0, Replicates(np.arange(1.0, 1000), np.ones(999)))
    assert ranked.interval("percentile", tail) == (5, 995)
    assert resamples_needed(tail) == 999


@given(st.integers(0, 10**6), st.floats(-0.4, 0.4), st.sampled_from([0.8, 0.9, 0.95]))
def test_the_bootstrap_p_agrees_with_its_interval(seed, shift, confidence):
    found = estimate(np.random.default_rng(seed).exponential(1, 80) - 1 + shift, 399)
    tail = tail_probability(confidence)
    low, high = found.interval("bootstrap_t", tail)
    assert (found.p_bootstrap.two_sided <= 2 * tail + 1e-12) == (low > 0 or high < 0)


@given(st.integers(0, 10**6), st.sampled_from(METHODS))
def test_a_corrected_interval_holds_the_plain_one(seed, method):
    found = estimate(np.random.default_rng(seed).lognormal(0, 2, 60), 999)
    plain, corrected = (
        found.interval(method, Fraction(1, 20)),
        found.interval(method, Fraction(1, 200)),
    )
    assert corrected.low <= plain.low <= plain.high <= corrected.high


@given(st.lists(st.floats(0, 1), min_size=1, max_size=30))
def test_corrections_agree_with_statsmodels(p_values):
    for ours, theirs in (("bonferroni", "bonferroni"), ("holm", "holm"), ("bh", "fdr_bh")):
        assert adjust(p_values, ours) == pytest.approx(multipletests(p_values, method=theirs)[1])


def test_an_undefined_p_still_counts_in_the_family():
    assert adjust([0.01, math.nan], "holm") == pytest.approx([0.02, math.nan], nan_ok=True)
