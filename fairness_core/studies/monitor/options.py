"""The choices of the monitor."""

from dataclasses import dataclass
from typing import Literal

from fairness_core.errors import InputError, named
from fairness_core.options import COLUMN, Options, choice, option, words
from fairness_core.studies.outline import COVERAGE_HELP, Outline

Every = Literal["month", "quarter", "year"]


@dataclass(frozen=True)
class MonitorOptions(Options):
    period: str | None = option(
        None, COLUMN, "Each row's year, quarter, month or date.", "Period", required=True
    )
    by: str | None = option(
        None, COLUMN, "Follow this factor too, beside the deciles.", "Factor to follow"
    )
    every: Every | None = option(
        None, choice(Every), "How to group dates; otherwise by quarter.", "Group dates by"
    )
    coverage: str | None = option(None, words("NAME"), COVERAGE_HELP, "Coverage")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.period is None:
            raise InputError(f"Name the column that dates each row with {named('period')}.")


OUTLINE = Outline(
    "monitor",
    "Monitoring",
    "Follow the book, its deciles and a factor from period to period, and raise an alarm.",
    MonitorOptions,
    "Monitor",
    asked_by=("monitor",),
    renamed_in_report={"by": "monitor_by"},
    has_findings=True,
)
