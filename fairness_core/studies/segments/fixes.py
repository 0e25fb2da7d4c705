"""What would fix it: correction factors and a recalibration, judged on held-out policies."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from scipy.special import ndtri, rel_entr

from fairness_core.execution import report_progress
from fairness_core.grouping.factors import Factor
from fairness_core.inference.estimates import Interval
from fairness_core.inference.families import judge
from fairness_core.inference.group_results import GroupResult
from fairness_core.inference.numerics.compiled import Floats
from fairness_core.inference.policy_rows import PolicyRows
from fairness_core.settings import Settings
from fairness_core.strict_json import CHART_ONLY
from fairness_core.studies.coverages import is_rebalanced
from fairness_core.studies.segments.repricing import (
    Knot,
    credibility,
    deviance_saved,
    isotonic_knots,
    recalibrated,
)
from fairness_core.studies.segments.rule_search import Clause, Clauses, members
from fairness_core.studies.segments.search import HiddenSegment, judge_proposal, propose

HIDDEN = "(hidden segment)"
BALANCE = "(off-balance)"
METHODS = ("credibility", "isotonic")
_FIX_SPLIT = 2
FixOutcome = Literal["better", "worse", "unclear", "unchanged"]


@dataclass(frozen=True)
class Multiplier:
    """`premium` already carries the corrections listed before this one's factor."""

    factor: str
    label: str
    n: int
    claims: float
    premium: float
    actual_to_expected: float
    credibility: float
    multiplier: float
    splits: Clauses = field(compare=False, repr=False, metadata=CHART_ONLY)


@dataclass(frozen=True)
class Trial:
    """A fix on policies that it never saw."""

    method: str
    outcome: FixOutcome
    deviance_saved: float  # as a share of the current premium's Poisson deviance
    deviance_saved_interval: Interval
    premium_change: float  # of the total, as a share
    misallocated: dict[str, float]  # by factor


@dataclass(frozen=True)
class Fixes:
    """The corrections and knots use the whole book. The trials repeat the whole recipe, flagging
    included, on each half of the policies, and score it on the other."""

    premium_scale: float  # the rebalancing that comes before either fix
    corrections: tuple[Multiplier, ...]
    recalibration: tuple[Knot, ...]
    misallocated: dict[str, float]  # by factor, under the current premium
    trials: tuple[Trial, ...]


@dataclass(frozen=True, eq=False)
class FactorSet:
    """The rows' codes hold the `searched` factors first, then the `reviewed` ones."""

    searched: Sequence[Factor]
    reviewed: Sequence[Factor]

    @property
    def factors(self) -> list[Factor]:
        return [*self.searched, *self.reviewed]

    def places(self) -> list[tuple[int, Factor]]:
        return list(enumerate(self.reviewed, len(self.searched)))


def _corrections(
    rows: PolicyRows,
    layout: FactorSet,
    tables: Sequence[Sequence[GroupResult]],
    hidden: Sequence[HiddenSegment],
) -> tuple[Multiplier, ...]:
    """The surest fault is mended first and the next sees the result, so none is mended twice."""
    steps: list[tuple[float, str, np.ndarray, int, list[tuple[int, str, Clauses]]]] = []
    for (place, factor), groups in zip(layout.places(), tables, strict=True):
        every = np.arange(len(factor.labels))
        if found := [group for group in groups if group.is_finding]:
            codes = [factor.labels.index(group.label) for group in found]
            parts: list[tuple[int, str, Clauses]]
            parts = [(c, factor.labels[c], (Clause(place, every == c),)) for c in codes]
            evidence = math.fsum(np.nan_to_num(group.t) ** 2 for group in found)
            steps.append((evidence, factor.name, rows.codes[place], len(every), parts))
    for each in hidden:
        if each.group.is_finding:
            outside = (~members(each.splits, rows.codes)).astype(np.int16)
            # Its t rests on half the policies.
            evidence = 2 * np.nan_to_num(each.group.t) ** 2
            steps.append((evidence, HIDDEN, outside, 1, [(0, each.group.label, each.splits)]))
    corrections = []
    for _, name, levels, count, flagged in sorted(steps, key=lambda step: -step[0]):
        fit, premium = credibility(rows, levels, count), rows.premium.copy()
        for level, label, splits in flagged:
            inside = levels == level
            totals = float(rows.claims[inside].sum()), float(premium[inside].sum())
            figures = (float(x[level]) for x in (fit.actual_to_expected, fit.weight, fit.factor))
            ratio, weight, multiplier = figures
            size = int(inside.sum())
            corrections.append(
                Multiplier(name, label, size, *totals, ratio, weight, multiplier, splits)
            )
            premium[inside & (premium > 0)] *= multiplier
        rows = replace(rows, premium=premium)
    return (*corrections, *_off_balance(rows)) if corrections else ()


def _off_balance(rows: PolicyRows) -> list[Multiplier]:
    """Raising only those who underpay would leave the book as a whole overpaying."""
    paid, charged = float(rows.claims.sum()), float(rows.premium.sum())
    if paid <= 0 or charged <= 0:
        return []
    ratio = paid / charged
    return [Multiplier(BALANCE, "every policy", len(rows), paid, charged, ratio, 1.0, ratio, ())]


def corrected(corrections: Sequence[Multiplier], premium: Floats, codes: np.ndarray) -> Floats:
    premium = premium.copy()
    for each in corrections:
        premium[members(each.splits, codes) & (premium > 0)] *= each.multiplier
    return premium


def _refitted(rows: PolicyRows, layout: FactorSet, settings: Settings) -> tuple[Multiplier, ...]:
    """Flag and correct from these rows alone."""
    if not len(rows):
        return ()
    splits = [(rows.codes[place], factor.labels) for place, factor in layout.places()]
    partitions = rows.partitions(splits, rebalanced=is_rebalanced(settings))
    tables = judge(partitions, settings, scope="groups", sparing=True)
    hidden: tuple[HiddenSegment, ...] = ()
    if layout.searched:
        hidden = judge_proposal(propose(rows, layout.searched, settings), rows, settings).segments
    return _corrections(rows, layout, [table.groups for table in tables], hidden)


def _misallocated(rows: PolicyRows, premium: Floats, layout: FactorSet) -> dict[str, float]:
    return {
        factor.name: float(np.abs(np.bincount(rows.codes[place], rows.claims - premium)).sum() / 2)
        for place, factor in layout.places()
    }


def _trial(
    method: str, rows: PolicyRows, new: Floats, layout: FactorSet, confidence: float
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
    before = float(rows.premium.sum())
    return Trial(
        method,
        outcome if saved.any() else "unchanged",
        total / deviance if deviance > 0 else math.nan,
        Interval(total - reach, total + reach).over(deviance),
        float(new.sum()) / before - 1 if before > 0 else math.nan,
        _misallocated(rows, new, layout),
    )


def find_fixes(
    original: PolicyRows,
    layout: FactorSet,
    tables: Sequence[Sequence[GroupResult]],
    hidden: Sequence[HiddenSegment],
    settings: Settings,
) -> Fixes:
    rows = original.adjusted(settings.rebalance, settings.cap)
    half = rows.half(settings.seed, _FIX_SPLIT)
    held_out = {method: rows.premium.copy() for method in METHODS}
    for done, side in enumerate((half, ~half)):
        report_progress("Trying the fixes", done / 2)
        seen, unseen = rows.where(~side), rows.where(side)
        corrections = _refitted(seen, layout, settings)
        held_out["credibility"][side] = corrected(corrections, unseen.premium, unseen.codes)
        knots = isotonic_knots(seen)
        held_out["isotonic"][side] = recalibrated(knots, unseen.premium, unseen.exposure)
    charged = float(original.premium.sum())
    return Fixes(
        float(rows.premium.sum()) / charged if charged else 1.0,
        _corrections(rows, layout, tables, hidden),
        isotonic_knots(rows),
        _misallocated(rows, rows.premium, layout),
        tuple(_trial(m, rows, held_out[m], layout, settings.confidence) for m in METHODS),
    )
