"""Exact-model checks that do not lean on a group's own, possibly lucky, claims."""

import math

import numpy as np
from scipy.special import bdtr, bdtrc, expit, logit

from fairness_core.earlier.versions import Change
from fairness_core.inference.bootstrap.streams import STEP, stream, uniform
from fairness_core.inference.numerics.compiled import Floats, compiled

_REALLOCATION = 5
_DRAW_BUDGET = 8_000_000
_NEGLIGIBLE = 1e-9
_TAIL_CLAIMS = 50
_MANY_CLAIMS, _DRAWN_CLAIMS = 5000, 512
_NORMAL_SPREAD = 3  # times the largest of the claims that the normal law stands for


def claim_count_p(count: int, book_count: int, share: float) -> float:
    """Two-sided exact binomial test of a group's number of claims against its premium share."""
    if book_count == 0 or not 0 < share < 1:
        return 1.0
    count = min(count, book_count)
    at_least = bdtrc(count - 1, book_count, share) if count else 1.0
    return float(min(1.0, 2 * min(bdtr(count, book_count, share), at_least)))


def size_beyond_largest(sizes: Floats) -> float:
    """The mean of a claim that exceeds all the sorted `sizes`, as a multiple of their largest.

    It is that of a Pareto tail with Hill's estimate of the index, and at most ten.
    """
    positive = sizes[np.searchsorted(sizes, 0.0, "right") :]
    if len(positive) < 2:
        return 1.0
    top = min(_TAIL_CLAIMS, math.isqrt(len(positive)))
    hill = float(np.log(positive[-top:] / positive[-top - 1]).mean())
    return 1 / (1 - min(hill, 0.9))


def unseen_allowance(sizes: Floats) -> float:
    """What a group may owe to a kind of large claim that only it has, and that has not occurred.

    Nothing while the five largest of the sorted `sizes` make under 5% of the cost, rising at 10%
    to the third largest, which one giant cannot inflate. The five must be three times the mean.
    """
    positive = sizes[np.searchsorted(sizes, 0.0, "right") :]
    if len(positive) == 0 or (top := positive[-5:].sum() / positive.sum()) < 15 / len(positive):
        return 0.0
    return float(positive[-3] * np.clip(top / 0.05 - 1, 0, 1))


@compiled
def _reallocated_totals(claims: Floats, chances: Floats, draws: int, seed: int) -> Floats:
    totals = np.zeros(draws)
    for draw in range(draws):
        state = stream(seed, _REALLOCATION, draw, 0)
        total = 0.0
        for claim in range(len(claims)):
            state += STEP
            total += claims[claim] * (uniform(state) < chances[claim])
        totals[draw] = total
    return totals


def _tilt(claims: Floats, counts: Floats | float, log_odds: float, target: float) -> float:
    """The exponent, at most zero, under which the group's expected claims are the target."""

    def excess(tilt: float) -> float:
        return float(np.sum(counts * claims * expit(log_odds + tilt * claims))) - target

    if excess(0.0) <= 0:
        return 0.0
    low, high = -1 / float(np.abs(claims).max()), 0.0
    for _ in range(80):
        if excess(low) <= 0:
            break
        low, high = 4 * low, low
    for _ in range(10):  # any tilt is unbiased, so a rough one will do
        middle = (low + high) / 2
        low, high = (middle, high) if excess(middle) <= 0 else (low, middle)
    return high


def _quick_tilt(claims: Floats, log_odds: float, target: float) -> float:
    """The same from many sorted claims, with each run of the smaller ones taken at its mean."""
    small = len(claims) - _DRAWN_CLAIMS
    starts = np.append(np.linspace(0, small, _DRAWN_CLAIMS, False), range(small, len(claims)))
    counts = np.diff(starts.astype(int), append=len(claims)).astype(float)
    return _tilt(np.add.reduceat(claims, starts.astype(int)) / counts, counts, log_odds, target)


def _tilted_totals(claims: Floats, chances: Floats, seed: int, is_many: bool) -> Floats:
    """Where the smaller claims are many and alike, their total is drawn from its normal law."""
    if is_many:
        is_small = np.abs(claims) < (edge := claims[-_DRAWN_CLAIMS])
        small, taken = claims[is_small], chances[is_small]
        spread = math.sqrt(float((small**2 * taken * (1 - taken)).sum()))
        if spread > _NORMAL_SPREAD * edge > 0:
            draws = int(np.clip(_DRAW_BUDGET // 8 // (len(claims) - len(small)), 500, 2000))
            scores = np.random.default_rng([seed, _REALLOCATION]).standard_normal(draws)
            large = _reallocated_totals(claims[~is_small], chances[~is_small], draws, seed)
            return large + float((small * taken).sum()) + spread * scores
    draws = int(np.clip(_DRAW_BUDGET // len(claims), 500, 10_000))
    return _reallocated_totals(claims, chances, draws, seed)


def reallocation_p(claims: Floats, share: float, observed: float, seed: int) -> float:
    """The chance of a total at most `observed`, if each sorted claim is the group's at `share`.

    Importance sampling aims the draws at the observed total, so a chance of one in a million
    costs no more than one in ten.
    """
    if len(claims) == 0 or not 0 < share < 1:
        return 1.0
    slack = 1e-12 * float(np.abs(claims).sum())
    recoveries = claims[claims < 0]
    if observed <= recoveries.sum() + slack:
        return float(share ** len(recoveries) * (1 - share) ** (len(claims) - len(recoveries)))
    is_many, odds = len(claims) >= _MANY_CLAIMS and Change.LARGE_GROUPS.applies, float(logit(share))
    tilt = _quick_tilt(claims, odds, observed) if is_many else _tilt(claims, 1.0, odds, observed)
    cumulant = float(np.logaddexp(math.log1p(-share), math.log(share) + tilt * claims).sum())
    chernoff_bound = math.exp(cumulant - tilt * observed)
    if chernoff_bound < _NEGLIGIBLE:
        return chernoff_bound
    totals = _tilted_totals(claims, expit(odds + tilt * claims), seed, is_many)
    as_low = totals[totals <= observed + slack]
    if len(as_low) == 0:
        return min(1.0, chernoff_bound)
    return min(1.0, float(np.exp(cumulant - tilt * as_low).sum()) / len(totals))
