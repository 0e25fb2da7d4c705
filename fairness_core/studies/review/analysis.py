"""The decile review: which groups overpay or underpay, by how much, and how sure that is."""

from dataclasses import replace

from fairness_core.execution import report_progress
from fairness_core.grouping.groupings import by_column
from fairness_core.grouping.partitioning import for_each_coverage, partitions_by_rate
from fairness_core.inference.claim_profile import profile_of
from fairness_core.inference.families import judge
from fairness_core.inference.partitions import Partition
from fairness_core.reading.book import Book
from fairness_core.reading.provenance import Provenance
from fairness_core.settings import Correction, Settings
from fairness_core.studies.coverages import split_by
from fairness_core.studies.review.options import ReviewOptions
from fairness_core.studies.review.results import CoverageReview, Headline, Review


def _partitions(book: Book, settings: Settings, by: str | None) -> list[Partition]:
    report_progress("Grouping", 0.0)
    if by is None:
        return partitions_by_rate(book, settings)
    shared = by_column(book, by, settings.groups)
    return for_each_coverage(book, lambda coverage: split_by(book, coverage, shared, settings))


def review_book(book: Book, settings: Settings, options: ReviewOptions) -> Review:
    """Judge each coverage's groups: by table, and all together for the headline."""
    book.roles.require_pairs()
    partitions = _partitions(book, settings, options.by)
    tables = judge(partitions, settings, scope="groups" if options.family == "all" else "each")
    # The headline speaks for the whole review, so it is corrected even when the tables are not.
    correction: Correction = "bonferroni" if settings.correction == "none" else settings.correction
    headline = judge(partitions, replace(settings, correction=correction), scope="everything")
    coverages = tuple(
        CoverageReview(
            table.name,
            table.family_size,
            table.overall,
            table.groups,
            profile_of(part, table.overall.policies, options.large_claim),
        )
        for table, part in zip(tables, partitions, strict=True)
    )
    return Review(Provenance.of(book), settings, options, coverages, Headline(correction, headline))
