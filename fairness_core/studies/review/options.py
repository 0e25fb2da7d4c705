"""The choices of the decile review."""

from dataclasses import dataclass
from typing import Literal

from fairness_core.options import AMOUNT, COLUMN, Options, choice, option
from fairness_core.studies.outline import Outline

Family = Literal["coverage", "all"]


@dataclass(frozen=True)
class ReviewOptions(Options):
    by: str | None = option(
        None, COLUMN, "Group by this column, not by the premium rate.", "Group by"
    )
    family: Family = option(
        "coverage", choice(Family), "Correct each table within its coverage, or across all."
    )
    large_claim: float | None = option(None, AMOUNT, "Where the mix of claims says large.")


OUTLINE = Outline(
    "review",
    "Decile review",
    "Test whether each decile, or each level of a column, pays what it costs.",
    ReviewOptions,
    "Review",
    renamed_in_report={"by": "review_by"},
    has_findings=True,
)
