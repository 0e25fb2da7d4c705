"""Tests and intervals for a total, from its bootstrap replicates."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from fairness_core.inference.bootstrap.resampling import Replicates
from fairness_core.inference.bootstrap.samples import Sample
from fairness_core.inference.numerics.compiled import Floats
from fairness_core.inference.shapes import Shape, shape_of

METHODS = ("normal", "percentile", "bootstrap_t", "bca")
POWER = 0.8
# Claim counts make replicates tie with the sample; rounding must not break those ties.
_TIE = 1e-9


class Interval(NamedTuple):
    """A limit is infinite where it is unbounded, and NaN where it is undefined."""

    low: float
    high: float

    def over(self, denominator: float, *, plus: float = 0.0) -> "Interval":
        if not denominator > 0:
            return UNDEFINED
        return Interval(plus + self.low / denominator, plus + self.high / denominator)


UNDEFINED = Interval(math.nan, math.nan)


class Sides(NamedTuple):
    """One-sided p-values, for a total below and above zero."""

    below: float
    above: float

    @property
    def two_sided(self) -> float:
        return float(np.minimum(1.0, 2 * min(self)))


def tail_probability(confidence: float, family_size: int = 1) -> Fraction:
    """One tail's share of the error, exactly: in floats, 1000 x (1 - 0.99) / 2 can floor to 4."""
    return (1 - Fraction(repr(confidence))) / (2 * family_size)


def resamples_needed(tail: Fraction) -> int:
    """The fewest replicates that put five of them at or beyond a limit."""
    return math.ceil(5 / tail) - 1


@dataclass(frozen=True, eq=False)
class Estimate:
    total: float
    variance: float
    third_cumulant: float
    replicates: Replicates

    @property
    def resamples(self) -> int:
        return len(self.replicates.shifts)

    @property
    def se(self) -> float:
        return math.sqrt(self.variance)

    @property
    def t(self) -> float:
        return self.total / self.se if self.variance else math.nan

    @cached_property
    def t_replicates(self) -> Floats:
        """Sorted. A resample with no spread has an infinite t."""
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = self.replicates.shifts / np.sqrt(self.replicates.variances)
        return np.sort(np.where(np.isnan(ratios), 0.0, ratios))

    @cached_property
    def t_shape(self) -> Shape:
        return shape_of(self.t_replicates[np.isfinite(self.t_replicates)], unit=10.0)

    @cached_property
    def _shifts(self) -> Floats:
        return np.sort(self.replicates.shifts)

    def _p(self, as_extreme: np.ndarray) -> float:
        if not self.variance:
            return math.nan
        return (1 + int(np.count_nonzero(as_extreme))) / (self.resamples + 1)

    @property
    def p_normal(self) -> Sides:
        return Sides(float(ndtr(self.t)), float(ndtr(-self.t)))

    @cached_property
    def p_bootstrap(self) -> Sides:
        draws = self.t_replicates
        return Sides(self._p(draws <= self.t + _TIE), self._p(draws >= self.t - _TIE))

    @property
    def p_symmetric(self) -> float:
        return self._p(np.abs(self.t_replicates) >= abs(self.t) - _TIE)

    def _tail_values(self, ordered: Floats, tail: Fraction) -> tuple[float, float]:
        rank = max(1, math.floor((self.resamples + 1) * tail))
        return float(ordered[rank - 1]), float(ordered[-rank])

    @cached_property
    def _bca_bias(self) -> float:
        below = np.count_nonzero(self._shifts < -_TIE * self.se) / self.resamples
        at_most = np.count_nonzero(self._shifts <= _TIE * self.se) / self.resamples
        return float(ndtri((below + at_most) / 2))

    def _bca_ranks(self, tail: Fraction) -> tuple[int, int] | None:
        bias = self._bca_bias
        if not self.variance or not math.isfinite(bias):
            return None
        acceleration = self.third_cumulant / (6 * self.variance**1.5)
        ranks = []
        for side in (1, -1):
            z = bias + side * float(ndtri(float(tail)))
            stretch = 1 - acceleration * z
            beyond = float(ndtr(side * (bias + z / stretch))) if stretch > 0 else 0.0
            ranks.append(min(self.resamples, max(1, math.floor((self.resamples + 1) * beyond))))
        return ranks[0] - 1, self.resamples - ranks[1]

    def bca_is_extreme(self, tail: Fraction) -> bool:
        """Whether a BCa limit is the most extreme replicate, so the true one may lie beyond."""
        ranks = self._bca_ranks(tail)
        return ranks is not None and (ranks[0] == 0 or ranks[1] == self.resamples - 1)

    def interval(self, method: str, tail: Fraction) -> Interval:
        if not self.variance:
            return UNDEFINED
        if method == "normal":
            low = float(ndtri(float(tail))) * self.se
            high = -low
        elif method == "percentile":
            low, high = self._tail_values(self._shifts, tail)
        elif method == "bootstrap_t":
            high, low = (-t * self.se for t in self._tail_values(self.t_replicates, tail))
        elif ranks := self._bca_ranks(tail):
            low, high = (float(self._shifts[rank]) for rank in ranks)
        else:
            return UNDEFINED
        return Interval(self.total + low, self.total + high)

    def detectable_total(self, tail: Fraction, margin: float = 0.0) -> float:
        """The smallest true total, of either sign, that bootstrap-t finds with 80% power, when a
        negative one must clear zero by `margin`."""
        if not self.variance:
            return math.nan
        low, high = self._tail_values(self.t_replicates, tail)
        usual_low, usual_high = self._tail_values(self.t_replicates, 1 - Fraction(repr(POWER)))
        return max((usual_high - low) * self.se + margin, (high - usual_low) * self.se)


def estimate_total(sample: Sample, replicates: Replicates) -> Estimate:
    return Estimate(sample.total, sample.sum_squares, sample.sum_cubes, replicates)


def estimate_sum(parts: Sequence[Estimate], weights: Sequence[float] | None = None) -> Estimate:
    """A weighted sum of independent totals, with its replicates."""
    weighted = list(zip([1.0] * len(parts) if weights is None else weights, parts, strict=True))
    nothing = np.zeros(parts[0].resamples)
    return Estimate(
        sum(weight * part.total for weight, part in weighted),
        sum(weight**2 * part.variance for weight, part in weighted),
        sum(weight**3 * part.third_cumulant for weight, part in weighted),
        Replicates(
            sum((weight * part.replicates.shifts for weight, part in weighted), nothing),
            sum((weight**2 * part.replicates.variances for weight, part in weighted), nothing),
        ),
    )
