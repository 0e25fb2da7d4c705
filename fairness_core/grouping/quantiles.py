"""The boundaries of a book's groups of equal exposure, and SQL for the group of a row."""

import math
from collections.abc import Sequence

from fairness_core.inference.numerics.weighted_cuts import equal_weight_starts
from fairness_core.reading.book import Book
from fairness_core.reading.database import number
from fairness_core.reading.number_arrays import Held, batches

_EXPOSURE_DIGITS = 11


def group_starts(book: Book, value: str, count: int, held: Held | None = None) -> list[float]:
    """The lowest value of each group but the first. Rows where it is NULL take no part."""
    # Past 90 million rows, fewer digits keep the book's whole exposure within 63 bits.
    digits = min(_EXPOSURE_DIGITS, math.floor(math.log10(9e18 / book.rows_used)))
    unit = 10.0 ** (digits - math.ceil(math.log10(book.bound(book.exposure, held))))
    columns = book.columns(value, book.exposure, held=held)
    return equal_weight_starts(lambda: batches(columns), unit, count)


def band_index(value: str, starts: Sequence[float], first: int = 0) -> str:
    """SQL for how many of the sorted `starts` are at or below the value, by bisection."""
    if not starts:
        return str(first)
    middle = len(starts) // 2
    below = band_index(value, starts[:middle], first)
    above = band_index(value, starts[middle + 1 :], first + middle + 1)
    return f"CASE WHEN {value} < {number(starts[middle])} THEN {below} ELSE {above} END"
