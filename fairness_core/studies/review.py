"""The decile review: which groups overpay or underpay, by how much, and how sure that is."""

import math
from dataclasses import dataclass, replace
from typing import Any, Unpack

import pandas as pd

from fairness_core.errors import InputError, number_between, one_of
from fairness_core.execution import report_progress
from fairness_core.grouping.groupings import by_column
from fairness_core.grouping.partitioning import for_each_coverage, partitions_by_rate
from fairness_core.inference.claim_profile import ClaimProfile, profile_claims
from fairness_core.inference.families import judge
from fairness_core.inference.partitions import Partition
from fairness_core.inference.results import GroupResult, JudgedPartition
from fairness_core.reading.book import Book
from fairness_core.reading.options import Names
from fairness_core.reading.sources import Source
from fairness_core.studies.common import Keywords, Provenance, Settings, opened, plain
from fairness_core.studies.coverages import split_by

FAMILIES = ("coverage", "all")


@dataclass(frozen=True)
class ReviewOptions:
    by: str | None = None
    family: str = "coverage"
    large_claim: float | None = None

    def __post_init__(self) -> None:
        one_of("family", self.family, FAMILIES)
        if self.by is not None and not isinstance(self.by, str):
            raise InputError(f"by must be one column's name; got {self.by!r}.")
        if self.large_claim is not None:
            checked = number_between("large_claim", self.large_claim, 0, math.inf)
            object.__setattr__(self, "large_claim", checked)


@dataclass(frozen=True)
class CoverageReview(JudgedPartition):
    claim_profile: ClaimProfile


@dataclass(frozen=True)
class Finding:
    coverage: str
    group: GroupResult
    is_overall: bool


@dataclass(frozen=True)
class Headline:
    """The same groups, corrected across the whole review."""

    correction: str
    coverages: tuple[JudgedPartition, ...]

    @property
    def family_size(self) -> int:
        return self.coverages[0].family_size

    def with_verdict(self, *verdicts: str) -> list[Finding]:
        """Overall rows first, then the most money."""
        found = [
            Finding(coverage.name, row, row is coverage.overall)
            for coverage in self.coverages
            for row in coverage.rows
            if row.verdict in verdicts
        ]
        return sorted(found, key=lambda each: (not each.is_overall, -abs(each.group.gap)))

    @property
    def findings(self) -> list[Finding]:
        return self.with_verdict("overpays", "underpays")

    def to_dict(self) -> dict[str, Any]:
        def brief(row: GroupResult) -> dict[str, Any]:
            return {
                "label": row.label,
                "verdict": row.verdict,
                "reason": row.reason,
                "gap": row.gap,
                "gap_interval": row.interval(scale="gap"),
                "p_adjusted": row.p_adjusted,
                "resamples": row.resamples,
                "adjusted_approximate": row.adjusted_approximate,
            }

        return {
            "correction": self.correction,
            "family_size": self.family_size,
            "findings": [
                {"coverage": each.coverage, "overall": each.is_overall, **brief(each.group)}
                for each in self.findings
            ],
            "coverages": [
                {"name": c.name, "overall": brief(c.overall), "groups": list(map(brief, c.groups))}
                for c in self.coverages
            ],
        }


@dataclass(frozen=True)
class Review:
    provenance: Provenance
    settings: Settings
    options: ReviewOptions
    coverages: tuple[CoverageReview, ...]
    headline: Headline

    @property
    def has_finding(self) -> bool:
        return bool(self.headline.findings)

    def table(self) -> pd.DataFrame:
        """Every figure of every group, with its coverage."""
        tables = {coverage.name: coverage.table() for coverage in self.coverages}
        return pd.concat(tables, names=["coverage"]).reset_index(0).reset_index(drop=True)

    def to_dict(self) -> dict[str, Any]:
        body = {"coverages": self.coverages, "headline": self.headline.to_dict()}
        return self.provenance.to_dict(self.settings, self.options) | plain(body)


def _partitions(book: Book, settings: Settings, by: str | None) -> list[Partition]:
    report_progress("Grouping", 0.0)
    if by is None:
        count, cap = settings.groups, settings.cap
        return partitions_by_rate(book, count, rebalance=settings.rebalance, cap=cap)
    shared = by_column(book, by, settings.groups)
    return for_each_coverage(book, lambda coverage: split_by(book, coverage, shared, settings))


def review_book(book: Book, settings: Settings, options: ReviewOptions) -> Review:
    book.roles.require_pairs()
    partitions = _partitions(book, settings, options.by)
    tables = judge(partitions, settings, scope="groups" if options.family == "all" else "each")
    # The headline speaks for the whole review, so it is corrected even when the tables are not.
    correction = "bonferroni" if settings.correction == "none" else settings.correction
    headline = judge(partitions, replace(settings, correction=correction), scope="everything")
    coverages = tuple(
        CoverageReview(
            table.name,
            table.family_size,
            table.overall,
            table.groups,
            profile_claims(part.original_claim_sizes, table.overall.policies, options.large_claim),
        )
        for table, part in zip(tables, partitions, strict=True)
    )
    return Review(Provenance.of(book), settings, options, coverages, Headline(correction, headline))


def review(
    data: Source,
    *,
    claim: Names,
    prediction: Names,
    by: str | None = None,
    family: str = "coverage",
    large_claim: float | None = None,
    **keywords: Unpack[Keywords],
) -> Review:
    """Test whether each group's premiums match its claims.

    `data` is a path, or a pandas, polars or Arrow frame. Lists of claims and predictions pair up
    as coverages. Groups are deciles of the premium rate, or the levels of the column `by`. The
    other keywords are the flags of `fairness review`. Bad input raises `InputError`.
    """
    options = ReviewOptions(by, family, large_claim)
    with opened(data, claim, prediction, keywords) as (book, settings):
        return review_book(book, settings, options)
