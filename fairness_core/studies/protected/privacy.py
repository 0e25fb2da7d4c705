"""The protected-groups study, screened."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from fairness_core.grouping.range_labels import public
from fairness_core.studies.privacy import Screen, coarse, ratio
from fairness_core.studies.protected.findings import PROTECTED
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
    hidden = screen.hidden_cells({key: row.policies for key, row in cells.items()})
    bands = []
    for band in result.price_bands:
        rows = {
            new: screen.group(row, band_label(new, band.band))
            for old, row in zip(band.members, band.groups, strict=True)
            if (old, band.band) not in hidden and (new := screen.own_label(PROTECTED, old))
        }
        bands.append(PriceBand(band.band, tuple(rows), tuple(rows.values())))
    return tuple(bands)


def screened(result: Protected, screen: Screen) -> Protected | None:
    sizes = [group.policies for group in result.groups]
    judged = screen.by_label(PROTECTED, result.mispricing.groups, sizes)
    if len(judged) < 2 or (PROTECTED, result.reference) in screen.small:
        return None
    pooled = [group for group in result.groups if (PROTECTED, group.label) in screen.pooled]
    profiles = {
        each.label: (
            _pool(pooled, judged[each.label].label)
            if each in pooled
            else replace(each, label=judged[each.label].label)
        )
        for each in result.groups
        if each.label in judged
    }
    touched = {each.label for each in pooled}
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

    pools = {profiles[label].label for label in touched & profiles.keys()}
    shown = replace(
        result,
        reference=profiles[result.reference].label,
        favourable_rate=coarse(result.favourable_rate),
        groups=tuple(profiles.values()),
        mispricing=replace(
            result.mispricing,
            overall=screen.group(result.mispricing.overall),
            groups=tuple(judged.values()),
        ),
        price_bands=_bands(result, screen),
        controlled=kept(result.controlled),
        proxies=tuple(replace(each, groups=kept(each.groups)) for each in result.proxies),
        alternatives=tuple(
            replace(
                each,
                groups=tuple(
                    replace(group, actual_to_expected=math.nan) if group.label in pools else group
                    for group in kept(each.groups)
                ),
            )
            for each in result.alternatives
        ),
        notes=tuple(map(public, result.notes) if screen.pooled else result.notes),
        claim_profile=screen.claim_profile(result.claim_profile),
    )
    comparisons = tuple(
        _comparison(each, shown) if against_pool or each.label in pools else each
        for each in kept(result.comparisons)
    )
    return replace(shown, comparisons=comparisons) if comparisons else None


_FIGURE = listed("value interval p")
_CLAIM_GAP = listed("verdict ratio", difference=_FIGURE)
PUBLISHED = listed(
    "coverage reference favourable_rate factors",
    groups=listed(
        "label n policies claim_count exposure premium_rate claim_rate favourable_share separation"
    ),
    comparisons=listed(
        "label n",
        price=listed(
            "verdict beyond_gap_threshold below_impact_threshold",
            difference=_FIGURE,
            ratio=_FIGURE,
            adverse_impact_ratio=_FIGURE,
            odds_ratio=_FIGURE,
            standardised_mean_difference=_FIGURE,
        ),
        risk=_CLAIM_GAP,
        actual_to_expected=_CLAIM_GAP,
    ),
    mispricing=PARTITION,
    price_bands=listed("band members", groups=GROUP),
    controlled=fitted(listed("label n before drivers beyond_gap_threshold", after=_FIGURE)),
    proxies=fitted(listed("factor auc interval", groups=listed("label n auc"))),
    alternatives=fitted(
        listed(
            "name unfairness proxy_discrimination deviance",
            deviance_change=_FIGURE,
            groups=listed("label n premium_rate change actual_to_expected"),
        )
    ),
    notes=PROSE,
)
