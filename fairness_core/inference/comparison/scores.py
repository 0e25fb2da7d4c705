"""One model's figures, each with the per-policy terms that give its interval."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fairness_core.inference.bootstrap.lanes import LANES
from fairness_core.inference.bootstrap.resampling import replicates_of, resample
from fairness_core.inference.bootstrap.samples import Sample
from fairness_core.inference.comparison.ranking import Ranking, dot
from fairness_core.inference.comparison.rows import Rows, add_by
from fairness_core.inference.deviance import unit_deviance, why_undefined
from fairness_core.inference.estimates import (
    UNDEFINED,
    Estimate,
    Interval,
    estimate_total,
    tail_probability,
)
from fairness_core.inference.numerics.compiled import Floats, Integers
from fairness_core.settings import Rule

_CRITERION_DRAWS = 2000


@dataclass(frozen=True, eq=False)
class Statistic:
    """`terms` gives each row's influence on the value, and is called only for an interval."""

    value: float
    terms: Callable[[], Floats]
    floor: float = -math.inf
    optimism: Callable[[], float] = float  # how much fitting on the same rows adds to the value


NO_FIGURE = Statistic(math.nan, partial(np.zeros, 0))


def ratio_figure(amounts: Floats, base: Floats, floor: float = -math.inf) -> Statistic:
    whole = float(base.sum())
    if not whole > 0:
        return NO_FIGURE
    value = float(amounts.sum()) / whole
    return Statistic(value, lambda: (amounts - value * base) / whole, floor)


def mean_figure(rows: Rows, losses: Floats, floor: float = 0.0) -> Statistic:
    return ratio_figure(losses * rows.exposure, rows.exposure, floor)


def _loss_figure(rows: Rows, losses: Callable[[], Floats]) -> Statistic:
    """The losses are worked out again for an interval, which is cheaper than holding them all."""
    value = dot(losses(), rows.exposure) / rows.total_exposure
    return Statistic(value, lambda: mean_figure(rows, losses()).terms(), 0.0)


def deviance_figure(rows: Rows, rate: Floats, power: float) -> Statistic:
    if why_undefined(rows.actual, rate, power):
        return NO_FIGURE
    return _loss_figure(rows, partial(unit_deviance, rows.actual, rate, power))


def ranking_figures(rows: Rows, model: int, ranking: Ranking) -> dict[str, Statistic]:
    claims, premium = rows.claims, rows.premiums[model]
    gini, spread = ranking.gini(ranking.add(claims)), ranking.gini(ranking.add(premium))
    terms = partial(ranking.gini_terms, claims)
    return {
        "gini": Statistic(gini, terms),
        "abc": Statistic((spread - gini) / 2, lambda: (ranking.gini_terms(premium) - terms()) / 2),
    }


def split_figures(rows: Rows, rate: Floats, ranking: Ranking) -> dict[str, Statistic]:
    """Squared error = miscalibration - discrimination + uncertainty."""
    fitted, starts = ranking.isotonic(rows.claims)
    claims = ranking.add(rows.claims)

    def gain_over(by_level: Floats | float, by_row: Floats | float) -> Statistic:
        # The difference of two squares, without squaring a large claim.
        def terms() -> Floats:
            best = fitted[ranking.level]
            return mean_figure(rows, (best - by_row) * (2 * rows.actual - best - by_row)).terms()

        gains = dot(fitted - by_level, 2 * claims - ranking.weights * (fitted + by_level))
        return Statistic(max(gains / rows.total_exposure, 0.0), terms, 0.0, optimism)

    def optimism() -> float:
        step = np.repeat(np.arange(len(starts) - 1), np.diff(starts))[ranking.level]
        noise = add_by(step, (rows.claims - fitted[ranking.level] * rows.exposure) ** 2)
        return float((noise / add_by(step, rows.exposure)).sum()) / rows.total_exposure

    return {
        "miscalibration": gain_over(ranking.values, rate),
        "discrimination": gain_over(rows.mean_rate, rows.mean_rate),
        "uncertainty": _loss_figure(rows, lambda: (rows.actual - rows.mean_rate) ** 2),
    }


def group_biases(rows: Rows, model: int, group: Integers) -> Floats:
    """Claims less premium, per unit of exposure. An empty group has none."""
    exposure = add_by(group, rows.exposure)
    gaps = add_by(group, rows.claims - rows.premiums[model])
    return gaps / np.where(exposure > 0, exposure, 1.0)


def fairness_criterion(rows: Rows, model: int, group: Integers) -> float:
    """The sum of the groups' squared biases (Dugas, Bengio and others)."""
    return float((group_biases(rows, model, group) ** 2).sum())


def criterion_noise(rows: Rows, model: int, group: Integers, rule: Rule) -> tuple[float, Interval]:
    """What chance alone adds to the criterion, and the criterion's range over a confidence ball
    around the biases."""
    biases, exposure = group_biases(rows, model, group), add_by(group, rows.exposure)
    errors = (rows.claims - rows.premiums[model] - biases[group] * rows.exposure) / exposure[group]
    if rows.policy is not None:
        pairs, unit = np.unique(rows.policy * len(biases) + group, return_inverse=True)
        errors, group = add_by(unit, errors), pairs % len(biases)
    variances = add_by(group, errors**2)
    draws = np.random.default_rng(rule.seed).chisquare(1, (_CRITERION_DRAWS, len(variances)))
    radius = math.sqrt(np.quantile((draws * variances).sum(axis=1), rule.confidence))
    size = math.sqrt((biases**2).sum())
    return float(variances.sum()), Interval(max(size - radius, 0.0) ** 2, (size + radius) ** 2)


def estimates(
    rows: Rows, figures: Sequence[Statistic], resamples: int, seed: int
) -> list[Estimate]:
    """Bootstraps policies, for as many figures at a time as the kernel has lanes."""
    found = []
    for start in range(0, len(figures), LANES):
        pack = figures[start : start + LANES]
        samples = [Sample(rows.per_policy(figure.terms())) for figure in pack]
        resample(samples, resamples, seed)
        found += [
            replace(estimate_total(each, replicates_of(each, resamples, seed)), total=figure.value)
            for figure, each in zip(pack, samples, strict=True)
        ]
    return found


def intervals(rows: Rows, figures: Mapping[str, Statistic], rule: Rule) -> dict[str, Interval]:
    """Bootstrap-t intervals, not corrected for their number."""
    known = {name: figure for name, figure in figures.items() if math.isfinite(figure.value)}
    found = dict.fromkeys(figures, UNDEFINED)
    drawn = estimates(rows, list(known.values()), rule.resamples, rule.seed)
    for (name, figure), estimate in zip(known.items(), drawn, strict=True):
        low, high = estimate.interval("bootstrap_t", tail_probability(rule.confidence))
        found[name] = Interval(float(np.maximum(low - figure.optimism(), figure.floor)), high)
    return found
