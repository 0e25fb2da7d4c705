"""The choices of the protected-groups study."""

from dataclasses import dataclass

from fairness_core.errors import InputError, named
from fairness_core.options import COLUMNS, SHARE, SWITCH, Options, option, whole, words
from fairness_core.studies.outline import COVERAGE_HELP, Outline


@dataclass(frozen=True)
class ProtectedOptions(Options):
    attribute: tuple[str, ...] = option(
        (), COLUMNS, "The groups' labels. Several give their intersections.", "Attribute"
    )
    probability: tuple[str, ...] = option(
        (), COLUMNS, "Each policy's chance of being in a group.", "Membership probabilities"
    )
    reference: str | None = option(
        None, words("VALUE"), "The group to compare with; otherwise the largest.", "Reference group"
    )
    factor: tuple[str, ...] = option(
        (), COLUMNS, "The factors to control for, and to test as proxies.", "Rating factors"
    )
    coverage: str | None = option(None, words("NAME"), COVERAGE_HELP, "Coverage")
    bands: int = option(5, whole(1, 20), "Price bands of equal exposure.", "Price bands")
    favourable: float = option(
        0.5, SHARE, "The cheapest share of the book, which counts as favoured.", "Favourable prices"
    )
    impact_threshold: float = option(
        0.8, SHARE, "Mark a ratio under this; 0.8 is from employment law.", "Adverse impact ratio"
    )
    gap_threshold: float = option(
        0.05, SHARE, "Mark a clear premium gap of at least this.", "Premium gap"
    )
    interactions: bool = option(
        False, SWITCH, "A richer cost model, for many claims.", "Factor effects differ by group"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.columns:
            raise InputError(
                "No protected attribute was chosen. Name a column of labels with "
                f"{named('attribute')}, or "
                f"a column of membership probabilities with {named('probability')}."
            )
        if len(set(self.columns)) < len(self.columns):
            raise InputError("An attribute is named twice. Name each once.")

    @property
    def columns(self) -> tuple[str, ...]:
        return (*self.attribute, *self.probability)


OUTLINE = Outline(
    "protected",
    "Protected groups",
    "Compare protected groups on price, risk and mispricing, and look for proxies.",
    ProtectedOptions,
    "Protected",
    asked_by=("attribute", "probability"),
    has_findings=True,
)
