"""Whether premiums are spread too widely or too narrowly: one test across all the deciles."""

import math
from fractions import Fraction

import numpy as np
from scipy.special import ndtr

from fairness_core.inference.estimates import Interval
from fairness_core.inference.numerics.compiled import Floats
from fairness_core.studies.audit.judging import Examiner, adjusted
from fairness_core.studies.audit.ledger import Ledger, total, total_of_squares
from fairness_core.studies.audit.long_arrays import added, by_rows
from fairness_core.studies.audit.selection import Selection
from fairness_core.studies.audit.suspects import Suspect

TOO_WIDE, TOO_NARROW = "spread too widely", "spread too narrowly"
FEWEST_CLAIMS = 50
_FURTHEST = 3.0  # standard deviations, so that a few token premiums cannot tilt the line
_FLAT = 1e-6


def leverage_of(ledger: Ledger, rate: Floats) -> Floats | None:
    """Each row's log rate about the mean by premium. None where there is no slope to test."""
    if len(ledger.claim_rows) < FEWEST_CLAIMS or not ledger.is_relative:
        return None
    priced = by_rows(lambda own, premium: (own > 0) & (premium > 0), rate, ledger.premium)
    logs = ledger.centred(by_rows(lambda own, kept: np.log(np.where(kept, own, 1.0)), rate, priced))
    logs *= priced
    spread = math.sqrt(
        max(total_of_squares(logs, ledger.premium) / (ledger.whole_premium or 1.0), 0.0)
    )
    if spread < _FLAT:
        return None
    return ledger.centred(logs.clip(-_FURTHEST * spread, _FURTHEST * spread, out=logs))


def _reallocation_p(ledger: Ledger, leverage: Floats) -> float:
    """The normal chance of such a tilt, if each claim could have fallen on any row.

    Unlike the bootstrap, it does not trust the rows that happened to have no large claim.
    """
    scaled = ledger.claims_by_unit(ledger.scaled_claims)
    spread = total_of_squares(leverage, ledger.variance) / float(ledger.expected_number.sum())
    error = math.sqrt(spread * float(np.square(scaled).sum()))
    return float(ndtr(-abs(total(leverage, ledger.residuals)) / error))


def slope_suspect(examiner: Examiner, leverage: Floats, tail: Fraction) -> Suspect | None:
    """It speaks for the dearer policies, with the gap that the fitted line gives them."""
    ledger = examiner.ledger
    values = ledger.by_unit(lambda rows: leverage[rows] * ledger.residuals[rows], ledger.covered)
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
    dearer = by_rows(lambda own, covered: (own > 0) & covered, leverage, ledger.covered)
    above = added(lambda own, premium: total(np.maximum(own, 0), premium), leverage, ledger.premium)
    information = total_of_squares(leverage, ledger.premium)
    reach = above / total(dearer, ledger.premium) / information
    label = TOO_NARROW if estimate.total > 0 else TOO_WIDE
    return Suspect(
        *(Selection(ledger.name, "slope", label), dearer, dearer),
        *(estimate.total * reach, Interval(low * reach, high * reach), estimate.se * reach),
        p_value,
        leverage=leverage,
        slope=estimate.total / information,
    )
