"""One coverage's claims and premiums as arrays, on which any group can be measured."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from fairness_core.inference.bootstrap.split_samples import Pieces
from fairness_core.inference.numerics.compiled import Floats, Integers, compiled
from fairness_core.studies.audit.long_arrays import PIECE, added, by_rows, empty, scaled, sums_by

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


@compiled
def _kept(values: Floats, marks: np.ndarray) -> Floats:
    found, count = np.empty(len(values)), 0
    for row in range(len(values)):
        found[np.uint64(count)] = values[row]
        count += marks[row]
    return found[:count]


def total(weights: Weights, amounts: Floats) -> float:
    """Unlike a BLAS product, it adds in one order on any number of threads."""
    # As bytes, marks are multiplied. As truth values, each would be a branch to mispredict.
    return _weighted_sum(weights.view(np.uint8) if weights.dtype == bool else weights, amounts)


def total_of_squares(weights: Weights, amounts: Floats) -> float:
    return float(added(lambda own, x: total(own * own, x), weights, amounts))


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
    scale: Floats  # of a claim on that row; one broadcast number where claims are alike
    unit: Integers | None  # rising numbers of the independent units, unless each row is one
    period: Integers | None
    is_relative: bool = False
    are_cells: bool = False
    shares_events: bool = False

    @cached_property
    def residuals(self) -> Floats:
        return by_rows(np.subtract, self.claims, self.premium)

    @cached_property
    def whole_premium(self) -> float:
        return float(self.premium.sum())

    @cached_property
    def loss_ratio(self) -> float:
        return float(self.claims.sum()) / self.whole_premium if self.whole_premium > 0 else np.nan

    @cached_property
    def claim_rows(self) -> Integers:
        return np.flatnonzero(self.claims != 0)

    @cached_property
    def expected_number(self) -> Floats:
        """In proportion to each row's expected number of claims."""
        return self._with_scale(np.divide)

    @cached_property
    def variance(self) -> Floats:
        """In proportion to the variance of each row's claims."""
        return self._with_scale(np.multiply)

    def _with_scale(self, operation: np.ufunc) -> Floats:
        is_alike = self.scale.strides == (0,)
        return self.premium if is_alike else by_rows(operation, self.premium, self.scale)

    @cached_property
    def periods(self) -> int:
        return 1 if self.period is None else int(self.period.max()) + 1

    @cached_property
    def covers_all(self) -> bool:
        return bool(self.covered.all())

    @cached_property
    def sum_squares(self) -> float:
        return total(self.residuals, self.residuals)

    @cached_property
    def _pieces(self) -> list[slice]:
        """None cuts a unit in two."""
        starts = np.arange(0, rows := len(self.claims), PIECE)
        if self.unit is not None:
            starts = np.unique(self.unit.searchsorted(self.unit[starts]))
        return [slice(*ends) for ends in pairwise([*starts.tolist(), rows])]

    def paid(self, weights: Weights) -> float:
        return total(weights[self.claim_rows], self._amounts)

    @cached_property
    def scaled_claims(self) -> Floats:
        """On the `claim_rows`."""
        return self._amounts / self.scale[self.claim_rows]

    @cached_property
    def _amounts(self) -> Floats:
        return self.claims[self.claim_rows]

    def share(self, weights: Weights) -> float:
        return total(weights, self.premium) / self.whole_premium if self.whole_premium > 0 else 0.0

    def rebalanced(self) -> "Ledger":
        """Itself, where there is no level to rebalance to."""
        if not self.loss_ratio > 0:
            return self
        if self.period is None:
            return replace(self, premium=scaled(self.premium, self.loss_ratio), is_relative=True)
        paid, charged = (sums_by(self.period, x, self.periods) for x in (self.claims, self.premium))
        ratios = quotient(np.maximum(paid, 0), charged, 1.0)
        premium = by_rows(lambda x, at: x * ratios[at], self.premium, self.period)
        return replace(self, premium=premium, is_relative=True)

    def only(self, kept: np.ndarray) -> "Ledger":
        covered, exposure, claims, premium = (
            by_rows(np.multiply, each, kept)
            for each in (self.covered, self.exposure, self.claims, self.premium)
        )
        part = replace(self, covered=covered, exposure=exposure, claims=claims, premium=premium)
        return part.rebalanced() if self.is_relative else part

    def _centring(self, weights: Weights) -> Callable[[slice], Floats]:
        if (period := self.period) is None:
            share = self.share(weights)
            return lambda rows: weights[rows] - share
        own = added(
            lambda at, part, x: np.bincount(at, part * x, self.periods),
            period,
            weights,
            self.premium,
        )
        shares = quotient(own, sums_by(period, self.premium, self.periods))
        return lambda rows: weights[rows] - shares[period[rows]]

    def centred(self, weights: Weights) -> Floats:
        """The weights less their mean by premium. On residuals, they allow for rebalancing."""
        found, centring = empty(len(weights)), self._centring(weights)
        for rows in self._pieces:
            found[rows] = centring(rows)
        return found

    def by_unit(self, values: Callable[[slice], Floats], kept: Weights) -> Pieces:
        """A total for each independent unit that has a covered row among those `kept`."""

        def pieces() -> Iterator[Floats]:
            for rows in self._pieces:
                found, marks = values(rows), (kept[rows] > 0) & self.covered[rows]
                if not marks.all():
                    found = _kept(found, marks.view(np.uint8))
                if self.unit is not None and len(found):
                    starts = np.flatnonzero(np.diff(self.unit[rows][marks], prepend=-1))
                    found = np.add.reduceat(found, starts)
                yield found

        return pieces

    def residuals_by_unit(self, kept: Weights) -> Pieces:
        return self.by_unit(lambda rows: self.residuals[rows], kept)

    def claims_by_unit(self, amounts: Floats) -> Floats:
        """From an amount for each of the `claim_rows`."""
        if self.unit is None or not len(amounts):
            return amounts
        units = self.unit[self.claim_rows]
        return np.add.reduceat(amounts, np.flatnonzero(np.diff(units, prepend=-1)))

    def gap_by_unit(self, weights: Weights) -> Pieces:
        """Independent values that add up to the group's gap."""
        if self.is_relative:
            centring = self._centring(weights)
            return self.by_unit(lambda rows: centring(rows) * self.residuals[rows], self.covered)
        if weights.dtype == bool:
            return self.residuals_by_unit(weights)
        return self.by_unit(lambda rows: weights[rows] * self.residuals[rows], weights)

    def rows_in(self, weights: Weights) -> float:
        count = np.count_nonzero if weights.dtype == bool else np.sum
        return float(added(lambda own, kept: count(own * kept), weights, self.covered))

    def policies(self, weights: Weights) -> int:
        """With probabilities, their expected number."""
        if self.unit is None:
            return round(self.rows_in(weights))
        sums = self.by_unit(lambda rows: 1.0 * weights[rows], weights)
        counts = self.by_unit(lambda rows: 1.0 * self.covered[rows], weights)
        return round(sum((a / b).sum() for a, b in zip(sums(), counts(), strict=True)))


def sum_and_squares(values: Pieces) -> tuple[float, float]:
    first, second = np.sum([(each.sum(), np.square(each).sum()) for each in values()], axis=0)
    return float(first), float(second)
