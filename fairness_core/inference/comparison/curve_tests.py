"""Tests on whole concentration curves: expectation dependence and auto-calibration.

Both compare the largest gap between two curves with the largest value of a Gaussian process
that has the gap's covariance, on a grid of shares of exposure.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fairness_core.inference.comparison.ranking import Ranking
from fairness_core.inference.comparison.rows import Rows
from fairness_core.inference.numerics.compiled import Floats, Integers

GRID = np.arange(1, 100) / 100
_DRAWS_AT_ONCE = 10_000
_NEGLIGIBLE = 1e-9


@dataclass(frozen=True)
class CurveTest:
    gap: float  # the largest, as a share of all claims
    at_share: float  # of exposure, from the cheapest
    p: float


UNDEFINED = CurveTest(math.nan, math.nan, math.nan)


def _cells(ranking: Ranking) -> tuple[Integers, Floats]:
    """Each row's cell, and the part of each cell below each grid point.

    Levels between the same two grid points are alike, so there are at most 200 cells.
    """
    key = np.searchsorted(GRID, ranking.edges[:-1], "right")
    key += np.searchsorted(GRID, ranking.edges[1:], "left")
    opens = np.diff(key, prepend=-1) > 0
    inside = ranking.inside(GRID, np.flatnonzero(opens)[:, None])
    return (np.cumsum(opens) - 1)[ranking.level], inside


def _covariance(rows: Rows, residuals: Floats, parts: Sequence[tuple[Integers, Floats]]) -> Floats:
    """Of the sum, over policies and parts, of a residual times its cell's row of the profile."""
    unit = np.arange(len(residuals)) if rows.policy is None else rows.policy
    by_cell = sparse.hstack(
        [
            sparse.csr_array((residuals, (unit, cell)), shape=(unit.max() + 1, len(profile)))
            for cell, profile in parts
        ],
        format="csr",
    )
    profiles = np.vstack([profile for _, profile in parts])
    return np.asarray(profiles.T @ (by_cell.T @ by_cell).toarray() @ profiles)


def _extremes(covariance: Floats, count: int, seed: int) -> tuple[Floats, Floats]:
    """The highest point of each simulated path, and the depth of its lowest."""
    values, vectors = np.linalg.eigh(covariance)
    # The symmetric root is unique, whichever eigenvectors the linear algebra library picks.
    root = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
    rng = np.random.default_rng(seed)
    highs, depths = [], []
    for done in range(0, count, _DRAWS_AT_ONCE):
        paths = rng.standard_normal((min(_DRAWS_AT_ONCE, count - done), len(root))) @ root
        highs.append(paths.max(axis=1))
        depths.append(-paths.min(axis=1))
    return np.concatenate(highs), np.concatenate(depths)


def _test(gaps: Floats, extremes: Floats) -> CurveTest:
    place = int(np.argmax(gaps))
    if gaps[place] <= _NEGLIGIBLE:
        return CurveTest(0.0, math.nan, 1.0)
    p = (1 + int(np.count_nonzero(extremes >= gaps[place]))) / (len(extremes) + 1)
    return CurveTest(float(gaps[place]), float(GRID[place]), p)


def concentration(ranking: Ranking, amounts: Floats, shares: Floats = GRID) -> Floats:
    """The share of the amounts in the lowest-ranked shares of the weight."""
    totals = ranking.add(amounts)
    whole = totals.sum()
    return ranking.below(totals, shares) / whole if whole > 0 else np.full(len(shares), math.nan)


def expectation_dependence(
    rows: Rows, first: Ranking, second: Ranking, *, resamples: int, seed: int
) -> tuple[CurveTest, CurveTest]:
    """Denuit, Trufin and Verdebout's test that the first model ranks risks at least as well as
    the second, then the reverse. A small p says that it does not."""
    if not rows.total_claims > 0:
        return UNDEFINED, UNDEFINED
    gaps = concentration(first, rows.claims) - concentration(second, rows.claims)
    residuals = (rows.claims - rows.mean_rate * rows.exposure) / rows.total_claims
    cell, inside = _cells(second)
    covariance = _covariance(rows, residuals, [_cells(first), (cell, -inside)])
    highs, depths = _extremes(covariance, resamples, seed)
    return _test(gaps, highs), _test(-gaps, depths)


def auto_calibration(
    rows: Rows, model: int, ranking: Ranking, *, resamples: int, seed: int
) -> CurveTest:
    """Tests that the concentration and Lorenz curves coincide. It cannot see a constant factor."""
    premium = rows.premiums[model]
    if not (rows.total_claims > 0 and premium.sum() > 0):
        return UNDEFINED
    lorenz = concentration(ranking, premium)
    gaps = concentration(ranking, rows.claims) - lorenz
    residuals = rows.claims / rows.total_claims - premium / premium.sum()
    cell, inside = _cells(ranking)
    covariance = _covariance(rows, residuals, [(cell, inside - lorenz)])
    return _test(np.abs(gaps), np.maximum(*_extremes(covariance, resamples, seed)))
