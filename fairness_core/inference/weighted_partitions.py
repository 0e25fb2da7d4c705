"""A partition whose rows belong to each group in part."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from fairness_core.earlier.versions import Change
from fairness_core.inference.bootstrap.samples import Sample
from fairness_core.inference.claim_scales import ClaimScales
from fairness_core.inference.numerics.compiled import Floats
from fairness_core.inference.partitions import OVERALL, Group, Partition


def policy_sample(values: Floats, included: np.ndarray, policy: np.ndarray, key: int) -> Sample:
    """One total for each policy that has an included row."""
    present = np.bincount(policy, included) > 0
    return Sample(np.bincount(policy, values)[present].astype(np.float64), key=key)


@dataclass(frozen=True, eq=False)
class WeightedBasis:
    """Each row's period, if premiums are rebalanced within periods, and its claims' scale."""

    periods: np.ndarray | None = None
    scale: Floats | None = None
    shares_events: bool = False


_PLAIN = WeightedBasis()


@dataclass(frozen=True, eq=False)
class _SharedScales(ClaimScales):
    """No claim has a single owner, so each group's total is given."""

    totals: Floats

    def total(self, group: int) -> float:
        return float(self.totals[group])


def _per_premium(amounts: Floats, premium: Floats, periods: np.ndarray, otherwise: float) -> Floats:
    top, bottom = np.bincount(periods, amounts), np.bincount(periods, premium)
    return np.divide(top, bottom, out=np.full(len(top), otherwise), where=bottom > 0)[periods]


def rebalanced_premium(claims: Floats, premium: Floats, periods: np.ndarray) -> Floats:
    return premium * np.maximum(_per_premium(claims, premium, periods, 1.0), 0.0)


def premium_shares(weights: Floats, premium: Floats, periods: np.ndarray) -> Floats:
    """For each row, the weighted share of its period's premium."""
    return _per_premium(weights * premium, premium, periods, 0.0)


def _by_policy(amounts: Floats, policy: np.ndarray) -> Floats:
    totals = np.bincount(policy, amounts).astype(np.float64)
    return np.sort(totals[totals != 0])


def _scales(sums: Sequence[Floats], scaled: Floats) -> ClaimScales:
    """`sums` are each group's claims over their scales, and its premium over and times them."""
    totals, expected, weighted = np.array(sums).T
    typical = np.sqrt(np.divide(weighted, expected, out=np.ones(len(sums)), where=expected > 0))
    unknown, shares = (math.nan, math.nan), expected / expected.sum()
    return _SharedScales(unknown, False, scaled, np.zeros(0), shares, typical, totals)


def weighted_partition(
    name: str,
    memberships: Iterable[tuple[str, Floats]],
    claims: Floats,
    premium: Floats,
    exposure: Floats,
    policy: np.ndarray,
    *,
    rebalance: bool = False,
    cap: float | None = None,
    basis: WeightedBasis = _PLAIN,
) -> Partition:
    """Each membership is a label and every row's weight. Counts are expected counts.

    The large-claim checks still move whole claims, which errs on the side of no finding.
    """
    rebalance = rebalance or basis.periods is not None
    rebalanced = rebalance or cap is not None
    periods = np.zeros(len(claims), np.intp) if basis.periods is None else basis.periods
    paid = claims if cap is None else np.minimum(claims, cap)
    due = rebalanced_premium(paid, premium, periods) if rebalanced else premium
    scale = None if basis.scale is None or np.ptp(basis.scale) == 0 else basis.scale

    def group(label: str, weights: Floats, y: Floats, p: Floats, key: int, net: bool) -> Group:
        # Groups share rows, so they are not independent as `Partition.rebalanced` would assume.
        # The noise of the rebalancing factor goes into each group's own residuals instead.
        used = weights - premium_shares(weights, p, periods) if net else weights
        return Group(
            label,
            round(float(weights.sum())),
            float(np.sum(weights * exposure)),
            float(np.sum(weights * y)),
            float(np.sum(weights * p)),
            round(float(weights[y != 0].sum())),
            policy_sample(used * (y - p), (used != 0) | (weights > 0), policy, key),
        )

    groups, sums = [], []
    for key, (label, weights) in enumerate(memberships):
        if weights.any():
            groups.append(group(label, weights, paid, due, key, rebalanced))
            if scale is not None:
                sums.append(np.array([paid / scale, due / scale, due * scale]) @ weights)
    overall = group(OVERALL, np.ones(len(claims)), claims, premium, len(groups), False)
    return Partition(
        *(name, tuple(groups), overall, _by_policy(paid, policy), _by_policy(claims, policy)),
        scales=None if scale is None else _scales(sums, _by_policy(paid / scale, policy)),
        level_is_loss_ratio=rebalance and Change.LOSS_RATIO.applies,
        shares_events=basis.shares_events,
    )
