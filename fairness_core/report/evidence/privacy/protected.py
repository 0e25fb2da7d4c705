"""The protected-groups study, screened."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from fairness_core.report.evidence.privacy.screen import Screen, coarse, ratio
from fairness_core.studies.protected import PriceBand, Protected
from fairness_core.studies.protected.groups import ClaimGap, Comparison, GroupProfile
from fairness_core.studies.robustness import PROTECTED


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


def _comparison(each: Comparison, shown: Protected) -> Comparison:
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
            new: screen.group(row, row.label.replace(old, new, 1))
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
        notes=tuple(filter(lambda note: not screen.names_small(note), result.notes)),
        claim_profile=screen.claim_profile(result.claim_profile),
    )
    comparisons = tuple(
        _comparison(each, shown) if against_pool or each.label in pools else each
        for each in kept(result.comparisons)
    )
    return replace(shown, comparisons=comparisons) if comparisons else None
