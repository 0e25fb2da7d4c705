"""A part of a book, such as its test set, that can stand wherever a Book does."""

from fairness_core.errors import InputError
from fairness_core.grouping.groupings import by_levels, count_levels
from fairness_core.reading.book import Book

MAX_PARTS = 10
# The usual names of a model's data sets, in the order in which they are used.
_STAGES = (("train", "learn"), ("val", "dev"), ("test", "hold"))


def _stage(label: str) -> int:
    found = (place for place, starts in enumerate(_STAGES) if label.lower().startswith(starts))
    return next(found, -1)


def split_book(book: Book, name: str) -> dict[str, Book]:
    """A part for each value of a column, with training before validation before test."""
    column = book.column(name)
    if (levels := count_levels(book, column)[0]) > MAX_PARTS:
        raise InputError(
            f"Column {name!r} has {levels:,} different values, and a split takes at most "
            f"{MAX_PARTS}. Choose the column that says train, validation or test."
        )
    grouping = book.cached(("split", column), lambda: by_levels(book, column))
    parts = {
        label: book.where(f"{grouping.index} = {place}")
        for place, label in enumerate(grouping.labels)
    }
    return {label: parts[label] for label in sorted(parts, key=_stage) if parts[label].rows_used}


def holdout_label(parts: dict[str, Book], wanted: str | None) -> str | None:
    """The part to judge on: the one asked for, else the test set, else the validation set."""
    if wanted is None:
        return next((label for label in reversed(parts) if _stage(label) > 0), None)
    if wanted not in parts:
        raise InputError(f"The split has no value {wanted!r}. Its values are: {', '.join(parts)}.")
    return wanted
