"""Profit from picking risks in the order that a challenger suggests."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fairness_core.inference.comparison.ranking import Ranking
from fairness_core.inference.comparison.rows import Rows, add_by
from fairness_core.inference.compiled import Floats
from fairness_core.inference.estimates import UNDEFINED, Interval, estimate_total, tail_probability
from fairness_core.inference.resampling import replicates_of, resample
from fairness_core.inference.samples import Sample
from fairness_core.inference.verdicts import ENOUGH_CLAIMS, Rule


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
    rows: Rows, ranking: Ranking, share: float, cost: float, sign: int, rule: Rule
) -> Selection:
    taken = ranking.inside(share, ranking.level)
    chosen = np.flatnonzero((taken > 1e-9) & (ranking.weight > 0))

    def part(amounts: Floats) -> Floats:
        return taken[chosen] * amounts[chosen]

    claims, premium = part(rows.claims), part(rows.premiums[0])
    profits, interval = sign * (claims - cost * premium), UNDEFINED
    if np.count_nonzero(claims) >= ENOUGH_CLAIMS:
        units = profits.copy()
        if rows.policy is not None:
            units = add_by(np.unique(rows.policy[chosen], return_inverse=True)[1], profits)
        sample = Sample(units)
        resample([sample], rule.resamples, rule.seed)
        estimate = estimate_total(sample, replicates_of(sample, rule.resamples, rule.seed))
        interval = estimate.interval("bootstrap_t", tail_probability(rule.confidence))
    return Selection(
        share,
        float(part(rows.exposure).sum()),
        float(premium.sum()),
        float(claims.sum()),
        float(taken[chosen][claims != 0].sum()),
        sign * float((part(rows.premiums[1]) - cost * premium).sum()) + 0.0,
        float(profits.sum()),
        interval,
    )


def selections(
    rows: Rows, ranking: Ranking, shares: Sequence[float], *, cost: float, sign: int, rule: Rule
) -> tuple[Selection, ...]:
    """A risk's profit is sign x (claims - cost x premium). The ranking's weight is the premium."""
    return tuple(_select(rows, ranking, share, cost, sign, rule) for share in shares)


def share_below(ranking: Ranking, value: float) -> float:
    """The share of the weight whose value is lower, by more than rounding."""
    return float(ranking.edges[np.searchsorted(ranking.values, value - 1e-9 * abs(value))])
