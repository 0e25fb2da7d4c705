"""The choices of the protected-groups study."""

from dataclasses import dataclass
from typing import Literal, get_args

from fairness_core.errors import InputError, named
from fairness_core.options import (
    COLUMN,
    COLUMNS,
    FILE,
    SHARE,
    SWITCH,
    Option,
    Options,
    option,
    whole,
    words,
)
from fairness_core.studies.outline import COVERAGE_HELP, Outline

# The options that name a column from which race is inferred.
Clue = Literal["surname", "first_name", "zip"]


@dataclass(frozen=True)
class ProtectedOptions(Options):
    attribute: tuple[str, ...] = option(
        (), COLUMNS, "The groups' labels. Several give their intersections.", "Attribute"
    )
    probability: tuple[str, ...] = option(
        (), COLUMNS, "Each policy's chance of being in a group.", "Membership probabilities"
    )
    surname: str | None = option(
        None, COLUMN, "Infer race from surnames, with US Census tables.", "Surname"
    )
    first_name: str | None = option(None, COLUMN, "Infer it from first names too.", "First name")
    zip: str | None = option(None, COLUMN, "Infer it from ZIP codes too.", "ZIP code")
    reference: str | None = option(
        None, words("VALUE"), "The group to compare with; otherwise the largest.", "Reference group"
    )
    factor: tuple[str, ...] = option(
        (), COLUMNS, "The factors to control for, and to test as proxies.", "Rating factors"
    )
    expected_cost: str | None = option(
        None,
        COLUMN,
        "The cost model's output, in the prediction's unit. It needs no claims.",
        "Expected cost",
    )
    alternatives: bool = option(
        False, SWITCH, "Search for a price with a narrower gap.", "Search for alternatives"
    )
    accuracy_loss: float = option(
        0.01,
        SHARE,
        "How much of the price's gain over a flat rate an alternative may lose.",
        "Accuracy that may be lost",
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
        if not self.subjects:
            raise InputError(
                "No protected attribute was chosen. Name a column of labels with "
                f"{named('attribute')}, a column of membership probabilities with "
                f"{named('probability')}, or infer race with {named('surname')} and {named('zip')}."
            )
        if self.clues and self.probability:
            raise InputError(
                f"{named(min(self.clues))} infers probabilities, and {named('probability')} gives "
                "them. Use one or the other."
            )
        if self.alternatives and not self.factor:
            raise InputError(
                f"{named('alternatives')} needs the price's rating factors. Name each with "
                f"{named('factor')}."
            )
        if len(set(self.columns)) < len(self.columns):
            raise InputError("An attribute is named twice. Name each once.")

    @property
    def columns(self) -> tuple[str, ...]:
        return (*self.attribute, *self.probability)

    @property
    def clues(self) -> dict[Clue, str]:
        given = {clue: getattr(self, clue) for clue in get_args(Clue)}
        return {clue: str(name) for clue, name in given.items() if name is not None}

    @property
    def subjects(self) -> tuple[str, ...]:
        """What the groups are groups of, for titles."""
        return (*self.columns, *["inferred race"] * bool(self.clues))

    @property
    def has_chances(self) -> bool:
        return bool(self.probability or self.clues)


OUTLINE = Outline(
    "protected",
    "Protected groups",
    "Compare protected groups on price, risk and mispricing, and look for proxies.",
    ProtectedOptions,
    "Protected",
    asked_by=("attribute", "probability", "surname", "first_name", "zip"),
    claim_stand_in="expected_cost",
    has_findings=True,
    outputs={
        "output": Option(
            FILE, "With the search, a .csv or .parquet of the book with each candidate's premiums."
        )
    },
)
