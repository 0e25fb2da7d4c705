"""Which columns suit the protected-groups study, and why the others do not."""

import re

from fairness_core.grouping.groupings import count_levels, finite_number
from fairness_core.reading.book import Book
from fairness_core.studies.protected.options import ProtectedOptions

_ATTRIBUTE = re.compile(r"gender|sex|female|race|ethnic|religio|disab", re.IGNORECASE)
_NOT_A_FACTOR = re.compile(r"prem|pred|^fit_|amount|^amt|^n?claims?(nb)?$|^id|id$", re.IGNORECASE)
_MOST_SUGGESTED = 10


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
    attributes = set(map(book.column, options.columns))
    reasons = {
        name: "it is the attribute itself"
        if book.column(name) in attributes
        else _why_unusable(book, name)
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
