"""Which columns suit the protected-groups study, and why the others do not."""

import re

from fairness_core.errors import InputError, named
from fairness_core.grouping.groupings import count_levels, finite_number
from fairness_core.options import names
from fairness_core.reading.book import Book
from fairness_core.studies.protected.options import ProtectedOptions

_ATTRIBUTE = re.compile(r"gender|sex|female|race|ethnic|religio|disab", re.IGNORECASE)
_NOT_A_FACTOR = re.compile(
    r"prem|pred|expected|^zip|name$|^fit_|amount|^amt|^n?claims?(nb)?$|^id|id$", re.IGNORECASE
)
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


def require_names_apart(book: Book, options: ProtectedOptions) -> None:
    """In any other role, names would become labels or be quoted in a message."""
    clues = {book.column(name): clue for clue, name in options.clues.items()}
    if len(clues) < len(options.clues):
        raise InputError(
            "One column is named twice for inferring race. Give surnames, first names and ZIP "
            "codes a column each."
        )
    for option in ("attribute", "expected_cost"):
        for name in names(getattr(options, option)):
            if clue := clues.get(book.column(name)):
                raise InputError(
                    f"{name!r} is given as {named(clue)}, and no result may show its values. "
                    f"Choose another column for {named(option)}."
                )


def usable_factors(book: Book, options: ProtectedOptions) -> tuple[tuple[str, ...], list[str]]:
    """The factors that a model can use, and a sentence on each of the others."""
    taken = {
        "it is the attribute itself": options.columns,
        "it holds names or ZIP codes, which no result may show": options.clues.values(),
        "it is the expected cost": names(options.expected_cost),
    }
    why_taken = {book.column(name): why for why, columns in taken.items() for name in columns}
    reasons = {
        name: why_taken.get(book.column(name)) or _why_unusable(book, name)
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
