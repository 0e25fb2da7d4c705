"""Multipliers for the segments that are flagged, one factor after another."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fairness_core.earlier.versions import Change
from fairness_core.grouping.factors import Factor
from fairness_core.inference.group_results import GroupResult
from fairness_core.inference.numerics.compiled import Floats
from fairness_core.inference.policy_rows import PolicyRows
from fairness_core.strict_json import CHART_ONLY
from fairness_core.studies.segments.graduation import FEWEST_LEVELS, graduated
from fairness_core.studies.segments.repricing import credibility, kept_total
from fairness_core.studies.segments.rule_search import Clause, Clauses, members
from fairness_core.studies.segments.search import HiddenSegment

HIDDEN = "(hidden segment)"
BALANCE = "(off-balance)"


@dataclass(frozen=True)
class Multiplier:
    """`premium` is at the claims' level, and carries the corrections of the factors before."""

    factor: str
    label: str
    n: int
    claims: float
    premium: float
    actual_to_expected: float
    credibility: float
    multiplier: float
    splits: Clauses = field(compare=False, repr=False, metadata=CHART_ONLY)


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


@dataclass(frozen=True, eq=False)
class _Step:
    """A factor or a hidden segment to correct. `levels` has each row's place among `count`."""

    evidence: float
    name: str
    levels: np.ndarray
    count: int
    corrected: list[tuple[int, str, Clauses]]
    is_smooth: bool = False


def _factor_step(rows: PolicyRows, place: int, factor: Factor, found: list[GroupResult]) -> _Step:
    levels, every = rows.codes[place], np.arange(len(factor.labels))
    codes = [factor.labels.index(group.label) for group in found]
    present = np.flatnonzero(np.bincount(levels, rows.premium, len(every))[:-1] > 0).tolist()
    is_smooth = factor.ordered and len(present) >= FEWEST_LEVELS and min(codes) < every[-1]
    if is_smooth := bool(is_smooth and Change.RELATIVE_FIXES.applies):
        codes = sorted({*codes, *present})
    parts = [(code, factor.labels[code], (Clause(place, every == code),)) for code in codes]
    evidence = math.fsum(np.nan_to_num(group.t) ** 2 for group in found)
    return _Step(evidence, factor.name, levels, len(every), list(parts), is_smooth)


def _steps(
    rows: PolicyRows,
    layout: FactorSet,
    tables: Sequence[Sequence[GroupResult]],
    hidden: Sequence[HiddenSegment],
) -> Iterator[_Step]:
    for (place, factor), groups in zip(layout.places(), tables, strict=True):
        if found := [group for group in groups if group.is_finding]:
            yield _factor_step(rows, place, factor, found)
    for each in hidden:
        if each.group.is_finding:
            outside = (~members(each.splits, rows.codes)).astype(np.int16)
            # Its t rests on half the policies.
            evidence = 2 * np.nan_to_num(each.group.t) ** 2
            yield _Step(evidence, HIDDEN, outside, 1, [(0, each.group.label, each.splits)])


def _multipliers(rows: PolicyRows, step: _Step) -> list[Multiplier]:
    fit, found = (graduated if step.is_smooth else credibility)(rows, step.levels, step.count), []
    for level, label, splits in step.corrected:
        inside = step.levels == level
        totals = float(rows.claims[inside].sum()), float(rows.premium[inside].sum())
        figures = (float(x[level]) for x in (fit.actual_to_expected, fit.weight, fit.factor))
        ratio, weight, multiplier = figures
        size = int(inside.sum())
        found.append(Multiplier(step.name, label, size, *totals, ratio, weight, multiplier, splits))
    return found


def corrections_for(
    rows: PolicyRows,
    price: Floats,
    layout: FactorSet,
    tables: Sequence[Sequence[GroupResult]],
    hidden: Sequence[HiddenSegment],
) -> tuple[Multiplier, ...]:
    """The surest fault is mended first and the next sees the result, so none is mended twice.
    The last multiplier keeps the total of `price`."""
    found: list[Multiplier] = []
    current, is_relative = rows, Change.RELATIVE_FIXES.applies
    for step in sorted(_steps(rows, layout, tables, hidden), key=lambda step: -step.evidence):
        new = _multipliers(current.adjusted(is_relative, None), step)
        # A factor that only echoed an earlier one has nothing left to correct.
        found += [each for each in new if each.multiplier != 1 or not is_relative]
        current = replace(current, premium=corrected(new, current.premium, rows.codes))
    paid, expected = float(rows.claims.sum()), float(current.premium.sum())
    if not found or paid <= 0 or expected <= 0:
        return tuple(found)
    ratio = paid / expected
    balance = kept_total(price, corrected(found, price, rows.codes)) if is_relative else ratio
    last = Multiplier(BALANCE, "every policy", len(rows), paid, expected, ratio, 1.0, balance, ())
    return (*found, last)


def corrected(corrections: Sequence[Multiplier], premium: Floats, codes: np.ndarray) -> Floats:
    premium = premium.copy()
    for each in corrections:
        premium[members(each.splits, codes) & (premium > 0)] *= each.multiplier
    return premium
