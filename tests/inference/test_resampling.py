import itertools
import math
import os
import subprocess
import sys
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from fairness_core.execution import running
from fairness_core.inference.bootstrap import kernel
from fairness_core.inference.bootstrap.resampling import replicates_of, resample
from fairness_core.inference.bootstrap.samples import Sample, samples_of
from tests.support import ROOT


def totals(values, count, seed=0):
    sample = Sample(np.array(values, float))
    return sample.total + replicates_of(sample, count, seed).shifts


def test_a_tiny_sample_matches_exact_enumeration():
    values = [0, 1, 10, 100]
    exact = Counter(
        (sum(draw), round(4 * np.var(draw), 3)) for draw in itertools.product(values, repeat=4)
    )
    sample = Sample(np.array(values, float))
    found = replicates_of(sample, 50_000, 0)
    sums = np.rint(found.shifts + sample.total)
    seen = Counter(zip(sums, found.variances.round(3), strict=True))
    assert set(seen) == set(exact)
    expected = [50_000 * exact[outcome] / 4**4 for outcome in exact]
    assert stats.chisquare([seen[outcome] for outcome in exact], expected).pvalue > 0.001


@pytest.mark.parametrize(("size", "ones"), [(256, 128), (300, 1), (700, 350), (5000, 30)])
def test_block_draws_count_marked_rows_binomially(size, ones):
    drawn = np.rint(totals([1] * ones + [0] * (size - ones), 40_000)).astype(int)
    law = stats.binom(size, ones / size)
    low, high = law.ppf([0.001, 0.999]).astype(int)
    seen = np.bincount(np.clip(drawn, low, high) - low, minlength=high - low + 1)
    chances = np.diff(law.cdf(np.arange(low, high)), prepend=0, append=1)
    assert stats.chisquare(seen, 40_000 * chances).pvalue > 0.001


@given(st.lists(st.integers(1, 3000), min_size=1, max_size=20), st.sampled_from([0.5, 0.95, 1.02]))
def test_every_resample_has_exactly_n_draws(sizes, rate):
    # At a rate above one the block draws overshoot, which must fall back on plain draws.
    cdf = np.append(stats.poisson(256 * rate).cdf(np.arange(512)), 1.0)
    outcome = kernel.resample_batch([*map(np.ones, sizes)], range(len(sizes)), cdf, 0, 0)
    assert (outcome == np.array(sizes)[:, None, None]).all()


def test_every_row_is_drawn_equally_often():
    size, cdf = 600, np.append(stats.poisson(220).cdf(np.arange(512)), 1.0)
    rows = [0, 255, 256, 511, 512, 555, 598, 599]  # block edges, and the partial block
    samples = tuple(np.eye(size)[row].copy() for row in rows)
    batches = [kernel.resample_batch(samples, np.arange(8), cdf, 1, batch) for batch in range(80)]
    means = np.concatenate(batches, axis=2)[:, 0].mean(axis=1)
    assert means == pytest.approx(1, abs=4 / math.sqrt(20_000))


def test_groups_that_share_a_call_are_independent():
    values = np.random.default_rng(0).lognormal(0, 2, 4000)
    samples = [Sample(values.copy(), key=key) for key in range(8)]
    resample(samples, 10_000, 0)
    shifts = np.array([replicates_of(sample, 10_000, 0).shifts for sample in samples])
    assert np.abs(np.corrcoef(shifts) - np.eye(8)).max() < 0.04
    assert abs(np.corrcoef(shifts[0, 1:], shifts[0, :-1])[0, 1]) < 0.04


@given(st.integers(2, 3000), st.integers(0, 2**63 - 1), st.integers(1, 5))
def test_replicates_ignore_row_order_threads_neighbours_and_history(size, seed, threads):
    rng = np.random.default_rng(size)
    values = rng.lognormal(0, 1, size)
    with running(threads=1):
        alone = replicates_of(Sample(values.copy()), 700, seed)
    shuffled = Sample(rng.permutation(values))
    neighbours = [Sample(rng.normal(size=size + extra), key=extra) for extra in range(1, 70)]
    with running(threads=threads):
        resample([*neighbours, shuffled], 100, seed)
        among_others = replicates_of(shuffled, 700, seed)
    assert np.array_equal(alone.shifts, among_others.shifts)
    assert np.array_equal(alone.variances, among_others.variances)


def long_residuals(seed, size=25_000):
    rng = np.random.default_rng(seed)
    return rng.lognormal(6, 2.5, size) * (rng.random(size) < 0.02) - rng.uniform(170, 190, size)


@pytest.mark.parametrize("unit", [1.0, 1e-30, 1e40])
def test_single_precision_moves_no_replicate_by_a_ten_thousandth_of_the_error(unit):
    parts = [unit * long_residuals(seed, 20_000 + 300 * seed) for seed in range(18)]
    doubles = [Sample(part.copy(), key=key) for key, part in enumerate(parts)]
    singles = samples_of(parts)
    resample([*doubles, *singles], 250, 0)
    for double, single in zip(doubles, singles, strict=True):
        exact, found = (replicates_of(each, 250, 0) for each in (double, single))
        assert 0 < np.abs(found.shifts - exact.shifts).max() < 1e-4 * math.sqrt(double.sum_squares)
        assert found.variances == pytest.approx(exact.variances, rel=1e-5, abs=0)
    (alone,) = samples_of([unit * long_residuals(0, 20_000)])  # so in fewer lanes
    assert np.array_equal(*(replicates_of(each, 250, 0).shifts for each in (alone, singles[0])))


def test_a_long_sample_at_one_price_keeps_its_ties():
    (sample,) = samples_of([np.append(np.zeros(30_000), 3000.0) - 0.7])
    found = replicates_of(sample, 2000, 0)
    assert np.mean(np.abs(found.shifts) < 1e-6) == pytest.approx(1 / math.e, abs=0.04)
    assert np.mean(found.variances == 0) == pytest.approx(1 / math.e, abs=0.04)


def test_another_seed_gives_other_replicates():
    assert not np.array_equal(totals(range(500), 50, 0), totals(range(500), 50, 1))


def test_moments_agree_with_scipy():
    values = np.random.default_rng(1).lognormal(0, 1.5, 5000) + 1e6
    sample = Sample(values.copy())
    assert sample.sd == pytest.approx(values.std())
    assert sample.skewness == pytest.approx(stats.skew(values))
    assert sample.excess_kurtosis == pytest.approx(stats.kurtosis(values))


def test_many_users_at_once_under_the_workqueue_layer():
    script = """
from concurrent.futures import ThreadPoolExecutor
from fairness_core import review
from tests.support import fair_book
def run(seed):
    return review(fair_book(20_000, seed), claim="y", prediction="p").to_dict()
with ThreadPoolExecutor(6) as users:
    together = list(users.map(run, range(6)))
assert together == [run(seed) for seed in range(6)]
"""
    environment = os.environ | {"NUMBA_THREADING_LAYER": "workqueue"}
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=ROOT, env=environment, capture_output=True
    )
    assert done.returncode == 0, done.stderr.decode()


def test_a_function_still_compiles_where_it_cannot_be_cached():
    from fairness_core.inference.numerics.compiled import compiled

    namespace = {}
    exec("def double(x): return 2 * x", namespace)  # numba finds no folder for such a function
    assert compiled(namespace["double"])(21) == 42
