"""Whether premiums are spread too widely or too narrowly: one test across all the deciles."""

import math
from fractions import Fraction

import numpy as np
from scipy.special import ndtr

from fairness_core.inference.estimates import Interval
from fairness_core.inference.numerics.compiled import Floats
from fairness_core.studies.audit.judging import Examiner, adjusted
from fairness_core.studies.audit.ledger import Ledger, total
from fairness_core.studies.audit.selection import Selection
from fairness_core.studies.audit.suspects import Suspect

TOO_WIDE, TOO_NARROW = "spread too widely", "spread too narrowly"
FEWEST_CLAIMS = 50
_FURTHEST = 3.0  # standard deviations, so that a few token premiums cannot tilt the line
_FLAT = 1e-6


def leverage_of(ledger: Ledger, rate: Floats) -> Floats | None:
    """Each row's log rate about the mean by premium. None where there is no slope to test."""
    priced = (rate > 0) & (ledger.premium > 0)
    if len(ledger.claim_rows) < FEWEST_CLAIMS or not ledger.is_relative:
        return None
    logs = ledger.centred(np.log(rate, out=np.zeros(len(rate)), where=priced)) * priced
    spread = math.sqrt(max(ledger.share(logs**2), 0.0))
    if spread < _FLAT:
        return None
    return ledger.centred(logs.clip(-_FURTHEST * spread, _FURTHEST * spread))


def _reallocation_p(ledger: Ledger, leverage: Floats) -> float:
    """The normal chance of such a tilt, if each claim could have fallen on any row.

    Unlike the bootstrap, it does not trust the rows that happened to have no large claim.
    """
    scaled = ledger.by_unit(ledger.claims / ledger.scale, ledger.claims != 0)
    spread = total(leverage**2, ledger.variance) / float(ledger.expected_number.sum())
    error = math.sqrt(spread * float(np.square(scaled).sum()))
    return float(ndtr(-abs(total(leverage, ledger.residuals)) / error))


def slope_suspect(examiner: Examiner, leverage: Floats, tail: Fraction) -> Suspect | None:
    """It speaks for the dearer policies, with the gap that the fitted line gives them."""
    ledger = examiner.ledger
    values = ledger.by_unit(leverage * ledger.residuals, ledger.covered)
    estimate = examiner.estimate(values, "slope", tail)
    p_value = adjusted(estimate.p_bootstrap.two_sided, tail, examiner.rule)
    low, high = estimate.interval("bootstrap_t", tail)
    if not (
        examiner.rule.rejects(p_value) and min(low * estimate.total, high * estimate.total) > 0
    ):
        return None
    # Cells and events have no single claims to move, and their own spread is the right measure.
    if not (ledger.are_cells or ledger.shares_events) and _reallocation_p(ledger, leverage) > tail:
        return None
    dearer, information = (leverage > 0) & ledger.covered, total(leverage**2, ledger.premium)
    reach = total(dearer * leverage, ledger.premium) / total(dearer, ledger.premium) / information
    label = TOO_NARROW if estimate.total > 0 else TOO_WIDE
    return Suspect(
        *(Selection(ledger.name, "slope", label), dearer, dearer),
        *(estimate.total * reach, Interval(low * reach, high * reach), estimate.se * reach),
        p_value,
        leverage=leverage,
        slope=estimate.total / information,
    )
