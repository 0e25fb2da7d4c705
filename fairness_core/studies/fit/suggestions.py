"""Guesses which columns are rating factors and claim counts, for the user to confirm."""

import re
from collections.abc import Sequence

from fairness_core.grouping.groupings import count_levels
from fairness_core.reading.book import Book

_NOT_A_FACTOR = re.compile(
    r"prem|pred|^fit_|(^|[\W_])(id|key|year|date|sex|gender|amt|amount|expo\w*)($|[\W_])",
    re.IGNORECASE,
)
_MOST_SUGGESTED_LEVELS = 200


def _follows_claims(book: Book, columns: Sequence[str]) -> list[bool]:
    """Whether each column is zero wherever there is no claim, as counts and parts of claims are."""
    clean = f"{book.coverages[-1].claims} = 0"
    tests = (f"count_if({clean} AND {book.column(name).number} <> 0)" for name in columns)
    total, *others = book.database.row(
        f"SELECT count_if({clean}), {', '.join(tests)} FROM {book.relation}"
    )
    return [count * 1000 < total for count in others]


def suggested_columns(book: Book) -> tuple[list[str], list[str]]:
    """The columns that look like rating factors, and those that look like claim counts."""

    def compute() -> tuple[list[str], list[str]]:
        factors, counts = [], []
        free = [column.name for column in book.factors]
        for name, follows in zip(free, _follows_claims(book, free) if free else (), strict=True):
            levels, numeric = count_levels(book, book.column(name))
            if numeric and follows:
                counts += [name] if 1 < levels <= 50 else []
            elif levels > 1 and not _NOT_A_FACTOR.search(name):
                factors += [name] if numeric or levels <= _MOST_SUGGESTED_LEVELS else []
        return factors, counts

    return book.cached("suggested_columns", compute)
