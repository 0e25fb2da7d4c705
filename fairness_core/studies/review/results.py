"""What the decile review found."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from fairness_core.inference.claim_profile import ClaimProfile
from fairness_core.inference.group_results import GroupResult, JudgedPartition
from fairness_core.settings import Correction
from fairness_core.strict_json import plain
from fairness_core.studies.result import Result
from fairness_core.studies.review.options import ReviewOptions


@dataclass(frozen=True)
class CoverageReview(JudgedPartition):
    claim_profile: ClaimProfile


@dataclass(frozen=True)
class CoverageFinding:
    coverage: str
    group: GroupResult
    is_overall: bool


@dataclass(frozen=True)
class Headline:
    """The same groups, corrected across the whole review."""

    correction: Correction
    coverages: tuple[JudgedPartition, ...]

    @property
    def family_size(self) -> int:
        return self.coverages[0].family_size

    def with_verdict(self, *verdicts: str) -> list[CoverageFinding]:
        """Overall rows first, then the most money."""
        found = [
            CoverageFinding(coverage.name, row, row is coverage.overall)
            for coverage in self.coverages
            for row in coverage.rows
            if row.verdict in verdicts
        ]
        return sorted(found, key=lambda each: (not each.is_overall, -abs(each.group.gap)))

    @property
    def findings(self) -> list[CoverageFinding]:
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


@dataclass(frozen=True, repr=False)
class Review(Result):
    """`coverages` has a table for each coverage; `headline` corrects across them all."""

    study_name = "review"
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
