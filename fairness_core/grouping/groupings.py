"""Ways to split a book's rows into groups."""

from collections.abc import Sequence
from dataclasses import dataclass

from fairness_core.errors import InputError
from fairness_core.grouping.quantiles import band_index, group_starts
from fairness_core.grouping.range_labels import open_ended
from fairness_core.reading.book import Book, Coverage
from fairness_core.reading.database import text
from fairness_core.reading.number_arrays import Held
from fairness_core.reading.table import Column
from fairness_core.settings import MAX_GROUPS

MISSING = "(missing)"
# A numeric column with more distinct values than this is banded rather than listed.
MAX_NUMERIC_LEVELS = 30


@dataclass(frozen=True)
class Grouping:
    """`index` is SQL for a row's place in `labels`, and may use the name `value`. Groups without
    rows are dropped later."""

    index: str
    labels: tuple[str, ...]
    value: str = "NULL::DOUBLE"  # SQL for the number whose range each group reports
    starts: tuple[float, ...] | None = None  # where `index` only counts those at or below `value`


def member_sql(grouping: Grouping, relation: str) -> str:
    """The relation with each row's group as `member`."""
    valued = f"SELECT *, {grouping.value} AS value FROM {relation}"
    return f"(SELECT *, ({grouping.index})::BIGINT AS member FROM ({valued}))"


def rate_sql(book: Book, coverage: Coverage) -> str:
    """Rows rank by the price charged, whatever share of their claims has been reported."""
    return coverage.charged if book.roles.exposure is None else f"{coverage.charged} / exposure"


def by_rate(book: Book, coverage: Coverage, count: int, held: Held | None = None) -> Grouping:
    """Groups of equal exposure, from the lowest premium rate to the highest."""
    book, rate = book.for_coverage(coverage), rate_sql(book, coverage)

    def compute() -> Grouping:
        starts = group_starts(book, rate, count, held)
        labels = tuple(str(place + 1) for place in range(len(starts) + 1))
        return Grouping(band_index("value", starts), labels, rate, tuple(starts))

    return book.cached(("by_rate", rate, count), compute)


def finite_number(column: Column) -> str:
    return f"CASE WHEN isfinite({column.number}) THEN {column.number} END"


def distinct(book: Book, column: Column, *sums: str) -> str:
    """SQL for a row for each of the column's values, so that labels are not worked out on every
    row of the book. Materialising keeps DuckDB from moving a condition back onto those."""
    grouped = f"SELECT {', '.join([column.sql, *sums])} FROM {book.relation} GROUP BY 1"
    return f"(WITH levels AS MATERIALIZED ({grouped}) FROM levels)"


def count_levels(book: Book, column: Column) -> tuple[int, bool]:
    """How many distinct labels a column has, and whether all are numbers rather than codes."""

    def compute() -> tuple[int, bool]:
        if column.type in ("FLOAT", "DOUBLE"):  # writing each as text would take far longer
            query = f"SELECT count_if(NOT isnan({column.sql})) FROM {distinct(book, column)}"
            return (levels := book.database.row(query)[0] or 0), levels > 0
        levels, numeric = book.database.row(
            f"SELECT count(DISTINCT label), bool_and(is_number) FILTER (label IS NOT NULL) FROM "
            f"(SELECT {column.label} AS label, {column.number} IS NOT NULL AND NOT "
            f"regexp_matches(label, '^0[0-9]') AS is_number FROM {distinct(book, column)})"
        )
        return levels, bool(numeric)

    return book.cached(("count_levels", column), compute)


def by_bands(book: Book, column: Column, count: int) -> Grouping:
    """Bands of a numeric column with equal exposure, labelled with their ranges."""
    column.require_clear_numbers()
    value = finite_number(column)
    starts = group_starts(book, value, count)
    banded = band_index("value", starts)
    ranges = book.database.rows(
        f"SELECT min(value), max(value) FROM (SELECT {value} AS value FROM {book.relation}) "
        f"WHERE value IS NOT NULL GROUP BY {banded if starts else 'value IS NULL'} ORDER BY 1"
    )
    index = f"CASE WHEN value IS NULL THEN {len(ranges)} ELSE {banded} END"
    return Grouping(index, (*_range_labels(ranges), MISSING), value)


def _range_labels(ranges: Sequence[tuple[float, ...]]) -> list[str]:
    """As few digits as keep the labels apart."""
    for digits in range(4, 18):

        def show(value: float, digits: int = digits) -> str:
            return f"{value:.0f}" if 10**digits <= abs(value) < 1e17 else f"{value:.{digits}g}"

        labels = [show(a) if a == b else f"{show(a)} to {show(b)}" for a, b in ranges]
        if len(set(labels)) == len(labels):
            break
    spans = [(float(show(low)), float(show(high))) for low, high in ranges]
    return open_ended(labels, dict(enumerate(spans)))


def by_levels(book: Book, column: Column) -> Grouping:
    """One group for each label of a column, and one for its blanks."""
    levels, numeric = count_levels(book, column)
    if levels > MAX_GROUPS:
        raise InputError(
            f"Column {column.name!r} has {levels:,} different values, and a review takes at most "
            f"{MAX_GROUPS:,} groups. It may be an id; choose a column that groups policies."
        )
    value = finite_number(column) if numeric else "NULL::DOUBLE"
    found = book.database.rows(
        f"SELECT {column.label} AS label FROM {distinct(book, column)} "
        f"WHERE label IS NOT NULL GROUP BY 1 ORDER BY min({value}), lower(label), label"
    )
    labels = [label for (label,) in found if label != MISSING]
    listed = f"[{', '.join(map(text, labels))}]::VARCHAR[]"
    index = f"coalesce(list_position({listed}, {column.label}) - 1, {len(labels)})"
    return Grouping(index, (*labels, MISSING), value)


def by_column(book: Book, name: str, count: int) -> Grouping:
    """A column's levels, or `count` bands where it is a number with many values."""
    column = book.column(name)

    def compute() -> Grouping:
        levels, numeric = count_levels(book, column)
        if numeric and levels > max(MAX_NUMERIC_LEVELS, count):
            return by_bands(book, column, count)
        return by_levels(book, column)

    return book.cached(("by_column", column, count), compute)
