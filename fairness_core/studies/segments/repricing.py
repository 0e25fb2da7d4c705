"""Two ways to mend a premium, and the score that says whether they did."""

from dataclasses import dataclass

import numpy as np

from fairness_core.inference.numerics.compiled import Floats
from fairness_core.inference.policy_rows import PolicyRows

_CLAIMS_PER_BIN = 100
_MOST_BINS = 50
# No fix makes cover free, however few claims it saw.
_LOWEST_FACTOR = 0.05


@dataclass(frozen=True, eq=False)
class Credibility:
    """For each level: its A/E, the weight that this deserves, and the factor that follows."""

    actual_to_expected: Floats
    weight: Floats
    factor: Floats


def credibility(rows: PolicyRows, levels: np.ndarray, count: int) -> Credibility:
    """Bühlmann-Straub credibility of each level's A/E, with the premium as volume and 1 as the
    complement. Rows at level `count` or above belong to none."""
    paid, charged = (np.bincount(levels, x, count)[:count] for x in (rows.claims, rows.premium))
    priced = charged > 0
    ratio = np.divide(paid, charged, out=np.ones(count), where=priced)
    volume = np.where(priced, charged, 0.0)
    if not priced.any() or rows.premium.sum() <= 0:
        return Credibility(ratio, np.zeros(count), np.ones(count))
    fitted = rows.premium * np.append(ratio, 1.0)[np.minimum(levels, count)]
    within = np.square(rows.by_policy(rows.claims - fitted)).sum() / rows.premium.sum()
    between = max(0.0, (volume * (ratio - 1) ** 2).sum() - priced.sum() * within) / volume.sum()
    signal = volume * between
    weight = np.divide(signal, signal + within, out=np.zeros(count), where=signal > 0)
    return Credibility(ratio, weight, np.maximum(1 + weight * (ratio - 1), _LOWEST_FACTOR))


@dataclass(frozen=True)
class Knot:
    """Policies around `rate`, per unit of exposure, should pay `new_rate`."""

    n: int
    exposure: float
    rate: float
    new_rate: float


def isotonic_knots(rows: PolicyRows) -> tuple[Knot, ...]:
    """The rising curve of cost against rate that fits best, as the centres of its steps.

    Rates are binned first: left alone, the fit prices the cheapest policies at nothing, and
    the dearest at whatever the last claim cost.
    """
    from scipy.optimize import isotonic_regression

    rows = rows.where(rows.premium > 0)
    if not len(rows) or rows.claims.sum() <= 0:
        return ()
    rate = (rows.premium / rows.exposure).astype(np.float32)  # equal rates stay together
    _, level = np.unique(rate, return_inverse=True)
    share = np.bincount(level, rows.premium) / rows.premium.sum()
    count = np.clip(np.count_nonzero(rows.claims) // _CLAIMS_PER_BIN, 1, _MOST_BINS)
    _, bins = np.unique((count * (share.cumsum() - share / 2)).astype(int), return_inverse=True)
    amounts = (None, rows.exposure, rows.claims, rows.premium)
    totals = np.array([np.bincount(bins[level], each) for each in amounts])
    steps = isotonic_regression(totals[2] / totals[1], weights=totals[1]).blocks[:-1]
    return tuple(
        Knot(int(n), exposure, premium / exposure, max(paid, _LOWEST_FACTOR * premium) / exposure)
        for n, exposure, paid, premium in np.add.reduceat(totals, steps, axis=1).T.tolist()
    )


def recalibrated(knots: tuple[Knot, ...], premium: Floats, exposure: Floats) -> Floats:
    """Straight lines between the knots; beyond them, the nearest knot's proportion."""
    if not knots:
        return premium
    old, new = np.array([(knot.rate, knot.new_rate) for knot in knots]).T
    within = np.clip(premium / exposure, old[0], old[-1])
    factor = np.interp(within, old, np.maximum.accumulate(new)) / within
    return np.where(premium > 0, premium * factor, premium)


def deviance_saved(claims: Floats, old: Floats, new: Floats) -> Floats:
    """Each row's Poisson deviance under the old premium, less that under the new.

    The terms in the claims alone cancel, so recoveries need no special care.
    """
    ratio = np.divide(new, old, out=np.ones(len(old)), where=old > 0)
    return 2 * (claims * np.log(ratio) - (ratio - 1) * old)
