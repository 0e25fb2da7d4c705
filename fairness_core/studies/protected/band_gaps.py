"""Groups that overpay or underpay within a price band, for the headline and for the audit."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from fairness_core import wording
from fairness_core.inference.group_results import GroupResult
from fairness_core.inference.verdicts import ENOUGH_CLAIMS, Verdict
from fairness_core.reading.book import Book
from fairness_core.settings import Settings
from fairness_core.studies.coverages import settings_on
from fairness_core.studies.privacy import Screen
from fairness_core.studies.protected.analysis import judged_bands
from fairness_core.studies.protected.options import ProtectedOptions
from fairness_core.studies.protected.results import PriceBand, Protected
from fairness_core.studies.protected.words import group_name
from fairness_core.studies.publishing import listed

_MOST_TOLD = 2


@dataclass(frozen=True)
class BandGap:
    band: str  # in words
    label: str
    group: str  # the label, with its column's name where it needs one
    verdict: Verdict
    actual_to_expected: float
    others: float  # the A/E of the rest of the band
    is_its_own: bool  # the rest of the band clearly does not share it
    n: int
    other_n: int
    fewest_claims: int  # of the two sides


def _gap(band: PriceBand, where: str, label: str, group: str, row: GroupResult) -> BandGap:
    rest = [each for each in band.groups if each is not row]
    premium, others, is_its_own = math.fsum(each.premium for each in rest), math.nan, False
    if premium > 0 and row.premium > 0:
        others = math.fsum(each.claims for each in rest) / premium
        errors = [each.mean_sd * each.exposure / premium for each in rest]
        error = math.hypot(row.mean_sd * row.exposure / row.premium, *errors)
        is_its_own = (row.actual_to_expected - others) * math.copysign(1, row.gap) > 2 * error
    return BandGap(
        *(f"price band {band.band}{where}", label, group, row.verdict),
        actual_to_expected=row.actual_to_expected,
        others=others,
        is_its_own=is_its_own,
        n=row.n,
        other_n=sum(each.n for each in rest),
        fewest_claims=min(row.claim_count, sum(each.claim_count for each in rest)),
    )


def _gaps(bands: Sequence[PriceBand], options: ProtectedOptions) -> list[BandGap]:
    ends = {0: " (the cheapest)", len(bands) - 1: " (the dearest)"}
    return [
        _gap(band, ends.get(place, ""), label, group_name(options, label), row)
        for place, band in enumerate(bands)
        for label, row in zip(band.members, band.groups, strict=True)
        if row.is_finding and len(bands) > 1
    ]


def _ranked(gaps: Iterable[BandGap]) -> tuple[BandGap, ...]:
    """A group's own gaps first, then the widest."""
    return tuple(sorted(gaps, key=lambda x: (not x.is_its_own, -abs(x.actual_to_expected - 1))))


def band_gaps(result: Protected) -> tuple[BandGap, ...]:
    return _ranked(_gaps(result.price_bands, result.options)) if result.has_claims else ()


def find_band_gaps(
    book: Book, settings: Settings, attributes: Sequence[str], probabilities: tuple[str, ...]
) -> tuple[BandGap, ...]:
    """As the protected-groups study would find them, for each attribute alone."""
    ways = [ProtectedOptions(attribute=(each,)) for each in attributes]
    ways += [ProtectedOptions(probability=probabilities)] if probabilities else []
    return _ranked(
        gap
        for options in ways
        for gap in _gaps(judged_bands(book, settings_on(book, settings, options), options), options)
    )


def _sentence(gap: BandGap) -> str:
    own, others = (wording.count(100 * x) for x in (gap.actual_to_expected, gap.others))
    figures = f": {own} in claims per 100 of premium" * math.isfinite(gap.actual_to_expected)
    figures += f", against {others} for the rest of the band" * math.isfinite(gap.others)
    doubt = "" if gap.is_its_own else ", but the fault may be the band's"
    return f"In {gap.band}, the group “{gap.group}” {gap.verdict}{figures}{doubt}."


def band_sentences(gaps: Sequence[BandGap]) -> list[str]:
    more = len(gaps) - _MOST_TOLD
    rest = [f"The price bands hold {wording.counted(more, 'more gap')}."] * (more > 0)
    return [*map(_sentence, gaps[:_MOST_TOLD]), *rest]


def aside(gaps: Sequence[BandGap]) -> str:
    """For a study whose own error budget does not cover these tests."""
    if not gaps:
        return ""
    return (
        f"{' '.join(band_sentences(gaps))} Protected groups are tested within price bands apart "
        "from the rest, so this is no finding of the audit."
    )


def screened_gaps(gaps: Iterable[BandGap], screen: Screen) -> tuple[BandGap, ...]:
    """For gaps from a result that has not been screened. A few claims get no figure."""

    def shown(gap: BandGap) -> BandGap:
        is_told = not screen.coarsens or gap.fewest_claims >= ENOUGH_CLAIMS
        own, others = (
            round(x, 2) if is_told else math.nan for x in (gap.actual_to_expected, gap.others)
        )
        label = screen.public(gap.label)
        group = gap.group.replace(gap.label, label)
        return replace(gap, label=label, group=group, actual_to_expected=own, others=others)

    return tuple(shown(x) for x in gaps if min(x.n, x.other_n) >= screen.least_rows)


PUBLISHED_GAP = listed("band label group verdict actual_to_expected others is_its_own n other_n")
