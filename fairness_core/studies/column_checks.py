"""Checks on the columns that models learn from."""

from collections.abc import Iterable

from fairness_core import wording
from fairness_core.errors import InputError
from fairness_core.grouping.factor_rows import is_quantity
from fairness_core.grouping.groupings import finite_number
from fairness_core.reading.book import Book
from fairness_core.reading.exclusions import check_numbers


def count_sql(book: Book, name: str) -> str:
    """A blank count is NULL. Text and negative counts are refused."""
    check_numbers(book.table, [book.column(name)])
    count = finite_number(book.column(name))
    (negative,) = book.database.row(f"SELECT count_if({count} < 0) FROM {book.relation}")
    if negative:
        raise InputError(
            f"Column {name!r} is negative in {wording.counted(negative, 'row')}, so it cannot be "
            "a number of claims. Correct it, or choose another column."
        )
    return count


def require_clear_factors(book: Book, factors: Iterable[str]) -> None:
    """A model would otherwise take 1.200 for about one, without asking."""
    for name in factors:
        if is_quantity(book, name):
            book.column(name).require_clear_numbers()
