"""The segments study, screened."""

import math
from dataclasses import replace

from fairness_core import wording
from fairness_core.earlier.labels import without_names
from fairness_core.earlier.versions import Change
from fairness_core.grouping.factors import range_words
from fairness_core.grouping.range_labels import edge, rounded
from fairness_core.inference.group_results import GroupResult
from fairness_core.studies.census import LargeClaims
from fairness_core.studies.dominance import rung_above
from fairness_core.studies.privacy import SMALL, Screen
from fairness_core.studies.publishing import GROUP, PROSE, listed, since
from fairness_core.studies.segments.factors import Cell, Drift, FactorMap, FactorReview, gap_sums
from fairness_core.studies.segments.findings import HIDDEN
from fairness_core.studies.segments.fixes import HIDDEN as HIDDEN_FACTOR
from fairness_core.studies.segments.fixes import Fixes, Multiplier
from fairness_core.studies.segments.repricing import Knot
from fairness_core.studies.segments.results import SegmentFinding, Segments
from fairness_core.studies.segments.search import Condition, HiddenSegment, Search


def _noise(groups: tuple[GroupResult, ...]) -> float:
    return math.fsum(group.mean_sd * group.exposure for group in groups if group.mean_sd > 0)


def _factor(factor: FactorReview, screen: Screen) -> FactorReview:
    """With the pool's total, a sum over its members would give each member's gap. So the sums
    are those of the groups as they are shown."""
    groups, by_chance = screen.groups(factor.name, factor.groups), factor.misallocated_by_chance
    if screen.coarsens and (before := _noise(factor.groups)):
        pooled = tuple(g for g in factor.groups if (factor.name, g.label) in screen.pooled)
        by_chance *= (_noise(groups) + rung_above(_noise(pooled))) / before
    elif len(groups) == len(factor.groups):
        return replace(factor, groups=groups)
    by_chance = by_chance if len(groups) == len(factor.groups) else rounded(by_chance, 2)
    return replace(factor, groups=groups, misallocated_by_chance=by_chance, **gap_sums(groups))


def _bounded(condition: Condition, screen: Screen) -> Condition:
    """A bound that only a few policies lie beyond is one of their values, so it is pulled in."""
    lowest, highest = screen.inner_range(condition.factor)
    low, below = (
        end if end is None or lowest <= end <= highest else edge(min(max(end, lowest), highest), 2)
        for end in (condition.low, condition.below)
    )
    if (low, below) == (condition.low, condition.below):
        return condition
    words = f"{condition.factor} is about {range_words(low, below, False)}"
    return replace(condition, words=words + " or missing" * condition.missing, low=low, below=below)


def screened_condition(condition: Condition, screen: Screen) -> Condition:
    """Without the name of any small level, or a number's extreme."""
    if condition.levels is None:
        return _bounded(condition, screen)

    def shown(level: str) -> str:
        return SMALL if (condition.factor, level) in screen.small else level

    levels = condition.levels and tuple(map(shown, condition.levels))
    if Change.PUBLIC_LABELS.applies:
        pieces = tuple(shown(x) if place % 2 else x for place, x in enumerate(condition.pieces))
        return replace(
            condition, words="".join(pieces) or condition.words, levels=levels, pieces=()
        )
    small = [level for level in condition.levels or () if shown(level) == SMALL]
    words = without_names(condition.words, small, SMALL)
    return condition if words == condition.words else replace(condition, words=words, levels=levels)


def _rule(segment: HiddenSegment, screen: Screen) -> HiddenSegment:
    conditions = tuple(screened_condition(each, screen) for each in segment.conditions)
    label = wording.listed([each.words for each in conditions])
    for scope in (HIDDEN, HIDDEN_FACTOR):
        screen.labels[scope, segment.group.label] = label
    return replace(segment, group=screen.group(segment.group, label), conditions=conditions)


def _search(search: Search, screen: Screen) -> Search:
    kept = []
    for each in search.segments:
        if min(each.group.policies, screen.policies(each.book_n - each.group.n)) >= screen.min_size:
            kept.append(_rule(each, screen))
        else:
            screen.small.add((HIDDEN, each.group.label))
            # Its correction covers both halves, so it may be large enough to be shown.
            screen.labels[HIDDEN_FACTOR, each.group.label] = SMALL
    return replace(search, segments=tuple(kept))


def _map(found: FactorMap, screen: Screen) -> FactorMap | None:
    scope, (down, across) = " × ".join(found.factors), found.factors
    hidden = screen.hidden_groups({(c.row, c.column): c.group for c in found.cells}, found.factors)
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


def _drift(drift: Drift, screen: Screen, large: LargeClaims) -> Drift:
    groups, paths = screen.groups(drift.period, drift.groups), []
    for factor in dict.fromkeys(each.factor for each in drift.segments):
        figures = [each for each in drift.segments if each.factor == factor]
        cells = {
            (each.label, each.period): (screen.policies(each.n), large.guess(each.claims, each.n))
            for each in figures
        }
        hidden = screen.hidden_totals(cells, (factor, drift.period))
        for each in figures:
            label = screen.own_label(factor, each.label)
            period = screen.own_label(drift.period, each.period)
            if label and period and (each.label, each.period) not in hidden:
                paths.append(replace(each, label=label, period=period))
    return Drift(drift.period, groups, tuple(paths))


def _correction(each: Multiplier, screen: Screen) -> Multiplier:
    """The credibility rests on the book's sum of squares, and the multiplier gives it back."""
    if screen.has_coarsened:
        weight, multiplier = round(each.credibility, 1), round(each.multiplier, 2)
        each = replace(each, credibility=weight, multiplier=multiplier)
    if (each.factor, each.label) in screen.moved:
        multiplier = round(each.multiplier, 1)
        each = replace(each, claims=math.nan, actual_to_expected=math.nan, multiplier=multiplier)
    return each


def _knots(knots: tuple[Knot, ...], screen: Screen, large: LargeClaims) -> tuple[Knot, ...]:
    """Each new rate is a total of claims over its exposure, and together they make the book's."""
    if not screen.coarsens:
        return tuple(knot for knot in knots if knot.n >= screen.least_rows)
    rows = [knot.n for knot in knots]
    hidden = screen.to_pool(list(map(screen.policies, rows)), rows)
    moves = screen.moves([knot.new_rate * knot.exposure for knot in knots], rows, large)
    return tuple(
        replace(knot, new_rate=knot.new_rate + move / knot.exposure)
        for place, (knot, move) in enumerate(zip(knots, moves, strict=True))
        if place not in hidden
    )


def _fixes(fixes: Fixes, screen: Screen, large: LargeClaims) -> Fixes:
    touched = {scope for scope, _ in screen.pooled | screen.moved}

    def coarse(amounts: dict[str, float]) -> dict[str, float]:
        return {name: rounded(x, 2) if name in touched else x for name, x in amounts.items()}

    return replace(
        fixes,
        corrections=tuple(
            replace(_correction(each, screen), label=label)
            for each in fixes.corrections
            if each.n >= screen.least_rows and (label := screen.own_label(each.factor, each.label))
        ),
        recalibration=_knots(fixes.recalibration, screen, large),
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
    large = screen.large_claims(result.coverage, result.settings.cap)
    shown = replace(
        result,
        claim_profile=screen.claim_profile(result.claim_profile),
        factors=factors,
        search=result.search and _search(result.search, screen),
        drift=result.drift and _drift(result.drift, screen, large),
        map=result.map and _map(result.map, screen),
        fixes=result.fixes and _fixes(result.fixes, screen, large),
        overall=screen.group(result.overall),
    )
    return replace(shown, findings=_findings(shown, screen))


PUBLISHED = listed(
    "coverage ranking",
    overall=GROUP,
    factors=listed(
        "name misallocated misallocated_by_chance flagged_gap sum_squared_bias "
        "pooled_levels records_claims",
        groups=GROUP,
    ),
    skipped=listed("name", reason=PROSE),
    discovered=GROUP
    | listed(
        "factors book_n book_exposure book_premium book_gap",
        conditions=listed("factor words levels low below missing"),
    ),
    search=listed("discovery_rows test_rows rules_tested"),
    map=listed("factors rows columns", cells=listed("row column", group=GROUP)),
    drift=listed(
        "period",
        groups=GROUP,
        segments=listed("factor label period n exposure claims premium actual_to_expected"),
    ),
    fixes=listed(
        "premium_scale misallocated",
        corrections=listed(
            "factor label n claims premium actual_to_expected credibility multiplier"
        ),
        recalibration=listed("n exposure rate new_rate"),
        trials=listed(
            "method outcome deviance_saved deviance_saved_interval premium_change misallocated",
            premium_moved=since(2),
        ),
    ),
    headline=listed("families", findings=listed("family factor label n verdict gap")),
)
