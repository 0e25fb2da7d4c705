"""A partition whose rows belong to each group in part."""

from collections.abc import Iterable

import numpy as np

from fairness_core.inference.bootstrap.samples import Sample
from fairness_core.inference.numerics.compiled import Floats
from fairness_core.inference.partitions import OVERALL, Group, Partition


def policy_sample(values: Floats, included: np.ndarray, policy: np.ndarray, key: int) -> Sample:
    """One total for each policy that has an included row."""
    present = np.bincount(policy, included) > 0
    return Sample(np.bincount(policy, values)[present].astype(np.float64), key=key)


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
) -> Partition:
    """Each membership is a label and every row's weight. Counts are expected counts.

    The large-claim checks still move whole claims, which errs on the side of no finding.
    """
    rebalanced = rebalance or cap is not None
    paid = claims if cap is None else np.minimum(claims, cap)
    charged = premium * (paid.sum() / premium.sum()) if rebalanced else premium

    def group(label: str, weights: Floats, y: Floats, p: Floats, key: int, net: bool) -> Group:
        # Groups share rows, so they are not independent as `Partition.rebalanced` would assume.
        # The noise of the rebalancing factor goes into each group's own residuals instead.
        used = weights - np.sum(weights * p) / p.sum() if net and p.sum() > 0 else weights
        return Group(
            label,
            round(float(weights.sum())),
            float(np.sum(weights * exposure)),
            float(np.sum(weights * y)),
            float(np.sum(weights * p)),
            round(float(weights[y != 0].sum())),
            policy_sample(used * (y - p), (used != 0) | (weights > 0), policy, key),
        )

    def sizes(amounts: Floats) -> Floats:
        totals = np.bincount(policy, amounts).astype(np.float64)
        return np.sort(totals[totals != 0])

    groups = tuple(
        group(label, weights, paid, charged, key, rebalanced)
        for key, (label, weights) in enumerate(memberships)
        if weights.any()
    )
    overall = group(OVERALL, np.ones(len(claims)), claims, premium, len(groups), False)
    return Partition(name, groups, overall, sizes(paid), sizes(claims))
