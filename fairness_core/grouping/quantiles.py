"""Finds the boundaries of groups of equal exposure, without sorting the book."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate

from fairness_core.reading.book import Book
from fairness_core.reading.database import number

_SIGNIFICANT_BITS = 36  # values that agree this far differ only by floating-point noise
_BUCKET_BITS = 9


def _rounded(value: str, bits: int) -> str:
    """Keep `bits` significant bits (Veltkamp's split), which costs three flops in any SQL."""
    spread = f"({value}) * {number(2.0 ** (53 - bits) + 1)}"
    return f"({spread} - ({spread} - ({value})))"


def group_starts(book: Book, value: str, count: int) -> list[float]:
    """The lowest value of each group but the first. Rows where it is NULL take no part.

    A distinct value goes to group floor(count x the midpoint of its share of exposure). Only the
    few buckets of a coarse histogram that a boundary crosses are opened.
    """
    # Whole units of exposure add up exactly, so a midpoint on a boundary falls the same way always.
    unit = 10.0 ** (11 - math.ceil(math.log10(book.bound("exposure"))))
    weight = f"sum(greatest((exposure * {number(unit)})::BIGINT, 1))"
    if book.roles.exposure is None:
        weight = "count(*)"
    valued = f"SELECT {value} AS value, exposure FROM {book.relation}"
    tied = f"SELECT *, {_rounded('value', _SIGNIFICANT_BITS)} AS tie FROM ({valued})"
    rows = f"(SELECT *, {_rounded('tie', _BUCKET_BITS)} AS bucket FROM ({tied}))"
    histogram = f"SELECT bucket, min(value), max(value), {weight} FROM {rows} GROUP BY 1"
    buckets = sorted(row for row in book.database.rows(histogram) if row[0] is not None)
    ends = list(accumulate(units for *_, units in buckets))
    total = ends[-1]
    crossed = {bisect_right(ends, total * cut // count) for cut in range(1, count)}
    mixed = {buckets[place][0] for place in crossed if buckets[place][1] < buckets[place][2]}
    steps = [(low, units) for key, low, _, units in buckets if key not in mixed]
    if mixed:
        listed = ", ".join(map(number, sorted(mixed)))
        steps += book.database.rows(
            f"SELECT min(value), {weight} FROM {rows} WHERE bucket IN ({listed}) GROUP BY tie"
        )
    starts: dict[int, float] = {}
    before = 0
    for low, units in sorted(steps):
        starts.setdefault(count * (2 * before + units) // (2 * total), low)
        before += units
    return list(starts.values())[1:]


def band_index(value: str, starts: Sequence[float], first: int = 0) -> str:
    """SQL for how many of the sorted `starts` are at or below the value, by bisection."""
    if not starts:
        return str(first)
    middle = len(starts) // 2
    below = band_index(value, starts[:middle], first)
    above = band_index(value, starts[middle + 1 :], first + middle + 1)
    return f"CASE WHEN {value} < {number(starts[middle])} THEN {below} ELSE {above} END"
