"""Protected groups: who pays more, who costs more, who is mispriced, and through which proxies."""

from fairness_core.execution import report_progress
from fairness_core.grouping.membership import looks_like_probability
from fairness_core.inference.claim_profile import profile_claims
from fairness_core.inference.families import judge
from fairness_core.inference.group_results import JudgedPartition
from fairness_core.reading.book import Book
from fairness_core.reading.provenance import Provenance
from fairness_core.settings import Settings
from fairness_core.studies.column_checks import require_clear_factors
from fairness_core.studies.protected import groups as parts
from fairness_core.studies.protected.columns import usable_factors
from fairness_core.studies.protected.factors import FactorStudy
from fairness_core.studies.protected.options import ProtectedOptions
from fairness_core.studies.protected.results import PriceBand, Protected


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
    data = parts.GroupedBook.of(book, settings, options)
    rate, favoured = parts.favourable(data, options.favourable)
    groups = parts.profiles(data, settings.cap, favoured)
    reference = parts.reference_place(groups, options.reference)
    partitions = parts.partitions(data, settings, weighted=bool(options.probability))
    # Judged apart, so that the number of bands cannot change a whole group's figures.
    mispricing, cells = (judge([each], settings)[0] for each in partitions)
    comparisons = []
    for place in range(len(groups)):
        report_progress("Comparing groups", place / len(groups))
        if place != reference:
            comparisons.append(parts.compare(data, groups, (place, reference), settings, options))
    study = FactorStudy(data, groups, factors, settings, options) if factors else None
    return Protected(
        Provenance.of(book),
        settings,
        options,
        data.coverage.name,
        groups[reference].label,
        rate,
        tuple(groups),
        tuple(comparisons),
        mispricing,
        _price_bands(data, cells),
        factors,
        study.controlled(reference) if study else (),
        study.proxies() if study else (),
        study.alternatives() if study else (),
        (*notes, *(study.notes if study else ())),
        profile_claims(partitions[0].original_claim_sizes, mispricing.overall.policies),
    )
