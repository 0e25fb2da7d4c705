"""One group's claims and premium, unit by unit and period by period."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincinv, ndtri

from fairness_core.inference.numerics.compiled import Floats, Integers

# A unit whose premium is this share of a typical claim is measured from its premium, not from 0.
_CENTRED_FROM = 0.25


@dataclass(frozen=True, eq=False)
class Entries:
    """Rows in the order of their independent units, with `period` counted from 0."""

    unit: Integers
    period: Integers
    claims: Floats
    premium: Floats
    periods: int

    def take(self, rows: Integers) -> "Entries":
        parts = self.unit[rows], self.period[rows], self.claims[rows], self.premium[rows]
        return Entries(*parts, self.periods)

    def by_period(self, values: Floats) -> Floats:
        return np.bincount(self.period, values, self.periods).astype(np.float64)

    def merged(self) -> "Entries":
        """One row for each unit in each of its periods."""
        if (np.diff(self.unit) > 0).all():
            return self
        cells, place = np.unique(self.unit * self.periods + self.period, return_inverse=True)
        claims, premium = (np.bincount(place, x).astype(float) for x in (self.claims, self.premium))
        return Entries(cells // self.periods, cells % self.periods, claims, premium, self.periods)


def _earlier(values: Floats, unit: Integers) -> Floats:
    """For each row, the total of its unit's rows before it."""
    before = np.cumsum(values) - values
    return before - before[np.searchsorted(unit, unit)]


@dataclass(frozen=True, eq=False)
class Account:
    """The units that claimed or are large. The others matter only through the totals.

    `paid` and `centre` have two lines: a unit's total before the row's period, and after it. A
    policy that claims year after year is then one draw, not several.
    """

    claims: Floats  # of each period
    premium: Floats
    period: Integers  # of each row
    paid: Floats
    centre: Floats

    @classmethod
    def of(cls, entries: Entries, typical_claim: float) -> "Account":
        cells = entries.merged()
        centre = np.where(cells.premium >= _CENTRED_FROM * typical_claim, cells.premium, 0.0)
        kept = (cells.claims != 0) | (centre > 0)
        paid, centres = (
            _earlier(each, cells.unit[kept]) + np.outer([0, 1], each)
            for each in (cells.claims[kept], centre[kept])
        )
        totals = cells.by_period(cells.claims), cells.by_period(cells.premium)
        return cls(*totals, cells.period[kept], paid, centres)

    @property
    def own_claims(self) -> Floats:
        """Each row's, in its period alone."""
        return self.paid[1] - self.paid[0]

    def by_period(self, values: Floats) -> Floats:
        return np.bincount(self.period, values, len(self.claims)).astype(np.float64)

    def largest_to_date(self, values: Floats) -> Floats:
        largest = np.zeros(len(self.claims))
        np.maximum.at(largest, self.period, values)
        return np.maximum.accumulate(largest)

    def bands(self, tail: float, typical_claim: float) -> tuple[Floats, Floats]:
        """Limits for the expected claims of each period, and of all the periods to date."""
        before, after = self.paid - self.centre
        largest = self.largest_to_date(np.maximum(after, after - before))
        largest = np.where(largest > 0, largest, typical_claim)
        squares_to_date = np.cumsum(self.by_period(after**2 - before**2))
        return (
            gamma_limits(self.claims, self.by_period((after - before) ** 2), largest, tail),
            gamma_limits(np.cumsum(self.claims), squares_to_date, largest, tail),
        )


def gamma_limits(total: Floats, variance: Floats, largest: Floats, tail: float) -> Floats:
    """The gamma interval for a sum of claims, whose upper limit allows one more of the largest.

    With claims of one size it is the exact Poisson interval.
    """

    def quantile(mean: Floats, spread: Floats, level: float) -> Floats:
        is_gamma = (mean > 0) & (spread > 0)
        scale = np.where(is_gamma, spread, 1.0) / np.where(is_gamma, mean, 1.0)
        gamma = scale * gammaincinv(np.where(is_gamma, mean, 1.0) / scale, level)
        return np.where(is_gamma, gamma, mean + ndtri(level) * np.sqrt(np.maximum(spread, 0)))

    high = quantile(total + largest, variance + largest**2, 1 - tail)
    return np.stack([np.minimum(quantile(total, variance, tail), total), high], axis=1)
