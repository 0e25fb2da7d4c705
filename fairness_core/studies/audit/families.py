"""Runs every family of tests but the level's on one ledger: all claims, or the ordinary ones."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial

import numpy as np

from fairness_core.execution import thread_map
from fairness_core.inference.numerics.compiled import Floats
from fairness_core.studies.audit.bands import Bands, Scan, separation
from fairness_core.studies.audit.budget import Budget
from fairness_core.studies.audit.hidden import Proposed, hidden_suspects
from fairness_core.studies.audit.judging import Examiner, Judged
from fairness_core.studies.audit.ledger import quotient
from fairness_core.studies.audit.long_arrays import by_rows
from fairness_core.studies.audit.protected_groups import ProtectedGroups
from fairness_core.studies.audit.rows import BookRows, CoverageRows
from fairness_core.studies.audit.selection import ItemKind, Selection
from fairness_core.studies.audit.slope import leverage_of, slope_suspect
from fairness_core.studies.audit.suspects import Suspect

MOST_SEGMENTS = 15  # judged for one factor, the clearest first
_MOST_RANGES, _MOST_MISSES = 3, 2
_FOR_RANGES: dict[ItemKind, Fraction] = {"decile": Fraction(1, 5), "segment": Fraction(1, 2)}


@dataclass
class Examination:
    deciles: list[Judged] = field(default_factory=list)
    suspects: list[Suspect] = field(default_factory=list)
    has_slope: bool = False
    crowded: list[str] = field(default_factory=list)  # factors with more suspects than were judged
    unjudged: list[str] = field(default_factory=list)  # protected groups with too few claims


def _tails(scan: Scan, kind: ItemKind, budget: Budget) -> tuple[Fraction, Fraction]:
    """For the single bands and for the ranges, which share a factor's piece."""
    part = _FOR_RANGES[kind] * bool(len(scan.ranges))
    single = budget.spend(kind, len(scan.singles), 1 - part)
    return single, budget.spend(kind, len(scan.ranges), part) or single


def _try(examiner: Examiner, bands: Bands, group: np.ndarray, tail: Fraction) -> list[Suspect]:
    inside = bands.members(group, examiner.ledger.covered)
    selection = bands.selection(examiner.ledger.name, group)
    judged = examiner.judge(inside, selection.key, tail)
    return [Suspect.of(selection, inside, judged, bands)] if judged.is_finding else []


def _ranges(examiner: Examiner, scan: Scan, tail: Fraction) -> list[Suspect]:
    """The clearest range, then the clearest once that is allowed for. All count in the budget."""
    groups, expected = scan.suspects(scan.ranges, tail), scan.expected.copy()
    found: list[Suspect] = []
    for tried in range(len(groups)):
        best = separation(groups, scan.paid, expected).argmax()
        group, groups = groups[best], np.delete(groups, best, axis=0)
        if confirmed := _try(examiner, scan.bands, group, tail):
            found += confirmed
            for side in (group, ~group):
                expected[side] *= quotient(scan.paid[side].sum(), expected[side].sum(), 1.0)
        if len(found) == _MOST_RANGES or tried + 1 - len(found) == _MOST_MISSES:
            break
    return found


def _deciles(examiner: Examiner, coverage: CoverageRows, budget: Budget, into: Examination) -> None:
    scan = Scan(bands := coverage.deciles, examiner.ledger)
    single, ranged = _tails(scan, "decile", budget)

    def test(group: np.ndarray) -> tuple[Judged, list[Suspect]]:
        inside = bands.members(group, examiner.ledger.covered)
        selection, span = bands.selection(coverage.name, group), coverage.spans[group.argmax()]
        judged = examiner.judge(inside, selection.label, single, span=span)
        return judged, [Suspect.of(selection, inside, judged, bands)] if judged.is_finding else []

    for judged, suspects in thread_map(test, list(scan.singles), step="Testing the deciles"):
        into.deciles.append(judged)
        into.suspects += suspects
    into.suspects += _ranges(examiner, scan, ranged)


def _factor(examiner: Examiner, budget: Budget, bands: Bands) -> Examination:
    scan, into = Scan(bands, examiner.ledger), Examination()
    single, ranged = _tails(scan, "segment", budget)
    groups = scan.suspects(scan.singles, single)
    order = np.argsort(-separation(groups, scan.paid, scan.expected), kind="stable")
    for group in groups[order[:MOST_SEGMENTS]]:
        into.suspects += _try(examiner, bands, group, single)
    if len(groups) > MOST_SEGMENTS and bands.factor:
        into.crowded.append(bands.factor.name)
    into.suspects += _ranges(examiner, scan, ranged)
    return into


def _slope(examiner: Examiner, rate: Floats, budget: Budget, into: Examination) -> None:
    if not examiner.ledger.is_relative:
        examiner = replace(examiner, ledger=examiner.ledger.rebalanced())
    if (leverage := leverage_of(examiner.ledger, rate)) is not None:
        into.has_slope = True
        into.suspects += filter(None, [slope_suspect(examiner, leverage, budget.spend("slope"))])


def _protected(
    examiner: Examiner, split: ProtectedGroups, budget: Budget, into: Examination
) -> None:
    ledger, tail = examiner.ledger, budget.spend("protected", len(split.groups))
    for label, weights in split.groups.items():
        if (inside := by_rows(np.multiply, weights, ledger.covered)).any():
            selection = Selection(ledger.name, "protected", label, columns=split.columns)
            judged = examiner.judge(inside, selection.key, tail)
            if judged.is_finding:
                into.suspects.append(Suspect.of(selection, inside, judged))
            elif judged.decision.verdict == "too_few_claims":
                into.unjudged.append(label)


def examine(
    examiner: Examiner,
    rows: BookRows,
    coverage: CoverageRows,
    rules: list[Proposed],
    splits: list[ProtectedGroups],
    budget: Budget,
) -> Examination:
    found = Examination()
    _deciles(examiner, coverage, budget, found)
    _slope(examiner, coverage.rate, budget, found)
    test = partial(_factor, examiner, budget)
    for each in thread_map(test, rows.factors, step="Testing the factors"):
        found.suspects += each.suspects
        found.crowded += each.crowded
    found.suspects += hidden_suspects(examiner, rules, rows.held_out(examiner.rule.seed), budget)
    for split in splits:
        _protected(examiner, split, budget, found)
    return found
