"""Tests between two models that add up a term for each policy."""

import math
from dataclasses import dataclass

from fairness_core.inference.comparison.ranking import rank, relativity
from fairness_core.inference.comparison.rows import Rows
from fairness_core.inference.comparison.scores import Statistic, estimates, mean_figure
from fairness_core.inference.deviance import unit_deviance
from fairness_core.inference.estimates import Interval, resamples_needed, tail_probability
from fairness_core.settings import MAX_RESAMPLES, Rule


@dataclass(frozen=True)
class PairedTest:
    """The first model's mean deviance less the second's: negative when the first is better."""

    power: float
    difference: float
    se: float
    z: float
    p_one_sided: float  # normal, in the direction seen, as Dugas and others report it
    p: float  # two-sided: the larger of the normal and the bootstrap-t p
    interval: Interval  # at the corrected level
    p_adjusted: float = math.nan


@dataclass(frozen=True)
class OrderedGini:
    gini: float
    se: float


def _difference(rows: Rows, first: int, second: int, power: float) -> Statistic:
    one, other = rows.rate(first), rows.rate(second)
    if power == 0:
        losses = (other - one) * (2 * rows.actual - one - other)
    else:
        losses = unit_deviance(rows.actual, one, power) - unit_deviance(rows.actual, other, power)
    return mean_figure(rows, losses, -math.inf)


def draws_for(rule: Rule, tests: int) -> int:
    """Enough replicates for a p-value to pass the correction."""
    needed = resamples_needed(tail_probability(rule.confidence, tests))
    return min(max(rule.resamples, needed), MAX_RESAMPLES)


def paired_tests(
    rows: Rows, first: int, second: int, powers: list[float], rule: Rule, family_size: int
) -> list[PairedTest]:
    if rows.are_identical(first, second):
        return [PairedTest(power, 0.0, 0.0, 0.0, 0.5, 1.0, Interval(0.0, 0.0)) for power in powers]
    tail = tail_probability(rule.confidence, family_size)
    figures = [_difference(rows, first, second, power) for power in powers]
    drawn = estimates(rows, figures, draws_for(rule, family_size), rule.seed)
    tests = []
    for power, each in zip(powers, drawn, strict=True):
        lows, highs = zip(*(each.interval(m, tail) for m in ("normal", "bootstrap_t")), strict=True)
        p = max(each.p_normal.two_sided, each.p_bootstrap.two_sided)
        limits = Interval(min(lows), max(highs))
        tests.append(PairedTest(power, each.total, each.se, each.t, min(each.p_normal), p, limits))
    return tests


def ordered_gini(rows: Rows, base: int, challenger: int) -> OrderedGini:
    """Frees, Meyers and Cummings' index: high when the challenger finds the base's mispricing."""
    premium = rows.premiums[base]
    if not (rows.total_claims > 0 and premium.min() >= 0 and premium.max() > 0):
        return OrderedGini(math.nan, math.nan)
    ranking = rank(relativity(rows.premiums[challenger], premium), premium)
    terms = rows.per_policy(ranking.gini_terms(rows.claims))
    return OrderedGini(ranking.gini(ranking.add(rows.claims)), math.sqrt((terms**2).sum()))
