import math
from collections import Counter
from fractions import Fraction

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from fairness_core.inference.numerics.weighted_cuts import band_of, equal_weight_starts


def starts_by_the_rule(values, weights, count):
    pooled = Counter()
    for value, weight in zip(values, weights, strict=True):
        if not math.isnan(value):
            pooled[value] += int(weight)
    starts, before = {}, 0
    for value in sorted(pooled):
        midpoint = (before + Fraction(pooled[value], 2)) / pooled.total()
        starts.setdefault(math.floor(count * midpoint), value)
        before += pooled[value]
    return list(starts.values())[1:]


def starts_in_batches(values, weights, count, batches=3):
    parts = list(zip(*(np.array_split(each, batches) for each in (values, weights)), strict=True))
    return equal_weight_starts(lambda: parts, 1.0, count)


@given(
    st.integers(0, 10**6),
    st.integers(1, 400),
    st.sampled_from([1, 2, 10, 1000]),
    st.sampled_from([(0, 1), (1000, 0.001), (-3, 1e-6), (0, 1e40), (5, 0)]),
)
def test_the_starts_follow_the_midpoint_rule(seed, size, count, spacing):
    rng = np.random.default_rng(seed)
    values = spacing[0] + spacing[1] * rng.integers(-size, size, size).astype(float)
    values[rng.random(size) < 0.1] = np.nan
    weights = rng.choice([1.0, 1.0, 2.0, 500.0], size)
    assert starts_in_batches(values, weights, count) == starts_by_the_rule(values, weights, count)


def test_rounding_noise_breaks_no_tie_and_zero_has_one_sign():
    values = np.array([-0.0, 0.0, 0.3, 0.1 + 0.2, 7.0, math.inf])
    assert starts_in_batches(values, np.ones(6), 6) == [0.3, 7.0, math.inf]


@given(st.sets(st.integers(-50, 50), max_size=40))
def test_a_value_on_a_start_belongs_to_the_band_above(starts):
    values = np.arange(-51.0, 52)
    expected = [sum(start <= value for start in starts) for value in values]
    assert band_of(values, sorted(starts)).tolist() == expected


def test_a_crowded_bucket_is_pooled_batch_by_batch():
    values = 1000 + np.random.default_rng(0).integers(0, 3000, 50_000) / 1000
    weights = np.ones(50_000)
    assert starts_in_batches(values, weights, 10) == starts_by_the_rule(values, weights, 10)
