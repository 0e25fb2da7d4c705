"""The protected-groups study, screened."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from fairness_core.grouping.range_labels import public, rounded
from fairness_core.inference.group_results import GroupResult
from fairness_core.studies.privacy import Screen, coarse, ratio
from fairness_core.studies.protected.factors import Alternative
from fairness_core.studies.protected.findings import PROTECTED
from fairness_core.studies.protected.further_privacy import (
    FIGURE,
    FURTHER,
    Blur,
    Kept,
    with_further_screened,
)
from fairness_core.studies.protected.groups import (
    ClaimGap,
    GroupComparison,
    GroupProfile,
    band_label,
)
from fairness_core.studies.protected.results import PriceBand, Protected
from fairness_core.studies.publishing import GROUP, PARTITION, PROSE, fitted, listed


def _pool(members: Sequence[GroupProfile], label: str) -> GroupProfile:
    sums = ("n", "policies", "claim_count", "exposure")
    totals: dict[str, Any] = {name: sum(getattr(m, name) for m in members) for name in sums}
    for name in ("premium_rate", "claim_rate", "favourable_share"):
        weighted = math.fsum(getattr(m, name) * m.exposure for m in members)
        totals[name] = ratio(weighted, totals["exposure"])
    return GroupProfile(label, **totals, separation=math.nan)


def _of_pools(gap: ClaimGap, own: float, reference: float) -> ClaimGap:
    """The estimate follows from the totals shown, so it tells nothing about a pool's members."""
    difference = replace(coarse(gap.difference, 2), value=own - reference, p=math.nan)
    return replace(gap, difference=difference, ratio=ratio(own, reference))


def _comparison(each: GroupComparison, shown: Protected) -> GroupComparison:
    pair = each.label, shown.reference
    rates = {group.label: group.claim_rate for group in shown.groups}
    ratios = {group.label: group.actual_to_expected for group in shown.mispricing.groups}
    return replace(
        each,
        risk=_of_pools(each.risk, *map(rates.__getitem__, pair)),
        actual_to_expected=_of_pools(each.actual_to_expected, *map(ratios.__getitem__, pair)),
    )


def _bands(result: Protected, screen: Screen) -> tuple[PriceBand, ...]:
    cells = {
        (label, band.band): row
        for band in result.price_bands
        for label, row in zip(band.members, band.groups, strict=True)
    }
    hidden = screen.hidden_groups(cells, (PROTECTED, ""))
    bands = []
    for band in result.price_bands:
        rows = {
            new: screen.group(row, band_label(new, band.band))
            for old, row in zip(band.members, band.groups, strict=True)
            if (old, band.band) not in hidden and (new := screen.own_label(PROTECTED, old))
        }
        bands.append(PriceBand(band.band, tuple(rows), tuple(rows.values())))
    return tuple(bands)


def _profiles(
    result: Protected, judged: dict[str, GroupResult], screen: Screen
) -> dict[str, GroupProfile]:
    """By the old labels. Claims that were moved in one table are moved in this one too."""
    pooled = [group for group in result.groups if (PROTECTED, group.label) in screen.pooled]
    shown = {}
    for each in (group for group in result.groups if group.label in judged):
        row = judged[each.label]
        profile = _pool(pooled, row.label) if each in pooled else replace(each, label=row.label)
        if screen.coarsens and (PROTECTED, each.label) in screen.moved:
            profile = replace(profile, claim_rate=ratio(row.claims, row.exposure))
        shown[each.label] = profile
    return shown


def _price(each: Alternative, kept: Kept, inexact: set[str], blur: Blur) -> Alternative:
    groups = tuple(
        replace(group, actual_to_expected=math.nan) if group.label in inexact else group
        for group in kept(each.groups)
    )
    deviance = rounded(each.deviance, 2) if blur.applies else each.deviance
    change = blur.figure(each.deviance_change)
    return replace(each, groups=groups, deviance=deviance, deviance_change=change)


def _blurred(each: GroupComparison, blur: Blur) -> GroupComparison:
    risk, value = (
        replace(gap, difference=blur.figure(gap.difference))
        for gap in (each.risk, each.actual_to_expected)
    )
    return replace(each, risk=risk, actual_to_expected=value)


def screened(result: Protected, screen: Screen) -> Protected | None:
    sizes = [group.policies for group in result.groups]
    judged = screen.by_label(PROTECTED, result.mispricing.groups, sizes)
    if len(judged) < 2 or (PROTECTED, result.reference) in screen.small:
        return None
    profiles = _profiles(result, judged, screen)
    touched = {label for scope, label in screen.pooled if scope == PROTECTED}
    against_pool = result.reference in touched

    def kept(records: Iterable[Any]) -> tuple[Any, ...]:
        """A pool's largest member stands for it, rounded, unless it too is small."""
        return tuple(
            replace(
                coarse(each) if against_pool or each.label in touched else each,
                label=profiles[each.label].label,
                n=profiles[each.label].n,
            )
            for each in records
            if each.label in profiles and (PROTECTED, each.label) not in screen.small
        )

    moved = {label for _, label in screen.moved if screen.coarsens}
    inexact = {profiles[label].label for label in (touched | moved) & profiles.keys()}
    blur = Blur(screen, screen.large_claims(result.coverage, result.settings.cap))
    shown = replace(
        result,
        reference=profiles[result.reference].label,
        favourable_rate=coarse(result.favourable_rate),
        groups=tuple(profiles.values()),
        price_bands=_bands(result, screen),
        mispricing=replace(
            result.mispricing,
            overall=screen.group(result.mispricing.overall),
            groups=tuple(judged.values()),
        ),
        controlled=kept(result.controlled),
        proxies=tuple(replace(each, groups=kept(each.groups)) for each in result.proxies),
        alternatives=tuple(_price(each, kept, inexact, blur) for each in result.alternatives),
        notes=tuple(map(public if screen.pooled else str, result.notes)),
        claim_profile=screen.claim_profile(result.claim_profile),
    )
    comparisons = tuple(
        _comparison(each, shown) if {each.label, shown.reference} & inexact else each
        for each in (_blurred(each, blur) for each in kept(result.comparisons))
    )
    shown = with_further_screened(shown, kept, blur, has_moved=bool(moved - touched))
    return replace(shown, comparisons=comparisons) if comparisons else None


_CLAIM_GAP = listed("verdict ratio", difference=FIGURE)
PUBLISHED = (
    listed(
        "coverage reference favourable_rate factors",
        groups=listed(
            "label n policies claim_count exposure premium_rate claim_rate favourable_share "
            "separation"
        ),
        comparisons=listed(
            "label n",
            price=listed(
                "verdict beyond_gap_threshold below_impact_threshold",
                difference=FIGURE,
                ratio=FIGURE,
                adverse_impact_ratio=FIGURE,
                odds_ratio=FIGURE,
                standardised_mean_difference=FIGURE,
            ),
            risk=_CLAIM_GAP,
            actual_to_expected=_CLAIM_GAP,
        ),
        mispricing=PARTITION,
        price_bands=listed("band members", groups=GROUP),
        controlled=fitted(listed("label n before drivers beyond_gap_threshold", after=FIGURE)),
        proxies=fitted(listed("factor auc interval", groups=listed("label n auc"))),
        alternatives=fitted(
            listed(
                "name unfairness proxy_discrimination deviance",
                deviance_change=FIGURE,
                groups=listed("label n premium_rate change actual_to_expected"),
            )
        ),
        notes=PROSE,
    )
    | FURTHER
)
