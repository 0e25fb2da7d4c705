"""Credibility along an ordered factor, where each level borrows from its neighbours.

The true A/E is taken to be a smooth random curve around 1 (a Gaussian process with a Matérn 3/2
covariance). How far it strays, and how slowly it bends, are those that make the data likeliest.
"""

import math
from itertools import product

import numpy as np

from fairness_core.inference.numerics.compiled import Floats
from fairness_core.inference.policy_rows import PolicyRows
from fairness_core.studies.segments.repricing import LOWEST_FACTOR, Credibility, credibility

FEWEST_LEVELS = 3
_SPREADS = (0.0, *np.geomspace(0.02, 2.56, 15))  # the curve's standard deviation
_REACHES = (0.5, 1.0, 2.0)  # how far a level's experience carries, as a share of all the levels


def smoothing_matrix(places: Floats, gaps: Floats, variances: Floats) -> Floats:
    """Each row has the weights of all the levels' `gaps` in one level's smooth value."""
    distance = math.sqrt(3) * np.abs(places[:, None] - places) / np.ptp(places)

    def prior(spread: float, reach: float) -> Floats:
        return np.asarray(spread**2 * (1 + distance / reach) * np.exp(-distance / reach))

    def loss(shape: tuple[float, float]) -> float:
        total = prior(*shape) + np.diag(variances)
        return float(np.linalg.slogdet(total)[1] + gaps @ np.linalg.solve(total, gaps))

    best = prior(*min(product(_SPREADS, _REACHES), key=loss))
    return np.asarray(np.linalg.solve(best + np.diag(variances), best).T, np.float64)


def _variances(rows: PolicyRows, levels: np.ndarray, ratio: Floats, volume: Floats) -> Floats:
    """Of each level's claims: the book's usual, or its own where a large claim makes that more.
    So one large claim bends the curve little, and a spell without any cannot seem sure."""
    units, unit = np.unique(rows.policy * len(ratio) + levels, return_inverse=True)
    residuals = np.bincount(unit, rows.claims - rows.premium * ratio[levels])
    own = np.bincount(units % len(ratio), residuals**2, len(ratio))
    return np.maximum(own, volume * own.sum() / volume.sum())


def graduated(rows: PolicyRows, levels: np.ndarray, count: int) -> Credibility:
    """The last level is for missing values. It has no neighbours, and keeps plain credibility."""
    plain = credibility(rows, levels, count)
    volume = np.maximum(np.bincount(levels, rows.premium, count), 0)
    places = np.flatnonzero(volume[:-1])
    if len(places) < FEWEST_LEVELS:
        return plain
    ratio, held = plain.actual_to_expected, volume[places]
    noise = _variances(rows, levels, ratio, volume)[places] / held**2
    weights = smoothing_matrix(places.astype(float), ratio[places] - 1, np.maximum(noise, 1e-10))
    weight, factor = plain.weight.copy(), plain.factor.copy()
    weight[places] = weights.diagonal()
    factor[places] = np.maximum(1 + weights @ (ratio[places] - 1), LOWEST_FACTOR)
    return Credibility(ratio, weight, factor)
