"""Profit from picking risks in the order that a challenger suggests.

The rows' premiums are the current model's expected claims, the challenger's, and the current
premium as it stands in the book.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fairness_core.earlier.versions import Change
from fairness_core.inference.bootstrap.resampling import replicates_of, resample
from fairness_core.inference.bootstrap.samples import Sample
from fairness_core.inference.comparison.ranking import Ranking
from fairness_core.inference.comparison.rows import Rows, add_by
from fairness_core.inference.estimates import UNDEFINED, Interval, estimate_total, tail_probability
from fairness_core.inference.numerics.compiled import Floats
from fairness_core.inference.verdicts import ENOUGH_CLAIMS
from fairness_core.settings import Rule

EXPECTED, CHALLENGER, CHARGED = range(3)


@dataclass(frozen=True)
class Selection:
    """The first risks, up to a share of the current premium. Ties are taken pro rata."""

    share: float
    exposure: float
    premium: float
    claims: float
    claim_count: float
    projected: float  # the profit, with the challenger's premium in place of the claims
    actual: float
    interval: Interval  # for the expected profit; undefined with too few claims


def _select(
    rows: Rows, ranking: Ranking, share: float, cost: Floats, sign: int
) -> tuple[Selection, Sample | None]:
    """The totals, and each policy's profit where there are enough claims for an interval."""
    taken = ranking.inside(share, ranking.level)
    chosen = np.flatnonzero((taken > 1e-9) & (ranking.weight > 0))

    def part(amounts: Floats) -> Floats:
        return taken[chosen] * amounts[chosen]

    claims, price = part(rows.claims), part(cost)
    profits = sign * (claims - price)
    selection = Selection(
        share,
        float(part(rows.exposure).sum()),
        float(part(rows.premiums[CHARGED]).sum()),
        float(claims.sum()),
        float(taken[chosen][claims != 0].sum()),
        sign * float((part(rows.premiums[CHALLENGER]) - price).sum()) + 0.0,
        float(profits.sum()),
        UNDEFINED,
    )
    if np.count_nonzero(claims) < ENOUGH_CLAIMS:
        return selection, None
    if rows.policy is not None:
        profits = add_by(np.unique(rows.policy[chosen], return_inverse=True)[1], profits)
    return selection, Sample(profits)


def _interval(sample: Sample, rule: Rule) -> Interval:
    estimate = estimate_total(sample, replicates_of(sample, rule.resamples, rule.seed))
    return estimate.interval("bootstrap_t", tail_probability(rule.confidence))


def selections(
    rows: Rows, ranking: Ranking, shares: Sequence[float], *, cost: Floats, sign: int, rule: Rule
) -> tuple[Selection, ...]:
    """A risk's profit is sign x (claims - cost). The ranking's weight is the premium."""
    found = [_select(rows, ranking, share, cost, sign) for share in shares]
    resample([sample for _, sample in found if sample], rule.resamples, rule.seed)
    is_bounded = Change.SIGNED_LIMITS.applies and rows.claims.min() >= 0

    def with_interval(point: Selection, sample: Sample) -> Selection:
        low, high = _interval(sample, rule)
        if is_bounded:  # by the profit without any claim
            edge = point.actual - sign * point.claims
            low, high = (max(low, edge), high) if sign > 0 else (low, min(high, edge))
        return replace(point, interval=Interval(low, high))

    return tuple(with_interval(point, sample) if sample else point for point, sample in found)


def share_below(ranking: Ranking, value: float) -> float:
    """The share of the weight whose value is lower, by more than rounding."""
    return float(ranking.edges[np.searchsorted(ranking.values, value - 1e-9 * abs(value))])
