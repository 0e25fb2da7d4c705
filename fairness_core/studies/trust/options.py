"""The choices of the simulation of fair books."""

from dataclasses import dataclass
from typing import Literal

from fairness_core.options import COLUMN, Options, between, choice, option, whole, words
from fairness_core.studies.outline import COVERAGE_HELP, Outline

ClaimSizes = Literal["book", "group"]


@dataclass(frozen=True)
class TrustOptions(Options):
    books: int = option(
        200, whole(10, 100_000), "Each takes about as long as one review.", "Books to try"
    )
    overcharge: float = option(
        0.2, between(0, 10), "One group is overcharged by this much.", "Gap to find"
    )
    target: str | None = option(
        None, words("GROUP"), "Who is overcharged; otherwise the largest.", "In group"
    )
    by: str | None = option(
        None, COLUMN, "Group by this factor, not by the premium rate.", "Group by"
    )
    claim_sizes: ClaimSizes = option(
        "book",
        choice(ClaimSizes),
        "The whole book's, or each group's own.",
        "Draw claim sizes from",
    )
    coverage: str | None = option(None, words("NAME"), COVERAGE_HELP, "Coverage")


OUTLINE = Outline(
    "trust",
    "False alarms and power",
    "Measure each method's false alarms and power on fair books simulated from yours.",
    TrustOptions,
    "Trust",
    asked_by=("trust", "books", "overcharge"),
    renamed_in_report={"by": "trust_by"},
)
