"""What the segments study found."""

from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from fairness_core.inference.claim_profile import ClaimProfile
from fairness_core.inference.group_results import GroupResult
from fairness_core.strict_json import plain
from fairness_core.studies.result import Result
from fairness_core.studies.segments import factors as parts
from fairness_core.studies.segments.fixes import Fixes
from fairness_core.studies.segments.options import SegmentsOptions
from fairness_core.studies.segments.search import HiddenSegment, Search


@dataclass(frozen=True)
class SegmentFinding:
    family: Literal["segments", "search", "map", "drift"]
    factor: str | None  # a hidden segment has none
    group: GroupResult


@dataclass(frozen=True, repr=False)
class Segments(Result):
    """Each of the `families` of tests holds the level alone. `findings` are those that stand
    when the families share it, so they speak for the whole study."""

    study_name = "segments"
    options: SegmentsOptions
    coverage: str
    overall: GroupResult
    claim_profile: ClaimProfile
    factors: tuple[parts.FactorReview, ...]
    skipped: tuple[parts.Skipped, ...]
    families: dict[str, int]
    findings: tuple[SegmentFinding, ...]
    search: Search | None = None
    map: parts.FactorMap | None = None
    drift: parts.Drift | None = None
    fixes: Fixes | None = None

    @property
    def has_finding(self) -> bool:
        return bool(self.findings)

    @property
    def discovered(self) -> tuple[HiddenSegment, ...]:
        return self.search.segments if self.search else ()

    @property
    def ranking(self) -> list[parts.FactorReview]:
        """The factors, from the most money misallocated to the least."""
        return sorted(self.factors, key=lambda factor: -factor.misallocated)

    def table(self) -> pd.DataFrame:
        """Every figure of every segment, with its factor."""
        return pd.DataFrame(
            [{"factor": f.name} | group.to_row() for f in self.factors for group in f.groups]
        )

    def to_dict(self) -> dict[str, Any]:
        counts = ("discovery_rows", "test_rows", "rules_tested")
        findings = [
            {"family": each.family, "factor": each.factor}
            | {name: getattr(each.group, name) for name in ("label", "n", "verdict", "gap")}
            for each in self.findings
        ]
        body = {
            "coverage": self.coverage,
            "overall": self.overall,
            "factors": self.factors,
            "ranking": [factor.name for factor in self.ranking],
            "skipped": self.skipped,
            "discovered": [segment.to_dict() for segment in self.discovered],
            "search": self.search and {name: getattr(self.search, name) for name in counts},
            "map": self.map,
            "drift": self.drift,
            "fixes": self.fixes,
            "headline": {"families": self.families, "findings": findings},
        }
        return self.provenance.to_dict(self.settings, self.options) | plain(body)
