"""Protected groups: who pays more, who costs more, who is mispriced, and through which proxies."""

from dataclasses import replace
from fractions import Fraction

from fairness_core.execution import report_progress
from fairness_core.grouping.membership import looks_like_probability
from fairness_core.inference.claim_profile import profile_of
from fairness_core.inference.disparities import Figure
from fairness_core.inference.families import judge
from fairness_core.inference.group_results import GroupResult, JudgedPartition
from fairness_core.reading.book import Book
from fairness_core.reading.provenance import Provenance
from fairness_core.settings import Settings
from fairness_core.studies.column_checks import require_clear_factors
from fairness_core.studies.protected import groups as parts
from fairness_core.studies.protected.columns import usable_factors
from fairness_core.studies.protected.factors import FactorStudy
from fairness_core.studies.protected.margins import margins_of
from fairness_core.studies.protected.options import ProtectedOptions
from fairness_core.studies.protected.results import PriceBand, Protected
from fairness_core.studies.protected.undiluted import Undiluted, undiluted_gaps


def _price_bands(data: parts.GroupedBook, cells: JudgedPartition) -> tuple[PriceBand, ...]:
    judged = {cell.label: cell for cell in cells.groups}
    bands = []
    for band in data.bands.labels:
        found = {
            label: judged[parts.band_label(label, band)]
            for label in data.members.labels
            if parts.band_label(label, band) in judged
        }
        bands.append(PriceBand(band, tuple(found), tuple(found.values())))
    return tuple(bands)


def judged_bands(
    book: Book, settings: Settings, options: ProtectedOptions
) -> tuple[PriceBand, ...]:
    """The groups within price bands, without the rest of the study."""
    data = parts.GroupedBook.of(book, settings, options)
    cells = parts.partitions(data, settings, weighted=options.has_chances)[1]
    return _price_bands(data, judge([cells], settings)[0])


def _has_claims(book: Book, options: ProtectedOptions) -> bool:
    cost = options.expected_cost
    return cost is None or book.claim_columns != (book.column(cost),)


def _tails(settings: Settings, groups: int) -> tuple[Fraction, Fraction]:
    """For a comparison with the reference, and for a figure of each group's own."""
    return parts.comparison_tail(settings, groups - 1), parts.comparison_tail(settings, groups)


def _undiluted(
    data: parts.GroupedBook, groups: list[parts.GroupProfile], reference: int, settings: Settings
) -> tuple[Undiluted, ...]:
    tails = _tails(settings, len(groups))
    return data.book.cached(
        (*data.key, "undiluted", reference, settings),
        lambda: undiluted_gaps(
            data.members.matrix(), data.amounts, groups, reference, tails, settings
        ),
    )


def _as_judged(found: Undiluted, row: GroupResult, price: Figure | None) -> Undiluted:
    """The weighted price and A/E stand in other tables too, and must show the same limits."""
    weighted = found.weighted
    if price:
        weighted = replace(weighted, premium_ratio_interval=price.interval)
    if row.verdict != "too_few_claims":
        weighted = replace(
            weighted,
            actual_to_expected=row.actual_to_expected,
            actual_to_expected_interval=row.interval(scale="actual_to_expected"),
        )
    return replace(found, weighted=weighted)


def _with_factors(result: Protected, data: parts.GroupedBook, reference: int) -> Protected:
    """The margins, and all that needs the rating factors."""
    settings, options = result.settings, result.options
    study = FactorStudy(data, result.groups, result.factors, settings, options)
    if options.expected_cost is not None:
        margins = margins_of(
            *(study.data, study.amounts, study.members.matrix(), result.groups),
            reference=reference,
            tails=_tails(settings, len(result.groups)),
            threshold=options.gap_threshold,
            has_chances=options.has_chances,
        )
        result = replace(result, margins=margins)
    if not result.factors:
        return result
    return replace(
        result,
        levels=study.levels(),
        controlled=study.controlled(reference),
        proxies=study.proxies(),
        alternatives=study.alternatives(),
        search=study.search(reference) if options.alternatives else None,
        notes=(*result.notes, *study.notes),
    )


def protected_book(book: Book, settings: Settings, options: ProtectedOptions) -> Protected:
    """Compare the groups and, where there are factors, fit the models that explain the gaps."""
    book.roles.require_pairs()
    factors, notes = usable_factors(book, options)
    require_clear_factors(book, factors)
    notes += [
        f"{name} is read as labels, but its values lie between 0 and 1. If they are chances of "
        "belonging to a group, give it as a probability instead."
        for name in options.attribute
        if looks_like_probability(book, name)
    ]
    if not (has_claims := _has_claims(book, options)):
        settings = replace(settings, rebalance=True)  # the book's own margin is no finding
    data = parts.GroupedBook.of(book, settings, options)
    rate, favoured = parts.favourable(data, options.favourable)
    groups = parts.profiles(data, settings.cap, favoured)
    reference = parts.reference_place(groups, options.reference)
    partitions = parts.partitions(data, settings, weighted=options.has_chances)
    # Judged apart, so that the number of bands cannot change a whole group's figures.
    mispricing, cells = (judge([each], settings)[0] for each in partitions)
    comparisons = []
    for place in range(len(groups)):
        report_progress("Comparing groups", place / len(groups))
        if place != reference:
            comparisons.append(parts.compare(data, groups, (place, reference), settings, options))
    undiluted = _undiluted(data, groups, reference, settings) if options.has_chances else ()
    ratios = {each.label: each.price.ratio for each in comparisons}
    prices = [ratios.get(group.label) for group in groups]
    result = Protected(
        *(Provenance.of(book), settings, options, data.coverage.name),
        *(groups[reference].label, rate, tuple(groups), tuple(comparisons)),
        *(mispricing, _price_bands(data, cells), factors),
        controlled=(),
        proxies=(),
        alternatives=(),
        notes=tuple(notes),
        claim_profile=profile_of(partitions[0], mispricing.overall.policies),
        undiluted=tuple(map(_as_judged, undiluted, mispricing.groups, prices)),
        inference=data.scorer.described(data.rows.numbers) if data.scorer else None,
        has_claims=has_claims,
    )
    is_wanted = factors or options.expected_cost is not None
    return _with_factors(result, data, reference) if is_wanted else result
