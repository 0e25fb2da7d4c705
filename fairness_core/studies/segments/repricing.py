"""Two ways to mend a premium, and the score that says whether they did."""

from dataclasses import dataclass, replace

import numpy as np

from fairness_core.earlier.versions import Change
from fairness_core.inference.numerics.compiled import Floats
from fairness_core.inference.policy_rows import PolicyRows

_CLAIMS_PER_BIN = 100
_MOST_BINS = 50
# No fix makes cover free, however few claims it saw.
LOWEST_FACTOR = 0.05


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
    return Credibility(ratio, weight, np.maximum(1 + weight * (ratio - 1), LOWEST_FACTOR))


@dataclass(frozen=True)
class Knot:
    """Policies around `rate`, per unit of exposure, should pay `new_rate`."""

    n: int
    exposure: float
    rate: float
    new_rate: float


def kept_total(old: Floats, new: Floats) -> float:
    """What brings the new premiums to the old total. No fix touches those of zero or less."""
    return float(old[old > 0].sum() / new[old > 0].sum())


def isotonic_knots(rows: PolicyRows, price: Floats) -> tuple[Knot, ...]:
    """The rising curve of cost against the rate of `price` that fits best, as the centres of its
    steps. The rows' premium is the claims expected for that price.

    Rates are binned first: left alone, the fit prices the cheapest policies at nothing, and
    the dearest at whatever the last claim cost.
    """
    from scipy.optimize import isotonic_regression

    priced = (rows.premium > 0) & (price > 0)
    rows, own = rows.where(priced), price[priced]
    if not len(rows) or rows.claims.sum() <= 0:
        return ()
    rate = (own / rows.exposure).astype(np.float32)  # equal rates stay together
    _, level = np.unique(rate, return_inverse=True)
    share = np.bincount(level, rows.premium) / rows.premium.sum()
    count = np.clip(np.count_nonzero(rows.claims) // _CLAIMS_PER_BIN, 1, _MOST_BINS)
    _, bins = np.unique((count * (share.cumsum() - share / 2)).astype(int), return_inverse=True)
    # Claims over this exposure are a rate in the units of the price.
    earned = rows.exposure * (rows.premium / own)
    amounts = (None, rows.exposure, earned, rows.claims, own)
    totals = np.array([np.bincount(bins[level], each) for each in amounts])
    steps = isotonic_regression(totals[3] / totals[2], weights=totals[2]).blocks[:-1]
    knots = tuple(
        Knot(int(n), years, charged / years, max(paid / base, LOWEST_FACTOR * charged / years))
        for n, years, base, paid, charged in np.add.reduceat(totals, steps, axis=1).T.tolist()
    )
    if not Change.RELATIVE_FIXES.applies:
        return knots
    balance = kept_total(own, recalibrated(knots, own, rows.exposure))
    return tuple(replace(knot, new_rate=balance * knot.new_rate) for knot in knots)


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
