"""The user's choices on how to read a file, and which columns play which role."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypedDict

from fairness_core.errors import InputError, one_of

BLANK_CLAIMS = ("zero", "exclude")

Names = str | Iterable[str] | None


def names(value: Names) -> tuple[str, ...]:
    """One column name or several, as a tuple."""
    if value is None:
        return ()
    if isinstance(value, str) or not isinstance(value, Iterable):
        return (str(value),)
    return tuple(str(name) for name in value)


class ReadingKeywords(TypedDict, total=False):
    """The keywords that every study takes for reading. Each is a flag of the same name."""

    exposure: str | None
    prediction_is_rate: bool
    id: Names
    blank_claims: str | None


@dataclass(frozen=True)
class Roles:
    """Claims and predictions pair up as coverages. A single claim column may instead face any
    number of predictions: rival models, or none yet."""

    claim: tuple[str, ...]
    prediction: tuple[str, ...]
    exposure: str | None = None
    prediction_is_rate: bool = False
    id: tuple[str, ...] = ()
    blank_claims: str | None = None

    def __post_init__(self) -> None:
        for role in ("claim", "prediction", "id"):
            object.__setattr__(self, role, names(getattr(self, role)))
        if not self.claim:
            raise InputError("No claims column was chosen. Name one with --claim.")
        if len(self.claim) > 1:
            self.require_pairs()
        if self.blank_claims is not None:
            one_of("blank_claims", self.blank_claims, BLANK_CLAIMS)

    def require_pairs(self) -> None:
        if len(self.claim) != len(self.prediction):
            raise InputError(
                f"Each claims column needs its own prediction column; got {len(self.claim)} for "
                f"claims and {len(self.prediction)} for predictions. Repeat --claim and "
                "--prediction in pairs."
            )
