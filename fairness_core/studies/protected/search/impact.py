"""What a candidate price would do to the book's premiums."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fairness_core.studies.privacy import ratio
from fairness_core.studies.protected.amounts import Amounts
from fairness_core.studies.protected.groups import GroupProfile

NOTICEABLE = 0.05


@dataclass(frozen=True)
class GroupChange:
    label: str
    n: int
    premium_rate: float
    change: float


@dataclass(frozen=True)
class PremiumImpact:
    """The total stays: `moved` is what some pay more, and others less. The shares are of the
    exposure, nine tenths of which changes by between `low` and `high`."""

    moved: float
    share_rising: float  # by more than is NOTICEABLE
    share_falling: float
    low: float
    high: float
    groups: tuple[GroupChange, ...]


def impact_of(
    amounts: Amounts, premium: np.ndarray, members: np.ndarray, groups: Sequence[GroupProfile]
) -> PremiumImpact:
    paying = amounts.charged > 0
    change, weights = premium[paying] / amounts.charged[paying] - 1, amounts.exposure[paying]
    low, high = np.quantile(change, [0.05, 0.95], weights=weights, method="inverted_cdf").tolist()
    totals = (premium @ members).tolist(), (amounts.charged @ members).tolist()
    return PremiumImpact(
        float(np.maximum(premium - amounts.charged, 0).sum()),
        float(np.average(change > NOTICEABLE, weights=weights)),
        float(np.average(change < -NOTICEABLE, weights=weights)),
        low,
        high,
        tuple(
            GroupChange(group.label, group.n, new / group.exposure, ratio(new, old) - 1)
            for group, new, old in zip(groups, *totals, strict=True)
        ),
    )
