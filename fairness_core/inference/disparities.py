"""How one group's prices and claims differ from a reference group's.

Each figure is a function of weighted means. Its variance comes from each row's influence on it,
added up by policy, which allows for repeated policies and for rows that both groups share.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

import numpy as np
from scipy.special import ndtr, ndtri

from fairness_core.inference.bootstrap.resampling import replicates_of
from fairness_core.inference.bootstrap.samples import Sample
from fairness_core.inference.estimates import UNDEFINED, Interval, estimate_total, resamples_needed
from fairness_core.inference.large_claims import reallocation_p
from fairness_core.inference.numerics.compiled import Floats
from fairness_core.inference.verdicts import ENOUGH_CLAIMS
from fairness_core.inference.weighted_partitions import policy_sample
from fairness_core.settings import Rule

_NOISE = 1e-9
GapVerdict = Literal["higher", "lower", "unconfirmed", "no_evidence", "too_few_claims"]


@dataclass(frozen=True)
class Figure:
    value: float = math.nan
    interval: Interval = UNDEFINED
    p: float = math.nan  # two-sided and uncorrected, against no difference

    def side(self, neutral: float) -> int:
        """1 or -1 where the whole interval lies above or below `neutral`, otherwise 0."""
        return int(self.interval.low > neutral) - int(self.interval.high < neutral)


@dataclass(frozen=True)
class Measure:
    """An estimate that is close to normal. With `is_log`, it is the logarithm of a ratio."""

    value: float = math.nan
    se: float = math.nan
    is_log: bool = False

    def figure(self, tail: Fraction) -> Figure:
        reach = -float(ndtri(float(tail))) * self.se
        ends = np.array([self.value, self.value - reach, self.value + reach])
        with np.errstate(all="ignore"):
            p = 1.0 if self.value == 0 else 2 * float(ndtr(-abs(ends[0]) / self.se))
            value, low, high = (np.exp(ends) if self.is_log else ends).tolist()
        return Figure(value, Interval(low, high), p)


def standard_error(influence: Floats, policy: np.ndarray) -> float:
    return math.sqrt(float(np.sum(np.bincount(policy, influence) ** 2)))


def weighted_mean(amounts: Floats, base: Floats, weights: Floats) -> tuple[float, Floats]:
    """The amounts per unit of the base, and each row's influence on that."""
    total = float(np.sum(weights * base))
    if not total > 0:
        return math.nan, np.zeros(len(base))
    mean = float(np.sum(weights * amounts)) / total
    return mean, weights * (amounts - mean * base) / total


def _difference(first: float, second: float) -> float:
    return 0.0 if math.isclose(first, second, rel_tol=_NOISE) else first - second


def favourable_rows(rate: Floats, exposure: Floats, quantile: float) -> tuple[float, np.ndarray]:
    """The rate at this share of the exposure, and the rows priced at or below it."""
    limit = float(np.quantile(rate, quantile, weights=exposure, method="inverted_cdf"))
    return limit, rate <= limit + _NOISE * abs(limit)


@dataclass(frozen=True, eq=False)
class GroupPair:
    """Every row's weight in a group and in the reference group."""

    own: Floats
    reference: Floats
    exposure: Floats
    policy: np.ndarray

    def _means(self, amounts: Floats) -> tuple[float, Floats, float, Floats]:
        own = weighted_mean(amounts, self.exposure, self.own)
        return *own, *weighted_mean(amounts, self.exposure, self.reference)

    def difference(self, amounts: Floats) -> Measure:
        a, on_a, b, on_b = self._means(amounts)
        return Measure(_difference(a, b), standard_error(on_a - on_b, self.policy))

    def ratio(self, amounts: Floats) -> Measure:
        a, on_a, b, on_b = self._means(amounts)
        if not (a > 0 and b > 0):
            return Measure(-math.inf if a == 0 and b > 0 else math.nan, is_log=True)
        error = standard_error(on_a / a - on_b / b, self.policy)
        return Measure(math.log1p(_difference(a, b) / b), error, is_log=True)

    def odds_ratio(self, event: np.ndarray) -> Measure:
        a, on_a, b, on_b = self._means(event * self.exposure)
        if not (0 < a < 1 and 0 < b < 1):
            return Measure()
        error = standard_error(on_a / (a * (1 - a)) - on_b / (b * (1 - b)), self.policy)
        return Measure(math.log(a * (1 - b) / (b * (1 - a))), error, is_log=True)

    def standardised_difference(self, amounts: Floats) -> Measure:
        """Cohen's d, on the two groups' pooled spread."""
        a, on_a, b, on_b = self._means(amounts)
        rate, both = amounts / self.exposure, self.own + self.reference
        squares = self.exposure * (self.own * (rate - a) ** 2 + self.reference * (rate - b) ** 2)
        variance, on_variance = weighted_mean(squares, both * self.exposure, np.ones(len(rate)))
        if not variance > (_NOISE * a) ** 2:
            return Measure()
        value = _difference(a, b) / math.sqrt(variance)
        influence = (on_a - on_b) / math.sqrt(variance) - value * on_variance / (2 * variance)
        return Measure(value, standard_error(influence, self.policy))


@dataclass(frozen=True, eq=False)
class ClaimContrast:
    """The difference between two groups' claims per unit of a base: exposure, or premium."""

    means: tuple[float, float]
    bases: tuple[float, float]
    fewest_claims: float
    sizes: Floats  # the two groups' claims, by policy
    sample: Sample

    @classmethod
    def of(cls, pair: GroupPair, claims: Floats, base: Floats) -> "ClaimContrast":
        a, on_a = weighted_mean(claims, base, pair.own)
        b, on_b = weighted_mean(claims, base, pair.reference)
        both = pair.own + pair.reference
        sizes = np.bincount(pair.policy, both * claims)
        return cls(
            (a, b),
            (float(np.sum(pair.own * base)), float(np.sum(pair.reference * base))),
            min(float(weights[claims != 0].sum()) for weights in (pair.own, pair.reference)),
            np.sort(sizes[sizes != 0]),
            policy_sample(on_a - on_b, both > 0, pair.policy, key=0),
        )

    def _survives_large_claims(self, margin: float, tail: Fraction, seed: int) -> bool:
        """The review's two checks, on whichever group looks cheaper."""
        cheaper = int(np.argmin(self.means))
        base = self.bases[cheaper]
        if margin * base > self.sizes[-1]:
            return True
        observed = self.means[cheaper] * base
        return reallocation_p(self.sizes, base / sum(self.bases), observed, seed) <= tail

    def judge(self, tail: Fraction, rule: Rule) -> tuple[Figure, GapVerdict]:
        """The gap with its bootstrap-t interval, and whether it is beyond luck."""
        gap = _difference(*self.means)
        if self.fewest_claims < ENOUGH_CLAIMS or math.isnan(gap):
            return Figure(gap), "too_few_claims"
        count = max(rule.resamples, resamples_needed(tail))
        noise = estimate_total(self.sample, replicates_of(self.sample, count, rule.seed))
        estimate = replace(noise, total=gap)
        figure = Figure(gap, estimate.interval("bootstrap_t", tail), estimate.p_bootstrap.two_sided)
        if not figure.side(0) * gap > 0:
            return figure, "no_evidence"
        if not self._survives_large_claims(min(map(abs, figure.interval)), tail, rule.seed):
            return figure, "unconfirmed"
        return figure, "higher" if gap > 0 else "lower"
