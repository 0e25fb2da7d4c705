"""The points of a model's charts: a few hundred, whatever the size of the book."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fairness_core.inference.comparison.curve_tests import concentration
from fairness_core.inference.comparison.ranking import Ranking, rank, running_total
from fairness_core.inference.comparison.rows import Rows
from fairness_core.inference.numerics.compiled import Floats

SHARES = np.linspace(0, 1, 201)
_TENTHS = np.arange(1, 11) / 10
_THRESHOLDS = 120
_TAILS = np.array([0.002, 0.998])


@dataclass(frozen=True, eq=False)
class Curves:
    concentration: Floats  # at SHARES, as are the next three
    lorenz: Floats
    rates: Floats
    recalibrated: Floats
    thresholds: Floats
    murphy: Floats  # the elementary score at each threshold
    mean_claim: float

    def mean_below(self, shares: Floats) -> Floats:
        """Claims per unit of exposure, in the cheapest of these shares of the exposure."""
        return self.mean_claim * np.interp(shares, SHARES, self.concentration) / shares

    def mean_below_tenths(self) -> dict[str, float]:
        return dict(zip(map(str, _TENTHS), self.mean_below(_TENTHS).tolist(), strict=True))


def usual_range(rankings: Sequence[Ranking]) -> tuple[float, float]:
    """The rates that the models charge, without the far tails."""
    ends = np.array([ranking.quantiles(_TAILS) for ranking in rankings])
    low, high = float(ends.min()), float(ends.max())
    margin = 0.02 * (high - low) or 0.5 * abs(high) or 1.0
    return low - margin, high + margin


def murphy_thresholds(rankings: Sequence[Ranking]) -> Floats:
    return np.linspace(*usual_range(rankings), _THRESHOLDS)


def _margin_from(ranking: Ranking, claims: Floats, thresholds: Floats) -> Floats:
    """Threshold x exposure - claims, over the rows ranked at or above each threshold."""
    first = np.searchsorted(ranking.values, thresholds)
    exposure, paid = running_total(ranking.weights), running_total(ranking.add(claims))
    return thresholds * (exposure[-1] - exposure[first]) - (paid[-1] - paid[first])


def murphy(rows: Rows, ranking: Ranking, thresholds: Floats) -> Floats:
    """The mean elementary score for the mean (Ehm, Gneiting, Jordan and Krüger)."""
    claimed = np.flatnonzero(rows.claims != 0)
    exposure = rows.exposure[claimed]
    by_claims = rank(rows.actual[claimed], exposure)
    perfect = _margin_from(by_claims, rows.claims[claimed], thresholds)
    perfect += np.minimum(thresholds, 0) * (rows.total_exposure - exposure.sum())
    return (_margin_from(ranking, rows.claims, thresholds) - perfect) / rows.total_exposure


def model_curves(rows: Rows, model: int, ranking: Ranking, thresholds: Floats) -> Curves:
    rates = ranking.quantiles(np.clip(SHARES, *_TAILS))
    return Curves(
        concentration(ranking, rows.claims, SHARES),
        concentration(ranking, rows.premiums[model], SHARES),
        rates,
        ranking.isotonic(rows.claims)[0][np.searchsorted(ranking.values, rates)],
        thresholds,
        murphy(rows, ranking, thresholds),
        rows.total_claims / rows.total_exposure,
    )
