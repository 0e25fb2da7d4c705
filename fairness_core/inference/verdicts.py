"""The verdict rule for one group. docs/methods.md explains why it is built this way."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from scipy.special import ndtri

from fairness_core.earlier.versions import Change
from fairness_core.inference.estimates import Estimate, tail_probability
from fairness_core.inference.large_claims import claim_count_p, size_beyond_largest
from fairness_core.inference.partitions import Group, Partition
from fairness_core.settings import Rule

Verdict = Literal["overpays", "underpays", "unconfirmed", "no_evidence", "too_few_claims"]
Reason = Literal[
    "interval_above_zero",
    "one_more_large_claim",
    "reallocation",
    "large_claim_luck",
    "rest_luck",
    "claim_count",
    "interval_spans_zero",
    "lone_group",
    "pooled",  # only a report's privacy screen gives it
    "loss_ratio",
    "too_few_claims",
]
FINDINGS = ("overpays", "underpays")
ENOUGH_CLAIMS = 10
_MANY_CLAIMS = 100
_LARGE_SHARE = 0.3  # of the premium


@dataclass(frozen=True)
class Decision:
    verdict: Verdict
    reason: Reason  # the step of the rule that decided
    within_tolerance: bool
    p_reallocation: float = math.nan


def has_too_few_claims(partition: Partition, group: Group) -> bool:
    expected = partition.claim_share(group) * partition.claim_count
    return group.claim_count < ENOUGH_CLAIMS and not expected >= ENOUGH_CLAIMS


def _has_odd_claim_count(partition: Partition, group: Group, tail: Fraction, rule: Rule) -> bool:
    # Many claims that add up to about the premium show only that claim sizes differ by group.
    balanced = abs(group.claims - group.premium) <= rule.tolerance * group.premium
    if balanced and group.claim_count >= _MANY_CLAIMS:
        return False
    shares = {partition.share(group), partition.claim_share(group)}
    if Change.SCALED_CLAIMS.applies:
        # The count must point the way that the money does, with scales and without.
        excess = [group.claim_count - share * partition.claim_count for share in shares]
        disagrees = any(each * (group.claims - group.premium) <= 0 for each in excess)
        if (
            partition.are_cells
            or partition.shares_events
            or (disagrees and group.claim_count >= ENOUGH_CLAIMS)
        ):
            return False
    return all(
        claim_count_p(group.claim_count, partition.claim_count, x) <= 2 * tail for x in shares
    )


def missed_claims(partition: Partition, group: Group, tail: Fraction) -> float:
    """The cost of large claims that the group may have been spared: at least the largest seen.

    A book that expects m claims beyond its largest shows none with chance exp(-m), so m up to
    ln(1 / tail) cannot be ruled out. The group would bear its share of them.
    """
    count = -math.log(tail) * partition.claim_share(group)
    multiple = count * size_beyond_largest(partition.like_sizes(group))
    return (multiple if multiple > 1 else 1.0) * partition.largest_claim(group)


def _is_sparse(group: Group, tail: Fraction) -> bool:
    """Resamples without any claim then set its upper limit, which says nothing of claim sizes."""
    return math.exp(-group.claim_count) > tail / 5


def _chance_rest_was_spared(
    partition: Partition, group: Group, low: float, tail: Fraction, rule: Rule
) -> float:
    """Under rebalancing, a large group underpays just as far as the rest overpays. So the rest
    must pass the checks for that. It is 0 where they are not needed, or the first one passes."""
    is_large = group is not partition.overall and partition.share(group) > _LARGE_SHARE
    if not (partition.rebalanced and is_large and Change.MIRRORED_CHECKS.applies):
        return 0.0
    both, rest = partition.mirror(group)
    if has_too_few_claims(both, rest):
        return 1.0
    missed = missed_claims(both, rest, tail) * partition.share(group)
    if partition.are_cells or (low > missed and not _is_sparse(rest, tail)):
        return 0.0
    return both.reallocation_p(rest, rule.seed)


def decide(
    partition: Partition,
    group: Group,
    estimate: Estimate,
    p_adjusted: float,
    tail: Fraction,
    rule: Rule,
) -> Decision:
    """Give a group its verdict: a gap must be beyond chance and, if the group seems to overpay,
    beyond luck with large claims. `tail` is the one-sided level after Bonferroni's correction."""
    is_overall = group is partition.overall
    if is_overall and partition.level_is_loss_ratio:
        return Decision("no_evidence", "loss_ratio", False)
    odd_count = _has_odd_claim_count(partition, group, tail, rule)
    if has_too_few_claims(partition, group):
        if odd_count:
            return Decision("unconfirmed", "claim_count", False)
        return Decision("too_few_claims", "too_few_claims", False)
    if partition.is_lone(group):
        return Decision("no_evidence", "lone_group", False)

    low, high = estimate.interval("bootstrap_t", tail)
    stretched = high + partition.largest_claim(group)
    allowed = rule.tolerance * group.premium
    tolerable = bool(-allowed <= low and stretched <= allowed)
    sides = estimate.p_bootstrap
    significant = rule.rejects(p_adjusted)
    if partition.are_cells:
        # A few cells may agree by chance, so the spread of all of them must bear the gap out.
        significant &= abs(estimate.total) > -float(ndtri(float(tail))) * partition.pooled_error(
            group
        )
    if significant and estimate.total > 0 and sides.above < sides.below:
        chance = _chance_rest_was_spared(partition, group, low, tail, rule)
        if chance > tail:
            is_signal = chance <= tail_probability(rule.confidence)
            return Decision("unconfirmed" if is_signal else "no_evidence", "rest_luck", tolerable)
        return Decision("underpays", "interval_above_zero", tolerable)

    below = significant and estimate.total < 0 and sides.below < sides.above
    sparse = _is_sparse(group, tail) or not math.isfinite(high)
    if below and not sparse and high + missed_claims(partition, group, tail) < 0:
        return Decision("overpays", "one_more_large_claim", tolerable)
    chance = math.nan
    if (below or (sparse and estimate.total < 0)) and not is_overall and not partition.are_cells:
        chance = partition.reallocation_p(group, rule.seed)
        if chance <= tail:
            return Decision("overpays", "reallocation", tolerable, chance)
    if below:
        # In a heavy-tailed book most groups miss the large claims. That alone is no signal.
        is_signal = (
            stretched < 0 if math.isnan(chance) else chance <= tail_probability(rule.confidence)
        )
        if is_signal or odd_count or not Change.SCALED_CLAIMS.applies:
            return Decision("unconfirmed", "large_claim_luck", tolerable, chance)
        return Decision("no_evidence", "large_claim_luck", tolerable, chance)
    if odd_count:
        return Decision("unconfirmed", "claim_count", tolerable, chance)
    return Decision("no_evidence", "interval_spans_zero", tolerable, chance)
