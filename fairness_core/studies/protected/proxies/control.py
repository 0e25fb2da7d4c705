"""The premium gap that is left after allowing for rating factors, and the part each explains."""

import math
from dataclasses import dataclass

import numpy as np

from fairness_core.inference.disparities import Measure, standard_error
from fairness_core.models.interface import Experience, FitError
from fairness_core.models.regression import inverse_information, regress
from fairness_core.studies.protected.proxies.design import design

_FIT_NOISE = 1e-6


@dataclass(frozen=True)
class Control:
    """Logarithms of ratios to the reference. `remaining` and the `drivers` add up to the gap."""

    remaining: Measure
    drivers: dict[str, float]


def _shares_of_log_mean(effects: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Splits log mean exp(sum of the effects) among the columns, by turning all of them up
    together from nothing (Aumann-Shapley). The order of the factors then plays no part."""
    effects, weights = effects[weights > 0], weights[weights > 0]
    total, shares = effects.sum(axis=1), np.zeros(effects.shape[1])
    for node, step in zip(*np.polynomial.legendre.leggauss(12), strict=True):
        tilted = weights * np.exp((node + 1) / 2 * (total - total.max()))
        shares += step / 2 * (tilted @ effects) / tilted.sum()
    return shares


def controlled_gaps(
    prices: Experience, members: np.ndarray, reference: int
) -> tuple[dict[int, Control], tuple[str, ...]]:
    """A log-link GLM of the premium, held in `prices.claims`, on the factors and the groups.

    A group is left out where the factors give its members away, or where it pays nothing.
    """
    if prices.claims.min() < 0 or not prices.claims.sum() > 0:
        raise FitError("Some premiums are negative, or all are zero.")
    if np.allclose(prices.rate, prices.mean_rate, rtol=1e-9, atol=0):
        raise FitError("Every policy pays the same rate, so there is no gap to explain.")
    factors, exposure = design(prices), prices.exposure
    others = [group for group in range(members.shape[1]) if group != reference]
    matrix = np.column_stack([factors.matrix, members[:, others]])
    fit = regress(matrix, prices.rate, exposure, 1.0)
    if not fit.converged:
        raise FitError("The model of the premium did not converge. Choose fewer factors.")
    mean, kept = fit.mean(matrix), matrix[:, fit.kept]
    bread, score = inverse_information(kept, exposure * mean), prices.claims - exposure * mean
    effects = np.column_stack([matrix[:, at] @ fit.slopes[at] for at in factors.columns.values()])
    sizes = exposure @ members
    levels = prices.claims @ members / sizes
    mixes = (members * exposure[:, None]).T @ members[:, others] / sizes[:, None]
    base = _shares_of_log_mean(effects, exposure * members[:, reference])
    first = factors.matrix.shape[1]
    controls = {}
    for group in others:
        contrast = np.append(np.zeros(first), mixes[group] - mixes[reference])
        if not _is_estimable(matrix, fit.kept, contrast) or min(levels[[group, reference]]) <= 0:
            continue
        direction = bread @ np.append(0.0, contrast[fit.kept])
        error = standard_error(score * (direction[0] + kept @ direction[1:]), prices.policy)
        drivers = _shares_of_log_mean(effects, exposure * members[:, group]) - base
        left = math.log(levels[group] / levels[reference]) - float(drivers.sum())
        controls[group] = Control(
            Measure(left if abs(left) > _FIT_NOISE else 0.0, error, is_log=True),
            dict(zip(factors.columns, drivers.tolist(), strict=True)),
        )
    return controls, factors.notes


def _is_estimable(matrix: np.ndarray, kept: np.ndarray, contrast: np.ndarray) -> bool:
    """Whether the contrast is the same whichever of the collinear columns were left out."""
    dropped = np.setdiff1d(np.arange(matrix.shape[1]), kept)
    if not len(dropped):
        return True
    means = matrix.mean(axis=0)
    spread = matrix.T @ matrix / len(matrix) - np.outer(means, means)
    aliases = np.linalg.lstsq(spread[np.ix_(kept, kept)], spread[np.ix_(kept, dropped)])[0]
    return bool(np.allclose(contrast[kept] @ aliases, contrast[dropped], atol=1e-5))
