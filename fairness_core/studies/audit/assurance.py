"""What has been shown where nothing is found, and how much more data would show more."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr, ndtri

from fairness_core.inference.estimates import POWER, tail_probability
from fairness_core.inference.verdicts import ENOUGH_CLAIMS
from fairness_core.settings import Rule
from fairness_core.studies.audit.judging import Judged
from fairness_core.studies.audit.ledger import Ledger, sum_and_squares

_MULTIPLES = np.geomspace(0.01, 1e6, 801)


def _reach(judged: Judged, rule: Rule) -> float:
    group, partition = judged.group, judged.partition
    is_lone = partition.is_lone(group)
    if is_lone or group.claim_count < ENOUGH_CLAIMS or not group.premium > 0:
        return math.inf
    low, high = judged.limits(2 * tail_probability(rule.confidence))
    if not judged.estimate.variance:  # every row is off by the same amount
        low = high = judged.estimate.total
    return max(-low, high + partition.largest_claim(group)) / group.premium


def worst_gap(deciles: Sequence[Judged], rule: Rule) -> float:
    """The furthest one-sided limit of any decile, with one more large claim on the upper side.

    It needs no correction: it is wrong only if it is wrong for the one decile that is truly worst.
    """
    worst = max((_reach(each, rule) for each in deciles), default=math.inf)
    if not 0 < worst < math.inf:
        return worst
    # Rounded up to two digits: it stays true, and no longer gives the largest claim away.
    digits = 1 - math.floor(math.log10(worst))
    return round(math.ceil(worst * 10.0**digits - 1e-9) / 10.0**digits, digits)


def data_needed(ledger: Ledger, deciles: Sequence[Judged], rule: Rule) -> float:
    """The multiple of this book with which a fair model would have an 80% chance of a bound within
    the tolerance. It takes the whole book's spread, since a decile's own is a matter of luck."""
    priced = [each for each in deciles if each.group.premium > 0]
    if len(ledger.claim_rows) < ENOUGH_CLAIMS or not priced:
        return math.nan
    premium = np.array([each.group.premium for each in priced])
    largest = np.array([each.partition.largest_claim(each.group) for each in priced])
    # A group's variance grows with its premium and with the size of its claims.
    spread = premium * largest if largest.all() else premium
    whole = sum_and_squares(ledger.residuals_by_unit(ledger.covered))[1]
    error = np.sqrt(max(whole, 1e-300) * spread / spread.sum() / _MULTIPLES[:, None]) / premium
    score, allowance = ndtri(rule.confidence), largest / premium / _MULTIPLES[:, None]
    upper, lower = (rule.tolerance - allowance) / error - score, score - rule.tolerance / error
    enough = _MULTIPLES[np.maximum(ndtr(upper) - ndtr(lower), 0.0).prod(axis=1) >= POWER]
    return float(f"{enough[0]:.2g}") if len(enough) else math.inf
