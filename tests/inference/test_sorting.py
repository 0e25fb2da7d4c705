import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fairness_core.inference.bootstrap.samples import Sample, samples_with_whole
from fairness_core.inference.numerics.argsort import sorting_order
from fairness_core.inference.numerics.sorting import radix_sort


@given(st.integers(0, 10**6), st.sampled_from([0, 1e-12, 1e-5, 1, 1e30]), st.sampled_from([0, -7]))
def test_the_radix_sort_agrees_with_numpy(seed, spread, centre):
    rng = np.random.default_rng(seed)
    values = rng.choice(centre + spread * rng.standard_cauchy(4000), 5000)
    assert np.array_equal(radix_sort(values.copy()), np.sort(values))


def test_a_long_array_is_sorted_on_more_bits():
    values = 100 + np.random.default_rng(0).normal(0, 1e-3, 1_000_000)
    assert np.array_equal(radix_sort(values.copy()), np.sort(values))


def test_strata_together_have_the_moments_and_shape_of_the_whole():
    rng = np.random.default_rng(0)
    parts = [rng.lognormal(0, 1, 1500).round(1) - shift for shift in (0, 2, 9)]
    direct = Sample(np.concatenate(parts))
    samples, whole = samples_with_whole(parts)
    assert whole.strata == tuple(samples)
    for figure in ("n", "total", "sd", "skewness", "excess_kurtosis"):
        assert getattr(whole, figure) == pytest.approx(getattr(direct, figure))
    assert np.array_equal(whole.shape.quantiles, direct.shape.quantiles)
    assert whole.shape.counts.sum() == 4500


@given(st.integers(0, 10**6), st.sampled_from([0, 3, 20, 40, 63]), st.booleans())
def test_the_sorting_order_is_numpys_stable_one(seed, bits, with_outliers):
    rng = np.random.default_rng(seed)
    keys = rng.integers(-(2**bits), 2**bits, rng.choice([9000, 30_000]))
    if with_outliers:  # they crowd all the other keys into one pile
        keys[:3] = -(2**63), 2**63 - 1, 2**51
    assert np.array_equal(sorting_order(keys), np.argsort(keys, kind="stable"))
