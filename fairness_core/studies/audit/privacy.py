"""The audit, screened."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from fairness_core import wording
from fairness_core.grouping.range_labels import public, rounded
from fairness_core.inference.estimates import UNDEFINED
from fairness_core.studies import dominance
from fairness_core.studies.audit.findings import scope_of
from fairness_core.studies.audit.results import Audit, CoverageAudit, Item
from fairness_core.studies.audit.selection import Criterion, Selection
from fairness_core.studies.coarse_groups import rounded_up
from fairness_core.studies.privacy import Screen, coarse, ratio
from fairness_core.studies.protected.band_gaps import PUBLISHED_GAP, screened_gaps
from fairness_core.studies.publishing import PARTITION, PROSE, listed


def _criterion(criterion: Criterion, screen: Screen) -> Criterion:
    """Without the name of any small level, or an edge that is one policy's value."""
    words = public(criterion.words)
    if criterion.smallest_named < screen.min_size:
        words = f"{criterion.factor} is one of {wording.counted(len(criterion.levels), 'level')}"
    return replace(criterion, levels=(), words=words)


def _selection(selection: Selection, screen: Screen) -> Selection:
    criteria = tuple(_criterion(each, screen) for each in selection.criteria)
    label = wording.listed([each.words for each in criteria]) or public(selection.label)
    if selection.kind == "segment":
        label = label.removeprefix(f"{criteria[0].factor} is ")
    return replace(selection, label=label, criteria=criteria)


def _without_lone_claims(item: Item, screen: Screen) -> Item:
    """Where its total or the rest's is little but one or two claims, or a table has moved that
    total, its gap is rounded, and every other figure follows from that."""
    scope = scope_of(item.coverage, item.kind, item.factors)
    is_moved = any((scope, each) in screen.moved for each in item.selection.deciles)
    lone = [each.largest / 4 for each in item.claimed if dominance.exposed([each])]
    if not (lone or is_moved):
        if not any(each.largest > each.noise for each in item.claimed):
            return item
        limits, correction = coarse(item.gap_interval, 2), round(item.correction, 2)
        return replace(
            item, gap_interval=limits, correction=correction, p_adjusted=rounded_up(item.p_adjusted)
        )
    step = dominance.step_within(min(max(lone, default=math.inf), abs(item.gap) / 4))
    claims = step * round(item.claims / step)
    return replace(
        item,
        claims=claims,
        gap=claims - item.premium,
        actual_to_expected=ratio(claims, item.premium),
        gap_interval=coarse(item.gap_interval, 2),
        p_adjusted=rounded_up(item.p_adjusted),
        correction=round(item.correction, 1),
        layers=None,
    )


def _item(item: Item, screen: Screen) -> Item:
    """The layers of a few large claims would give those claims away."""
    selection, layers, break_even = _selection(item.selection, screen), item.layers, item.break_even
    screen.labels.setdefault(
        (scope_of(item.coverage, item.kind, item.factors), item.label), selection.label
    )
    if layers is None or 0 < layers.large_claims < screen.min_size:
        layers = None
        break_even = break_even and replace(break_even, seen=math.nan, seen_interval=UNDEFINED)
    return replace(
        item,
        key=selection.key,
        label=selection.label,
        selection=selection,
        claimed=(),
        layers=layers and coarse(layers),
        break_even=break_even and coarse(break_even, 2),
    )


def _shown(items: Sequence[Item], screen: Screen, keys: dict[str, str]) -> Iterator[Item]:
    """Where one is left out, those that it explains take its place."""
    for item in items:
        scope = scope_of(item.coverage, item.kind, item.factors)
        is_pooled = any((scope, each) in screen.pooled for each in item.selection.deciles)
        if item.singles_out < screen.min_size or is_pooled:
            screen.small.add((scope, item.label))
            yield from _shown(item.explains, screen, keys)
            continue
        shown = _item(_without_lone_claims(item, screen), screen)
        keys[item.key] = shown.key
        yield replace(shown, explains=tuple(_shown(item.explains, screen, keys)))


def _items(items: Sequence[Item], screen: Screen) -> tuple[Item, ...]:
    keys: dict[str, str] = {}

    def linked(item: Item) -> Item:
        parent = item.explained_by and keys.get(item.explained_by)
        return replace(item, explained_by=parent, explains=tuple(map(linked, item.explains)))

    return tuple(map(linked, sorted(_shown(items, screen, keys), key=lambda x: -abs(x.gap))))


def _coverage(coverage: CoverageAudit, screen: Screen) -> CoverageAudit:
    return replace(
        screen.partition(coverage),
        large_claim=rounded(coverage.large_claim, 2),
        large_share=rounded(coverage.large_share, 2),
        misallocated=rounded(coverage.misallocated, 2),
    )


def screened(audit: Audit, screen: Screen) -> Audit:
    return replace(
        audit,
        coverages=tuple(_coverage(each, screen) for each in audit.coverages),
        findings=_items(audit.findings, screen),
        leads=_items(audit.leads, screen),
        misallocated=rounded(audit.misallocated, 2),
        misallocated_interval=coarse(audit.misallocated_interval, 2),
        band_gaps=screened_gaps(audit.band_gaps, screen),
        thresholds_crossed=tuple(
            replace(each, label=public(each.label), reference=public(each.reference))
            for each in audit.thresholds_crossed
            if min(each.n, each.reference_n) >= screen.min_size
        ),
    )


_ITEM = listed(
    "key coverage kind factors label verdict direction actual_to_expected gap gap_interval "
    "p_adjusted n policies claim_count exposure claims premium level correction slope explained_by",
    layers=listed("number size large number_ratio size_ratio large_ratio large_claims"),
    break_even=listed("needed seen seen_interval"),
)
_ITEM |= listed(explains=_ITEM)
PUBLISHED = listed(
    "status misallocated misallocated_interval factors period replicates",
    findings=_ITEM,
    leads=_ITEM,
    assurance=listed(
        "coverage all_claims ordinary_claims data_needed ordinary_data_needed is_relative"
    ),
    thresholds_crossed=listed(
        "coverage factors label reference measure value interval threshold n reference_n"
    ),
    band_gaps=PUBLISHED_GAP,
    basis=PROSE,
    not_tested=PROSE,
    left_out=listed("name", reason=PROSE),
    coverages=PARTITION | listed("loss_ratio is_relative large_claim large_share misallocated"),
    budget=listed("kind share tests"),
)
