"""The segments study, screened."""

import re
from dataclasses import replace

from fairness_core.inference.results import GroupResult
from fairness_core.report.evidence.privacy.ranges import rounded
from fairness_core.report.evidence.privacy.screen import SMALL, Screen
from fairness_core.studies.robustness import HIDDEN
from fairness_core.studies.segments import SegmentFinding, Segments
from fairness_core.studies.segments.factors import Cell, Drift, FactorMap, FactorReview, gap_sums
from fairness_core.studies.segments.fixes import HIDDEN as HIDDEN_FACTOR
from fairness_core.studies.segments.fixes import Fixes
from fairness_core.studies.segments.search import HiddenSegment, Search


def _factor(factor: FactorReview, screen: Screen) -> FactorReview:
    groups = screen.groups(factor.name, factor.groups)
    if len(groups) == len(factor.groups):
        return replace(factor, groups=groups)
    # With the pool's total, a sum over its members would give each member's gap.
    by_chance = rounded(factor.misallocated_by_chance, 2)
    return replace(factor, groups=groups, misallocated_by_chance=by_chance, **gap_sums(groups))


def _rule(segment: HiddenSegment, screen: Screen) -> HiddenSegment:
    """Without the name of any small level among its conditions."""
    label, conditions = segment.group.label, []
    for condition in segment.conditions:
        words, levels = condition.words, condition.levels
        for level in (x for x in levels or () if (condition.factor, x) in screen.small):
            words = re.sub(rf"(?<!\w){re.escape(level)}(?!\w)", SMALL, words)
        if levels and words != condition.words:
            levels = tuple(SMALL if (condition.factor, x) in screen.small else x for x in levels)
        label = label.replace(condition.words, words)
        conditions.append(replace(condition, words=words, levels=levels))
    for scope in (HIDDEN, HIDDEN_FACTOR):
        screen.labels[scope, segment.group.label] = label
    return replace(segment, group=screen.group(segment.group, label), conditions=tuple(conditions))


def _search(search: Search, screen: Screen) -> Search:
    kept = []
    for each in search.segments:
        if min(each.group.policies, each.book_n - each.group.n) >= screen.min_size:
            kept.append(_rule(each, screen))
        else:
            screen.small.add((HIDDEN, each.group.label))
            # Its correction covers both halves, so it may be large enough to be shown.
            screen.labels[HIDDEN_FACTOR, each.group.label] = SMALL
    return replace(search, segments=tuple(kept))


def _map(found: FactorMap, screen: Screen) -> FactorMap | None:
    scope, (down, across) = " × ".join(found.factors), found.factors
    hidden = screen.hidden_cells({(c.row, c.column): c.group.policies for c in found.cells})
    cells = []
    for cell in found.cells:
        row, column = screen.own_label(down, cell.row), screen.own_label(across, cell.column)
        if (cell.row, cell.column) in hidden or row is None or column is None:
            screen.small.add((scope, cell.group.label))
        else:
            label = screen.labels[scope, cell.group.label] = f"{row} × {column}"
            cells.append(Cell(row, column, screen.group(cell.group, label)))

    def used(factor: str, labels: tuple[str, ...], shown: set[str]) -> tuple[str, ...]:
        return tuple(new for old in labels if (new := screen.own_label(factor, old)) in shown)

    rows = used(down, found.rows, {cell.row for cell in cells})
    columns = used(across, found.columns, {cell.column for cell in cells})
    return FactorMap(found.factors, rows, columns, tuple(cells)) if cells else None


def _drift(drift: Drift, screen: Screen) -> Drift:
    groups, paths = screen.groups(drift.period, drift.groups), []
    for factor in dict.fromkeys(each.factor for each in drift.segments):
        figures = [each for each in drift.segments if each.factor == factor]
        hidden = screen.hidden_cells({(each.label, each.period): each.n for each in figures})
        for each in figures:
            label = screen.own_label(factor, each.label)
            period = screen.own_label(drift.period, each.period)
            if label and period and (each.label, each.period) not in hidden:
                paths.append(replace(each, label=label, period=period))
    return Drift(drift.period, groups, tuple(paths))


def _fixes(fixes: Fixes, screen: Screen) -> Fixes:
    touched = {scope for scope, _ in screen.pooled}

    def coarse(amounts: dict[str, float]) -> dict[str, float]:
        return {name: rounded(x, 2) if name in touched else x for name, x in amounts.items()}

    return replace(
        fixes,
        corrections=tuple(
            replace(each, label=label)
            for each in fixes.corrections
            if each.n >= screen.min_size and (label := screen.own_label(each.factor, each.label))
        ),
        recalibration=tuple(knot for knot in fixes.recalibration if knot.n >= screen.min_size),
        misallocated=coarse(fixes.misallocated),
        trials=tuple(replace(t, misallocated=coarse(t.misallocated)) for t in fixes.trials),
    )


def _findings(result: Segments, screen: Screen) -> tuple[SegmentFinding, ...]:
    """The headline's findings, with the figures that the screened tables show."""
    rows: dict[tuple[str, str], GroupResult] = {
        (factor.name, group.label): group for factor in result.factors for group in factor.groups
    }
    if result.drift:
        rows |= {(result.drift.period, group.label): group for group in result.drift.groups}
    kept = []
    for each in result.findings:
        key = each.factor or HIDDEN, each.group.label
        if key in screen.small:
            continue
        group = screen.group(each.group, screen.label(*key))
        if key in screen.pooled:
            group = rows[key[0], group.label]
        if group.is_finding:
            kept.append(replace(each, group=group))
    return tuple(kept)


def screened(result: Segments, screen: Screen) -> Segments:
    factors = tuple(_factor(factor, screen) for factor in result.factors)
    shown = replace(
        result,
        overall=screen.group(result.overall),
        claim_profile=screen.claim_profile(result.claim_profile),
        factors=factors,
        search=result.search and _search(result.search, screen),
        drift=result.drift and _drift(result.drift, screen),
        map=result.map and _map(result.map, screen),
        fixes=result.fixes and _fixes(result.fixes, screen),
    )
    return replace(shown, findings=_findings(shown, screen))
