"""Tests and intervals for a total at a level so strict that plain replicates would not reach it."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from fairness_core.errors import InputError, named
from fairness_core.inference.bootstrap.far_tail import far_replicates
from fairness_core.inference.bootstrap.resampling import Replicates, replicates_of
from fairness_core.inference.bootstrap.samples import Sample
from fairness_core.inference.bootstrap.split_samples import Pieces, SplitSample
from fairness_core.inference.estimates import (
    POWER,
    Estimate,
    Interval,
    Sides,
    estimate_total,
    resamples_needed,
)
from fairness_core.inference.numerics.compiled import Floats
from fairness_core.settings import Rule

_FEWEST_PLAIN = 500
_LEAST_DEPTH = 3.0
_TIE = 1e-9
_SMALLEST_P = 1e-12
_MOST_EXACT = 20_000_000


@dataclass(frozen=True, eq=False)
class FarEstimate(Estimate):
    """Bootstrap-t reads the weighted replicates. The other methods have only the plain ones."""

    weighted_t: Floats  # sorted
    at_most: Floats  # the chance of a t* at or below each
    at_least: Floats

    @cached_property
    def p_bootstrap(self) -> Sides:
        """As with plain replicates, the sample counts as one: it takes its neighbour's weight."""
        if not self.variance:
            return Sides(math.nan, math.nan)
        below = int(np.searchsorted(self.weighted_t, self.t + _TIE, "right"))
        above = int(np.searchsorted(self.weighted_t, self.t - _TIE)) - 1
        sides = self.at_most[min(below, len(self.at_most) - 1)], self.at_least[max(above, 0)]
        return Sides(*np.clip(sides, _SMALLEST_P, 1.0).tolist())

    def t_limits(self, tail: Fraction) -> tuple[float, float]:
        ranks = (
            max(0, int(np.searchsorted(chances, float(tail), "right")) - 1)
            for chances in (self.at_most, self.at_least[::-1])
        )
        return float(self.weighted_t[next(ranks)]), float(self.weighted_t[-1 - next(ranks)])

    def interval(self, method: str, tail: Fraction) -> Interval:
        if method != "bootstrap_t" or not self.variance:
            return super().interval(method, tail)
        low, high = self.t_limits(tail)
        return Interval(self.total - high * self.se, self.total - low * self.se)

    def detectable_total(self, tail: Fraction, margin: float = 0.0) -> float:
        if not self.variance:
            return math.nan
        low, high = self.t_limits(tail)
        usual_low, usual_high = self.t_limits(1 - Fraction(repr(POWER)))
        return max((usual_high - low) * self.se + margin, (high - usual_low) * self.se)


def far_estimate(sample: SplitSample, tail: Fraction, rule: Rule) -> FarEstimate:
    """About twice the rule's replicates, whatever the tail."""
    depth = max(_LEAST_DEPTH, 0.3 - float(ndtri(float(tail))))
    drawn = far_replicates(sample, max(_FEWEST_PLAIN, (rule.resamples + 1) // 2), depth, rule.seed)
    shifts, variances = drawn.replicates.shifts, drawn.replicates.variances
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = shifts / np.sqrt(variances)
    ratios[np.isnan(ratios)] = 0.0
    order = np.argsort(ratios)
    weights = drawn.weights[order]
    return FarEstimate(
        sample.total,
        sample.sum_squares,
        sample.sum_cubes,
        Replicates(shifts[: drawn.plain], variances[: drawn.plain]),
        ratios[order],
        np.cumsum(weights),
        np.cumsum(weights[::-1])[::-1],
    )


def exact_estimate(sample: Sample, tail: Fraction, rule: Rule) -> Estimate:
    """The exact kernel, doubling the replicates for as long as they could make a finding."""
    count, needed = rule.resamples, resamples_needed(tail)
    if needed > _MOST_EXACT:
        raise InputError(
            f"So many tests at this confidence need {needed:,} exact replicates each. Turn off "
            f"{named('exact')}, or test fewer factors."
        )
    while True:
        found = estimate_total(sample, replicates_of(sample, count, rule.seed))
        is_open = found.variance and min(found.p_bootstrap) * (count + 1) < 5.5
        if count >= needed or not is_open:
            return found
        count = min(2 * count + 1, needed)


def strict_estimate(
    values: Pieces, tail: Fraction, rule: Rule, *, key: int
) -> tuple[Sample, Estimate]:
    """The total of independent `values`, with replicates that reach the `tail`."""
    if rule.exact:
        whole = Sample(np.concatenate(list(values())), key=key)
        return whole, exact_estimate(whole, tail, rule)
    split = SplitSample(values, key=key)
    return split, far_estimate(split, tail, rule)
