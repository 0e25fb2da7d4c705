import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from fairness_core.earlier.versions import under
from fairness_core.inference.families import judge
from fairness_core.inference.large_claims import claim_count_p, reallocation_p, size_beyond_largest
from fairness_core.inference.partitions import partition_of
from fairness_core.settings import Rule

RULE = Rule(confidence=0.9, resamples=999)


def judged(*groups, rule=RULE, **options):
    """Each group is (its non-zero claims, its rows, each row's premium)."""
    members = np.repeat(np.arange(len(groups)), [rows for _, rows, _ in groups])
    claims = np.concatenate([np.pad(np.array(c, float), (0, n - len(c))) for c, n, _ in groups])
    premium = np.concatenate([np.full(rows, float(each)) for _, rows, each in groups])
    return judge([partition_of("", members, claims, premium, **options)], rule)[0]


def sizes(count, mean=100):
    return np.linspace(0.5, 1.5, count) * mean


@given(st.integers(0, 10**6), st.floats(0.05, 0.6), st.floats(0, 0.5))
def test_reallocation_matches_exact_enumeration(seed, share, quantile):
    claims = np.sort(np.rint(np.random.default_rng(seed).lognormal(3, 1.5, 11)) - 5)
    claims = claims[claims != 0]
    taken = np.array(list(itertools.product((0, 1), repeat=len(claims))))
    chances = np.prod(np.where(taken, share, 1 - share), axis=1)
    totals = taken @ claims
    observed = np.quantile(totals, quantile**3, method="lower")
    exact = chances[totals <= observed].sum()
    assert reallocation_p(claims, share, observed, seed) == pytest.approx(exact, rel=0.12)


def test_reallocation_is_accurate_far_in_the_tail():
    assert reallocation_p(np.ones(2000), 0.1, 140, 0) == pytest.approx(
        stats.binom.cdf(140, 2000, 0.1), rel=0.1
    )


def test_the_count_test_is_twice_the_smaller_binomial_tail():
    for count, side in ((5, "less"), (19, "greater")):
        peer = stats.binomtest(count, 100, 0.1, alternative=side).pvalue
        assert claim_count_p(count, 100, 0.1) == pytest.approx(2 * peer)


@pytest.mark.parametrize(("index", "multiple"), [(3, 1.5), (2, 2), (0.8, 10)])
def test_the_size_beyond_the_largest_claim_is_that_of_a_pareto_tail(index, multiple):
    quantiles = stats.pareto(index).ppf(np.arange(0.5, 5000) / 5000)
    assert size_beyond_largest(quantiles) == pytest.approx(multiple, rel=0.02)


def test_clear_gaps_are_findings_in_the_right_direction():
    result = judged((sizes(300), 2000, 10), (sizes(100), 2000, 10), (sizes(200), 2000, 10))
    assert [(row.verdict, row.reason) for row in result.groups] == [
        ("underpays", "interval_above_zero"),
        ("overpays", "one_more_large_claim"),
        ("no_evidence", "interval_spans_zero"),
    ]


def test_a_group_that_only_missed_the_large_claims_is_no_signal():
    result = judged((sizes(200), 2000, 20), ([*sizes(200), 40_000], 2000, 20))
    lucky = result.groups[0]
    assert lucky.interval().high < 0
    assert (lucky.verdict, lucky.reason) == ("no_evidence", "large_claim_luck")


def test_a_whole_book_must_outlast_several_missed_claims():
    def overall(premium):
        return judged(([*sizes(2000), 10_000], 20_000, premium)).overall

    near, far = overall(13.0), overall(15.0)
    assert near.interval(scale="gap").high + 10_000 < 0
    assert (near.verdict, far.verdict) == ("unconfirmed", "overpays")


def test_reallocation_confirms_what_one_more_large_claim_cannot():
    result = judged((sizes(60), 2000, 20), ([*sizes(340), 40_000], 2000, 20))
    assert (result.groups[0].verdict, result.groups[0].reason) == ("overpays", "reallocation")


@pytest.mark.parametrize("claims", [[], [100], [100, 120]])
def test_reallocation_alone_decides_when_the_interval_is_unbounded(claims):
    sparse = judged((claims, 1000, 10), (sizes(200), 1000, 10)).groups[0]
    assert not math.isfinite(sparse.interval().high)
    assert (sparse.verdict, sparse.reason) == ("overpays", "reallocation")


def test_an_odd_claim_count_is_at_least_unconfirmed():
    five_for_a_hundred = judged((sizes(5, 2000), 1000, 10), (sizes(995), 9000, 10)).groups[0]
    nine_for_one = judged((sizes(9, 10), 10, 10), (sizes(991), 9990, 10)).groups[0]
    for row in (five_for_a_hundred, nine_for_one):
        assert (row.verdict, row.reason) == ("unconfirmed", "claim_count")


def test_many_small_claims_that_match_the_premium_raise_no_doubt():
    result = judged((sizes(400, 50), 2000, 10), (sizes(200, 100), 2000, 10))
    assert [row.verdict for row in result.groups] == ["no_evidence"] * 2


def test_a_shared_gap_shows_overall_and_rebalancing_removes_it_from_the_groups():
    book = [(sizes(200), 2000, 15)] * 3
    assert [row.verdict for row in judged(*book).rows] == ["overpays"] * 4
    rebalanced = judged(*book, rebalance=True)
    assert [row.verdict for row in rebalanced.rows] == ["no_evidence"] * 4
    assert rebalanced.overall.reason == "loss_ratio"
    assert rebalanced.overall.premium == 90_000


def test_a_rebalanced_group_has_the_variance_of_its_contrast():
    result = judged((sizes(100), 1000, 10), (sizes(300, 200), 3000, 10), rebalance=True)
    first, second = (row.sd**2 * row.n for row in result.groups)
    variance = 0.75**2 * first + 0.25**2 * second
    assert result.groups[0].t == pytest.approx(result.groups[0].gap / math.sqrt(variance))
    low, high = result.groups[0].interval("percentile", adjusted=False, scale="gap")
    assert high - low == pytest.approx(2 * 1.645 * math.sqrt(variance), rel=0.08)


def test_a_lone_rebalanced_group_has_no_tests():
    (lone,) = judged((sizes(100), 1000, 20), rebalance=True).groups
    assert lone.verdict == "no_evidence"
    assert math.isnan(lone.t) and math.isnan(lone.p_bootstrap)


def test_a_cap_leaves_the_overall_row_alone():
    result = judged(([*sizes(100), 50_000], 1000, 10), (sizes(100), 1000, 10), cap=1000)
    assert [row.claims for row in result.rows] == pytest.approx([11_000, 10_000, 70_000])
    assert [row.premium for row in result.rows] == pytest.approx([10_500, 10_500, 20_000])


def test_tolerance_allows_for_one_more_large_claim():
    steady = (sizes(5000), 10_000, 50)
    assert judged(steady, steady).groups[0].within_tolerance
    assert not judged(steady, ([*sizes(5000), 60_000], 10_000, 56)).groups[0].within_tolerance


def test_a_large_family_spends_extra_resamples_on_close_calls_only():
    result = judged((sizes(90), 200, 10), *[(sizes(20), 200, 10)] * 119)
    far_out, ordinary = result.groups[:2]
    assert (far_out.verdict, far_out.resamples) == ("underpays", 11_999)
    assert (ordinary.resamples, ordinary.adjusted_approximate) == (999, True)
    assert not far_out.adjusted_approximate


def test_a_small_family_has_its_resamples_raised_throughout():
    result = judged(*[(sizes(20), 200, 10)] * 10, rule=Rule(confidence=0.99, resamples=99))
    assert {(row.resamples, row.adjusted_approximate) for row in result.groups} == {(9999, False)}


def test_the_rule_holds_its_level_on_heavy_tails_where_the_normal_interval_fails():
    rng, flagged = np.random.default_rng(0), np.zeros(2)
    members, premium = np.arange(4000) % 10, np.full(4000, 0.1 * math.exp(2))
    for _ in range(150):
        claims = (rng.random(4000) < 0.1) * rng.lognormal(0, 2, 4000)
        rows = judge([partition_of("", members, claims, premium)], RULE)[0].groups
        flagged += any(r.interval("normal").high < 0 for r in rows), any(r.is_finding for r in rows)
    normal, verdict = flagged / 150
    assert normal > 0.5 and verdict <= 0.15


def test_the_detectable_gap_is_found_about_four_times_in_five():
    rng, members = np.random.default_rng(1), np.zeros(3000)

    def row(premium):
        claims = (rng.random(3000) < 0.2) * rng.gamma(2, 1, 3000)
        return judge([partition_of("", members, claims, np.full(3000, premium))], RULE)[0].overall

    gap = np.median([row(0.4).detectable_gap for _ in range(15)])
    assert 0.68 <= np.mean([row(0.4 * (1 + gap)).is_finding for _ in range(150)]) <= 0.92


@pytest.mark.parametrize("shortfall", [0.1, 0.16])
def test_reallocating_many_claims_agrees_with_drawing_them_all(shortfall):
    claims = np.sort(np.random.default_rng(0).lognormal(0, 1.1, 8000))
    observed = 0.1 * (1 - shortfall) * claims.sum()
    with under(1):
        exact = np.mean([reallocation_p(claims, 0.1, observed, seed) for seed in range(4)])
    assert 1e-5 < exact < 0.1
    assert reallocation_p(claims, 0.1, observed, 0) == pytest.approx(exact, rel=0.15)


@pytest.mark.parametrize(("share", "spread"), [(0.01, 1.0), (0.1, 2.0)])
def test_a_majority_does_not_underpay_because_the_rest_was_lucky(share, spread):
    def flagged(seed, overcharge=1.0):
        rng = np.random.default_rng(seed)
        is_few, sizes = rng.random(2000) < share, rng.lognormal(0, spread, 2000)
        claims = (rng.random(2000) < 0.15) * sizes
        split = partition_of("", is_few, claims, np.where(is_few, overcharge, 1), rebalance=True)
        return judge([split], Rule(confidence=0.9, resamples=399))[0].groups[0].is_finding

    with under(1):
        before = sum(map(flagged, range(100)))
    assert sum(map(flagged, range(100))) <= 6 < 10 < before
    assert flagged(0, overcharge=30)
