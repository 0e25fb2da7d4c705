"""The user's choices on how to read a file, and which columns play which role."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypedDict

from fairness_core.errors import InputError, one_of, whole_number

if TYPE_CHECKING:
    from fairness_core.reading.table import Table

BLANK_CLAIMS = ("zero", "exclude")
DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|"}
DECIMAL_MARKS = {"point": ".", "comma": ","}
DATE_ORDERS = ("dmy", "mdy")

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
    filter: Names
    claims_file: Any  # a path or a frame
    claims_sheet: str | None
    claims_id: Names
    claim_date: str | None
    policy_period: str | None
    policy_end: str | None
    date_order: str | None
    coverage_column: str | None
    claim_amount: str | None
    sheet: str | None
    header_row: int | None
    encoding: str | None
    delimiter: str | None
    decimal: str | None


@dataclass(frozen=True)
class FileOptions:
    """What a file may leave in doubt. None leaves it to the reader."""

    sheet: str | None = None
    header_row: int | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        for option, signs in (("delimiter", DELIMITERS), ("decimal", DECIMAL_MARKS)):
            if (given := getattr(self, option)) is not None:
                word = next((word for word, sign in signs.items() if sign == given), given)
                object.__setattr__(self, option, one_of(option, word, signs))
        if self.sheet is not None:
            object.__setattr__(self, "sheet", str(self.sheet))
        if self.header_row is not None:
            whole_number("header_row", self.header_row, 1, 100_000)
        if self.encoding is not None:
            try:
                "a".encode(self.encoding)
            except (LookupError, TypeError, ValueError):
                raise InputError(
                    f"encoding must be a code page such as utf-8 or cp1250; got {self.encoding!r}."
                ) from None


@dataclass(frozen=True)
class Roles:
    """Claims and predictions pair up as coverages. A single claim column may instead face any
    number of predictions: rival models, or none yet.

    With a `claims_file`, `claim` names its columns, or else values of its `coverage_column`.
    """

    claim: tuple[str, ...]
    prediction: tuple[str, ...]
    exposure: str | None = None
    prediction_is_rate: bool = False
    id: tuple[str, ...] = ()
    blank_claims: str | None = None
    filter: tuple[str, ...] = ()
    # An input like the book itself, so it is no part of the settings.
    claims_file: "Table | None" = field(default=None, compare=False, metadata={"chart_only": True})
    claims_id: tuple[str, ...] = ()
    claim_date: str | None = None
    policy_period: str | None = None
    policy_end: str | None = None
    date_order: str | None = None
    coverage_column: str | None = None
    claim_amount: str | None = None

    def __post_init__(self) -> None:
        for role in ("claim", "prediction", "id", "filter", "claims_id"):
            object.__setattr__(self, role, names(getattr(self, role)))
        object.__setattr__(self, "prediction_is_rate", bool(self.prediction_is_rate))
        if not self.claim:
            raise InputError("No claims column was chosen. Name one with --claim.")
        if len(self.claim) > 1:
            self.require_pairs()
        if self.blank_claims is not None:
            one_of("blank_claims", self.blank_claims, BLANK_CLAIMS)
        if self.date_order is not None:
            one_of("date_order", self.date_order, DATE_ORDERS)

    def require_whole_join(self) -> None:
        needs = {
            "claims_id": "claims_file",
            "claim_date": "claims_file policy_period",
            "policy_period": "claim_date",
            "policy_end": "policy_period",
            "coverage_column": "claims_file claim_amount",
            "claim_amount": "coverage_column",
            "claims_file": "id",
        }
        for option, others in needs.items():
            for other in others.split():
                if getattr(self, option) and not getattr(self, other):
                    flags = [f"--{each.replace('_', '-')}" for each in (option, other)]
                    raise InputError(f"{flags[0]} needs {flags[1]} too.")
        if self.claims_id and len(self.claims_id) != len(self.id):
            raise InputError("Give one --claims-id for each --id, in the same order.")

    def require_pairs(self) -> None:
        if len(self.claim) != len(self.prediction):
            raise InputError(
                f"Each claims column needs its own prediction column; got {len(self.claim)} for "
                f"claims and {len(self.prediction)} for predictions. Repeat --claim and "
                "--prediction in pairs."
            )
