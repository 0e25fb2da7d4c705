"""The choices of the segments study."""

from dataclasses import dataclass, replace

from fairness_core.errors import InputError, named
from fairness_core.options import (
    COLUMN,
    COLUMNS,
    DISTINCT_COLUMNS,
    FILE,
    SWITCH,
    Option,
    Options,
    option,
    words,
)
from fairness_core.studies.outline import COVERAGE_HELP, Outline


@dataclass(frozen=True)
class SegmentsOptions(Options):
    by: tuple[str, ...] = option(
        (), DISTINCT_COLUMNS, "Otherwise all. With fewer, smaller gaps can be found.", "Factors"
    )
    search: bool = option(False, SWITCH, "Look for mispriced combinations of up to three factors.")
    cross: tuple[str, ...] = option(
        (), replace(COLUMNS, form="pair"), "Map two factors against each other."
    )
    period: str | None = option(
        None, COLUMN, "Follow the segments through a year or date column.", "Period"
    )
    fixes: bool = option(False, SWITCH, "Try correction factors and a recalibration.")
    coverage: str | None = option(None, words("NAME"), COVERAGE_HELP, "Coverage")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.cross and len(self.cross) != 2:
            raise InputError(
                f"{named('cross')} must name two different columns; got {list(self.cross)}."
            )


OUTLINE = Outline(
    "segments",
    "Segments",
    "Find which segments of the book are mispriced, and what would fix them.",
    SegmentsOptions,
    "Segments",
    asked_by=("segments", "by", "search", "cross", "period", "fixes"),
    has_findings=True,
    outputs={
        "output": Option(FILE, "With the fixes, a CSV file for each row's corrected premiums.")
    },
)
