"""The choices of the study of loss distributions."""

from dataclasses import dataclass

from fairness_core.options import COLUMN, Options, option, words
from fairness_core.studies.outline import COVERAGE_HELP, Outline


@dataclass(frozen=True)
class LossOptions(Options):
    count: str | None = option(
        None, COLUMN, "The number of claims. Without it, only sizes are fitted.", "Number of claims"
    )
    coverage: str | None = option(None, words("NAME"), COVERAGE_HELP, "Coverage")


OUTLINE = Outline(
    "losses",
    "Loss distributions",
    "Fit distributions to the number of claims and to their sizes.",
    LossOptions,
    "Losses",
    asked_by=("losses",),
    needs_prediction=False,
)
