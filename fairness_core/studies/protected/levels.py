"""Premium, losses, loss ratio and relativity by level of each factor, as filings tabulate them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from fairness_core.inference.disparities import Figure, Measure
from fairness_core.studies.privacy import ratio
from fairness_core.studies.protected.amounts import Amounts
from fairness_core.studies.protected.groups import FEWEST_POLICIES
from fairness_core.studies.protected.margins import costed


@dataclass(frozen=True)
class LevelTotals:
    """The premium is as charged. A relativity is the level's rate over the whole book's."""

    label: str
    n: int
    policies: int
    exposure: float
    premium: float
    claims: float
    loss_ratio: float
    premium_relativity: float
    loss_relativity: float
    margin: Figure  # as a share of the premium, where there is an expected cost

    @classmethod
    def of(
        cls,
        label: str,
        sizes: tuple[int, int],
        totals: Sequence[float],
        whole: Sequence[float],
        margin: Figure,
    ) -> "LevelTotals":
        """`totals` are the level's exposure, premium and claims, and `whole` the book's."""
        exposure, premium, claims = map(float, totals)
        share = exposure / float(whole[0])
        relativities = (ratio(premium, share * whole[1]), ratio(claims, share * whole[2]))
        loss_ratio = ratio(claims, premium)
        return cls(label, *sizes, exposure, premium, claims, loss_ratio, *relativities, margin)


@dataclass(frozen=True)
class FactorLevels:
    factor: str
    levels: tuple[LevelTotals, ...]


def _margins(codes: np.ndarray, units: np.ndarray, amounts: Amounts, count: int) -> list[Measure]:
    """`units` numbers each pair of a policy and a level."""
    rows = costed(amounts)
    price, cost = (np.bincount(codes, each, count) for each in (rows.charged, rows.cost))
    price = np.where(price > 0, price, math.nan)
    influence = (rows.cost - (cost / price)[codes] * rows.charged) / price[codes]
    variances = np.bincount(codes, influence * np.bincount(units, influence)[units], count)
    errors = np.sqrt(np.abs(variances))
    return list(map(Measure, (1 - cost / price).tolist(), errors.tolist()))


def factor_levels(
    name: str, labels: Sequence[str], codes: np.ndarray, amounts: Amounts, tail: Fraction
) -> FactorLevels:
    """`codes` are the rows' places in `labels`. `tail` is that of one level's margin."""
    count = len(labels)
    pairs, units = np.unique(amounts.policy * count + codes, return_inverse=True)
    rows, policies = (np.bincount(each, minlength=count) for each in (codes, pairs % count))
    columns = (amounts.exposure, amounts.charged, amounts.claims)
    totals = np.column_stack([np.bincount(codes, each, count) for each in columns])
    margins, whole = _margins(codes, units, amounts, count), totals.sum(axis=0).tolist()
    levels = []
    for place in np.flatnonzero(rows).tolist():
        sizes, margin = (int(rows[place]), int(policies[place])), margins[place]
        shown = margin.figure(tail) if sizes[1] >= FEWEST_POLICIES else Figure(margin.value)
        levels.append(LevelTotals.of(labels[place], sizes, totals[place], whole, shown))
    return FactorLevels(name, tuple(levels))
