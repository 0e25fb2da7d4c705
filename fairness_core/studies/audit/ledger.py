"""One coverage's claims and premiums as arrays, on which any group can be measured."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fairness_core.inference.numerics.compiled import Floats, Integers, compiled

# Each row's part in a group: true or false, a probability, or its leverage on a slope.
Weights = np.ndarray


@compiled
def _weighted_sum(weights: Weights, amounts: Floats) -> float:
    first = second = third = fourth = 0.0
    whole = len(amounts) - len(amounts) % 4
    for block in range(whole // 4):
        row = 4 * block
        first += np.float64(weights[row]) * amounts[row]
        second += np.float64(weights[row + 1]) * amounts[row + 1]
        third += np.float64(weights[row + 2]) * amounts[row + 2]
        fourth += np.float64(weights[row + 3]) * amounts[row + 3]
    for row in range(whole, len(amounts)):
        first += np.float64(weights[row]) * amounts[row]
    return (first + second) + (third + fourth)


def total(weights: Weights, amounts: Floats) -> float:
    """Unlike a BLAS product, it adds in one order on any number of threads."""
    # As bytes, marks are multiplied. As truth values, each would be a branch to mispredict.
    return _weighted_sum(weights.view(np.uint8) if weights.dtype == bool else weights, amounts)


def quotient(top: Floats, bottom: Floats, otherwise: float = 0.0) -> Floats:
    return np.divide(top, bottom, out=np.full(np.shape(top), otherwise), where=bottom > 0)


@dataclass(frozen=True, eq=False)
class Ledger:
    """Every ledger of a book has all its rows, in one order. Rows that are not `covered` hold
    zeros. Where it `is_relative`, the premiums add up to the claims, in each `period` if any."""

    name: str
    covered: np.ndarray
    exposure: Floats
    claims: Floats
    premium: Floats
    scale: Floats  # of a claim on that row
    unit: Integers | None  # rising numbers of the independent units, unless each row is one
    period: Integers | None
    is_relative: bool = False
    are_cells: bool = False
    shares_events: bool = False

    @cached_property
    def residuals(self) -> Floats:
        return self.claims - self.premium

    @cached_property
    def whole_premium(self) -> float:
        return float(self.premium.sum())

    @cached_property
    def loss_ratio(self) -> float:
        return float(self.claims.sum()) / self.whole_premium if self.whole_premium > 0 else np.nan

    @cached_property
    def claim_rows(self) -> Integers:
        return np.flatnonzero(self.claims)

    @cached_property
    def expected_number(self) -> Floats:
        """In proportion to each row's expected number of claims."""
        return self.premium / self.scale

    @cached_property
    def variance(self) -> Floats:
        """In proportion to the variance of each row's claims."""
        return self.premium * self.scale

    def share(self, weights: Weights) -> float:
        return total(weights, self.premium) / self.whole_premium if self.whole_premium > 0 else 0.0

    def rebalanced(self) -> "Ledger":
        """Itself, where there is no level to rebalance to."""
        if not self.loss_ratio > 0:
            return self
        premium = self.premium * self.loss_ratio
        if self.period is not None:
            paid, charged = (np.bincount(self.period, x) for x in (self.claims, self.premium))
            premium = self.premium * quotient(np.maximum(paid, 0), charged, 1.0)[self.period]
        return replace(self, premium=premium, is_relative=True)

    def only(self, kept: np.ndarray) -> "Ledger":
        exposure, claims, premium = (x * kept for x in (self.exposure, self.claims, self.premium))
        part = replace(
            self, covered=self.covered & kept, exposure=exposure, claims=claims, premium=premium
        )
        return part.rebalanced() if self.is_relative else part

    def centred(self, weights: Weights) -> Floats:
        """The weights less their mean by premium. On residuals, they allow for rebalancing."""
        if self.period is None:
            return np.asarray(weights - self.share(weights))
        own, whole = (np.bincount(self.period, x) for x in (weights * self.premium, self.premium))
        return np.asarray(weights - quotient(own, whole)[self.period])

    def by_unit(self, values: Floats, kept: np.ndarray) -> Floats:
        """A total for each independent unit that has a kept row."""
        values = values if kept.all() else values[kept]
        if self.unit is None or not len(values):
            return values
        return np.add.reduceat(values, np.flatnonzero(np.diff(self.unit[kept], prepend=-1)))

    def gap_by_unit(self, weights: Weights) -> Floats:
        """Independent values that add up to the group's gap."""
        if self.is_relative:
            return self.by_unit(self.centred(weights) * self.residuals, self.covered)
        return self.by_unit(weights * self.residuals, self.covered & (weights > 0))

    def policies(self, weights: Weights) -> int:
        """With probabilities, their expected number."""
        if self.unit is None:
            return round(float(weights[self.covered].sum()))
        kept = self.covered & (weights > 0)
        sums, rows = (self.by_unit(x.astype(float), kept) for x in (weights, kept))
        return round(float((sums / rows).sum()))
