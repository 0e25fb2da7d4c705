"""What would fix it: correction factors and a recalibration, judged on held-out policies."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import ndtri, rel_entr

from fairness_core.earlier.versions import Change
from fairness_core.execution import report_progress
from fairness_core.inference.estimates import Interval
from fairness_core.inference.families import judge
from fairness_core.inference.group_results import GroupResult
from fairness_core.inference.numerics.compiled import Floats
from fairness_core.inference.policy_rows import PolicyRows
from fairness_core.settings import Settings
from fairness_core.studies.coverages import is_rebalanced
from fairness_core.studies.segments.corrections import HIDDEN as HIDDEN
from fairness_core.studies.segments.corrections import FactorSet as FactorSet
from fairness_core.studies.segments.corrections import Multiplier, corrected, corrections_for
from fairness_core.studies.segments.repricing import (
    Knot,
    deviance_saved,
    isotonic_knots,
    recalibrated,
)
from fairness_core.studies.segments.search import HiddenSegment, judge_proposal, propose

METHODS = ("credibility", "isotonic")
_FIX_SPLIT = 2
FixOutcome = Literal["better", "worse", "unclear", "unchanged"]


@dataclass(frozen=True)
class Trial:
    """A fix on policies that it never saw, and what the whole book's fix does to premiums."""

    method: str
    outcome: FixOutcome
    deviance_saved: float  # as a share of the current premium's Poisson deviance
    deviance_saved_interval: Interval
    premium_change: float  # of the total, as a share
    misallocated: dict[str, float]  # by factor, in claims
    premium_moved: float  # the sum of the rises, in premium as charged


@dataclass(frozen=True)
class Fixes:
    """The corrections and knots use the whole book. The trials repeat the whole recipe, flagging
    included, on each half of the policies, and score it on the other."""

    premium_scale: float  # 1, since both fixes apply to the premium as it stands
    corrections: tuple[Multiplier, ...]
    recalibration: tuple[Knot, ...]
    misallocated: dict[str, float]  # by factor, under the current premium
    trials: tuple[Trial, ...]


def repriced(
    corrections: Sequence[Multiplier], knots: tuple[Knot, ...], price: Floats, rows: PolicyRows
) -> dict[str, Floats]:
    return {
        "credibility": corrected(corrections, price, rows.codes),
        "isotonic": recalibrated(knots, price, rows.exposure),
    }


def _refitted(
    rows: PolicyRows, price: Floats, layout: FactorSet, settings: Settings
) -> tuple[Multiplier, ...]:
    """Flag and correct from these rows alone."""
    if not len(rows):
        return ()
    splits = [(rows.codes[place], factor.labels) for place, factor in layout.places()]
    partitions = rows.partitions(splits, rebalanced=is_rebalanced(settings))
    tables = judge(partitions, settings, scope="groups", sparing=True)
    hidden: tuple[HiddenSegment, ...] = ()
    if layout.searched:
        hidden = judge_proposal(propose(rows, layout.searched, settings), rows, settings).segments
    return corrections_for(rows, price, layout, [table.groups for table in tables], hidden)


def _held_out(
    rows: PolicyRows, price: Floats, layout: FactorSet, settings: Settings
) -> dict[str, Floats]:
    """What each fix multiplies each row by, when it is fitted to the other half of the policies."""
    half = rows.half(settings.seed, _FIX_SPLIT)
    found = {method: np.ones(len(rows)) for method in METHODS}
    is_levelled = is_rebalanced(settings) and Change.RELATIVE_FIXES.applies
    for done, side in enumerate((half, ~half)):
        report_progress("Trying the fixes", done / 2)
        seen, old = rows.where(~side).adjusted(is_levelled, None), price[side]
        corrections = _refitted(seen, price[~side], layout, settings)
        knots = isotonic_knots(seen, price[~side])
        for method, new in repriced(corrections, knots, old, rows.where(side)).items():
            found[method][side] = np.divide(new, old, out=np.ones(len(old)), where=old > 0)
    return found


def _misallocated(rows: PolicyRows, premium: Floats, layout: FactorSet) -> dict[str, float]:
    return {
        factor.name: float(np.abs(np.bincount(rows.codes[place], rows.claims - premium)).sum() / 2)
        for place, factor in layout.places()
    }


def _trial(
    method: str,
    rows: PolicyRows,
    new: Floats,
    price: Floats,
    new_price: Floats,
    layout: FactorSet,
    confidence: float,
) -> Trial:
    saved = rows.by_policy(deviance_saved(rows.claims, rows.premium, new))
    # Each half's fix was fitted on the other half, which can at most double the variance.
    error = math.sqrt(2 * len(saved) * saved.var())
    reach = float(ndtri(1 - (1 - confidence) / (2 * len(METHODS)))) * error
    total = float(saved.sum())
    outcome: FixOutcome = "better" if total > reach else "worse" if total < -reach else "unclear"
    priced = rows.premium > 0
    paid, charged = np.maximum(rows.claims[priced], 0), rows.premium[priced]
    deviance = 2 * float((rel_entr(paid, charged) - paid + charged).sum())
    before, after = price.sum(), (new_price if Change.RELATIVE_FIXES.applies else new).sum()
    return Trial(
        method,
        "unchanged" if np.allclose(new, rows.premium, rtol=1e-12, atol=0) else outcome,
        total / deviance if deviance > 0 else math.nan,
        Interval(total - reach, total + reach).over(deviance),
        round(float(after / before - 1), 14) + 0.0 if before > 0 else math.nan,
        _misallocated(rows, new, layout),
        float(np.maximum(new_price - price, 0).sum()),
    )


def find_fixes(
    original: PolicyRows,
    price: Floats,
    layout: FactorSet,
    tables: Sequence[Sequence[GroupResult]],
    hidden: Sequence[HiddenSegment],
    settings: Settings,
) -> Fixes:
    """`price` is the part of each row's charged premium that a fix may change."""
    rows = flagged = original.adjusted(settings.rebalance, settings.cap)
    scale, charged = 1.0, float(price.sum())
    if Change.RELATIVE_FIXES.applies:
        rows = rows.adjusted(rows.claims.sum() > 0, None)
    else:
        price, scale = rows.premium, float(rows.premium.sum()) / charged if charged else 1.0
    held_out = {m: rows.premium * x for m, x in _held_out(flagged, price, layout, settings).items()}
    corrections = corrections_for(rows, price, layout, tables, hidden)
    knots = isotonic_knots(rows, price)
    trials = tuple(
        _trial(method, rows, held_out[method], price, new, layout, settings.confidence)
        for method, new in repriced(corrections, knots, price, rows).items()
    )
    return Fixes(scale, corrections, knots, _misallocated(rows, rows.premium, layout), trials)
