"""The choices of the protected-groups study, and the columns that suit them."""

import re
from dataclasses import dataclass

from fairness_core.errors import InputError, number_between, whole_number
from fairness_core.grouping.groupings import count_levels, finite_number
from fairness_core.reading.book import Book, Coverage
from fairness_core.reading.options import names

MAX_BANDS = 20
_ATTRIBUTE = re.compile(r"gender|sex|female|race|ethnic|religio|disab", re.IGNORECASE)
_NOT_A_FACTOR = re.compile(r"prem|pred|^fit_|amount|^amt|^n?claims?(nb)?$|^id|id$", re.IGNORECASE)
_MOST_SUGGESTED = 10


@dataclass(frozen=True)
class ProtectedOptions:
    attribute: tuple[str, ...] = ()
    probability: tuple[str, ...] = ()
    reference: str | None = None
    factor: tuple[str, ...] = ()
    coverage: str | None = None
    bands: int = 5
    favourable: float = 0.5
    impact_threshold: float = 0.8
    gap_threshold: float = 0.05
    interactions: bool = False

    def __post_init__(self) -> None:
        checked: dict[str, object] = {
            name: names(getattr(self, name)) for name in ("attribute", "probability", "factor")
        }
        for name in ("favourable", "impact_threshold", "gap_threshold"):
            checked[name] = number_between(name, getattr(self, name), 0, 1)
        checked["bands"] = whole_number("bands", self.bands, 1, MAX_BANDS)
        checked["reference"] = None if self.reference is None else str(self.reference)
        checked["interactions"] = bool(self.interactions)
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        if not self.columns:
            raise InputError(
                "No protected attribute was chosen. Name a column of labels with --attribute, or "
                "a column of membership probabilities with --probability."
            )
        if len(set(self.columns)) < len(self.columns):
            raise InputError("An attribute is named twice. Name each once.")

    @property
    def columns(self) -> tuple[str, ...]:
        return (*self.attribute, *self.probability)


def chosen_coverage(book: Book, name: str | None) -> Coverage:
    """By default the only coverage, or the total of several."""
    coverages = {coverage.name: coverage for coverage in book.coverages}
    if name is not None and name not in coverages:
        raise InputError(f"There is no coverage {name!r}. Choose from: {', '.join(coverages)}.")
    return book.coverages[-1] if name is None else coverages[name]


def _why_unusable(book: Book, name: str) -> str:
    column = book.column(name)
    if column in book.role_columns:
        return "it is the book's claims, premium, exposure or id"
    levels, numeric = count_levels(book, column)
    blanks, fractions = book.cached(
        ("blanks and fractions", column),
        lambda: book.database.row(
            f"SELECT count(*) - count({column.label}), count_if({finite_number(column)} % 1 <> 0) "
            f"FROM {book.relation}"
        ),
    )
    if levels + bool(blanks) < 2:
        return "it has only one value"
    if levels > max(30, book.rows_used * (0.95 if numeric else 0.2)) and not (
        numeric and fractions
    ):
        return "it has a different value for most policies, like an id"
    return ""


def usable_factors(book: Book, options: ProtectedOptions) -> tuple[tuple[str, ...], list[str]]:
    """The factors that a model can use, and a sentence on each of the others."""
    reasons = {
        name: "it is the attribute itself" if name in options.columns else _why_unusable(book, name)
        for name in options.factor
    }
    notes = [f"{name} is left out of the factors: {why}." for name, why in reasons.items() if why]
    return tuple(name for name, why in reasons.items() if not why), notes


def suggested_attribute(book: Book) -> list[str]:
    return [column.name for column in book.factors if _ATTRIBUTE.search(column.name)][:1]


def suggested_factors(book: Book) -> list[str]:
    """A starting point: no protected attributes, ids, or other models' premiums."""
    plain = [
        column.name
        for column in book.factors
        if not _ATTRIBUTE.search(column.name) and not _NOT_A_FACTOR.search(column.name)
    ]
    return [name for name in plain[:_MOST_SUGGESTED] if not _why_unusable(book, name)]
