"""Turns a column into segments that a person can read: round bands, pooled levels, periods."""

import math
from dataclasses import dataclass
from itertools import groupby, pairwise

from fairness_core.errors import InputError, named
from fairness_core.grouping.groupings import (
    MAX_NUMERIC_LEVELS,
    MISSING,
    Grouping,
    count_levels,
    distinct,
    finite_number,
)
from fairness_core.grouping.quantiles import band_index, group_starts
from fairness_core.grouping.range_labels import Label, open_ended, public
from fairness_core.inference.numerics.exact_sums import grid_scale
from fairness_core.reading.book import Book
from fairness_core.reading.database import grid_sum, number, text
from fairness_core.reading.table import Column
from fairness_core.settings import MAX_GROUPS

MAX_LEVELS = 200
_MAX_PERIODS = 24
_DATE = r"^\d{4}-(0[1-9]|1[0-2])-\d\d"


@dataclass(frozen=True)
class Factor:
    """The last of the grouping's labels is for missing values. An `ordered` factor's other
    labels rise; a numeric one's `starts` are the lowest values of all its bands but the first."""

    name: str
    grouping: Grouping
    ordered: bool = False
    starts: tuple[float, ...] = ()
    whole_numbers: bool = False
    pooled: tuple[str, ...] = ()  # the rare levels that lost their own segment

    @property
    def labels(self) -> tuple[str, ...]:
        return self.grouping.labels

    @property
    def index(self) -> str:
        """SQL for a row's place in `labels`. Unlike the grouping's, it needs no `value`."""
        return self.grouping.index


def written(value: float) -> str:
    return f"{value:z.15g}"


def range_words(low: float | None, below: float | None, whole_numbers: bool) -> str:
    """The values from `low` up to, but without, `below`. None is an open end."""
    if low is None:
        return "any value" if below is None else f"under {written(below)}"
    if below is None:
        return f"{written(low)} and over"
    if not whole_numbers:
        return f"{written(low)} to under {written(below)}"
    return written(low) if below - 1 == low else f"{written(low)} to {written(below - 1)}"


def roundest(value: float, slack: float) -> float:
    """The number with the fewest digits within `slack` of the value."""
    if abs(value) <= slack:
        return 0.0
    first = -math.floor(math.log10(abs(value))) - 1
    for digits in range(first, first + 16):
        for near in (round(value, digits), round(round(2 * value, digits) / 2, digits + 1)):
            if abs(near - value) <= slack:
                return near
    return value


def _extent(book: Book, column: Column) -> tuple[float | None, float | None, bool]:
    """The lowest and the highest number, and whether all are whole."""
    query = (
        "SELECT min(value), max(value), bool_and(value = floor(value) AND abs(value) < 1e15) "
        f"FROM (SELECT {finite_number(column)} AS value FROM {book.relation})"
    )
    low, high, whole = book.cached(query, lambda: book.database.row(query))
    return low, high, bool(whole)


def _numeric_grouping(column: Column, starts: list[float], labels: list[str]) -> Grouping:
    value = finite_number(column)
    banded = band_index(column.number, starts)
    index = f"CASE WHEN {value} IS NULL THEN {len(labels)} ELSE {banded} END"
    return Grouping(index, (*labels, MISSING), value)


def _bands(book: Book, column: Column, count: int) -> Factor:
    """Bands of about equal exposure, with each edge moved to a round number nearby."""
    column.require_clear_numbers()
    low, high, whole = _extent(book, column)
    edges = []
    if low is not None and high is not None:
        edges = [low, *group_starts(book, finite_number(column), count), high]
    starts = [
        roundest(edge, min(edge - before, after - edge) / 4)
        for before, edge, after in zip(edges, edges[1:], edges[2:], strict=False)
    ]
    labels = [range_words(low, below, whole) for low, below in pairwise([None, *starts, None])]
    spans = {at: (start, below - 1) for at, (start, below) in enumerate(pairwise(starts), 1)}
    labels = open_ended(labels, spans if whole else {}, ends_on_top=False)
    return Factor(column.name, _numeric_grouping(column, starts, labels), True, (*starts,), whole)


def _exposures(book: Book, column: Column) -> tuple[str, str]:
    """SQL for the exposure of some of the column's values, and for where to add it up from."""
    scale = grid_scale(book.bound("exposure"))
    values = distinct(book, column, f"{grid_sum('exposure', scale)} AS grid")
    return f"(sum(grid)::DOUBLE / {number(scale)})", values


def _numeric_levels(book: Book, column: Column, rare: float) -> Factor:
    """One segment for each number, but a run of rare neighbours makes a single band."""
    exposure, values = _exposures(book, column)
    levels = book.database.rows(
        f"SELECT {finite_number(column)} AS number, min({column.label}), {exposure} < {rare!r} "
        f"FROM {values} WHERE {finite_number(column)} IS NOT NULL GROUP BY 1 ORDER BY 1"
    )
    bands: list[list[tuple[float, str, bool]]] = []
    for is_rare, run in groupby(levels, lambda level: level[2]):
        alike = list(run)
        bands += [alike] if is_rare else [[level] for level in alike]
    labels = [band[0][1] if len(band) == 1 else f"{band[0][1]} to {band[-1][1]}" for band in bands]
    labels = open_ended(labels, {at: (band[0][0], band[-1][0]) for at, band in enumerate(bands)})
    starts = [band[0][0] for band in bands[1:]]
    pooled = tuple(label for band in bands if len(band) > 1 for _, label, _ in band)
    grouping = _numeric_grouping(column, starts, labels)
    return Factor(column.name, grouping, True, (*starts,), _extent(book, column)[2], pooled)


def _listed(label: str, labels: list[str], rest: list[str]) -> Grouping:
    """Labels that are not listed fall in `rest`, which is one label or none."""
    known = f"[{', '.join(map(text, labels))}]::VARCHAR[]"
    index = (
        f"CASE WHEN coalesce({label} = {text(MISSING)}, true) THEN {len(labels) + len(rest)} "
        f"ELSE coalesce(list_position({known}, {label}) - 1, {len(labels)}) END"
    )
    return Grouping(index, (*labels, *rest, MISSING))


def _text_levels(book: Book, column: Column, rare: float) -> Factor:
    exposures, values = _exposures(book, column)
    levels = book.database.rows(
        f"SELECT {column.label}, {exposures} FROM {values} "
        f"WHERE {column.label} <> {text(MISSING)} GROUP BY 1 ORDER BY 2 DESC, 1"
    )
    kept = sum(exposure >= rare for _, exposure in levels[:MAX_LEVELS])
    kept += len(levels) == kept + 1  # a pool of one would only hide its name
    labels = sorted((label for label, _ in levels[:kept]), key=lambda each: (each.lower(), each))
    pooled = tuple(sorted(label for label, _ in levels[kept:]))
    rest = [f"({len(pooled):,} rare levels)"] if pooled else []
    return Factor(column.name, _listed(column.label, labels, rest), pooled=pooled)


def holds_dates(book: Book, column: Column) -> bool:
    if column.is_stored_as_number:
        return False
    query = (
        f"SELECT bool_and(regexp_matches({column.label}, '{_DATE}')) FROM {distinct(book, column)}"
    )
    return book.cached(query, lambda: bool(book.database.row(query)[0]))


def _periods(book: Book, column: Column) -> Factor:
    """The dates as written, or months, quarters or years: the finest that leaves few enough."""
    date = column.label
    quarter = f"left({date}, 4) || ' Q' || ((substr({date}, 6, 2)::INTEGER + 2) // 3)"
    for period in (date, f"left({date}, 7)", f"({quarter})", f"left({date}, 4)"):
        found = book.database.rows(
            f"SELECT DISTINCT {period} FROM {distinct(book, column)} WHERE {date} IS NOT NULL "
            f"ORDER BY 1 LIMIT {MAX_LEVELS}"
        )
        if len(found) <= _MAX_PERIODS:
            break
    labels = [label for (label,) in found]
    later = [f"after {labels[-1]}"] * (len(labels) == MAX_LEVELS)
    return Factor(column.name, _listed(period, labels, later), ordered=True)


def factor_of(
    book: Book, name: str, bands: int, rare: float, listed: int = MAX_NUMERIC_LEVELS
) -> Factor:
    """A column's segments. Levels with less exposure than `rare` are pooled, and a number
    with more than `listed` values is banded."""
    column = book.column(name)
    levels, numeric = count_levels(book, column)
    is_banded = numeric and levels > max(listed, bands)

    def compute() -> Factor:
        if is_banded:
            return _bands(book, column, bands)
        if numeric:
            return _numeric_levels(book, column, rare)
        if holds_dates(book, column):
            return _periods(book, column)
        return _text_levels(book, column, rare)

    return book.cached(("factor", column, bands * is_banded, rare), compute)


def crossed(first: Factor, second: Factor) -> Grouping:
    """One group for each pair of the two factors' segments, the second changing fastest."""
    cells = (len(first.labels) - 1) * (len(second.labels) - 1)
    if cells > MAX_GROUPS:
        raise InputError(
            f"{first.name!r} by {second.name!r} makes {cells:,} cells, and a map takes at most "
            f"{MAX_GROUPS:,}. Choose a factor with fewer levels, or lower {named('groups')}."
        )
    index = f"({first.index}) * {len(second.labels)} + ({second.index})"
    pairs = [(a, b) for a in first.labels for b in second.labels]
    labels = (Label.of(f"{a} × {b}", f"{public(a)} × {public(b)}") for a, b in pairs)
    return Grouping(index, tuple(labels))


def cell_totals(
    book: Book, first: Factor, second: Factor, claims: str, premium: str
) -> list[tuple[int, int, int, float, float, float]]:
    """For each pair of segments with rows: their places, rows, exposure, claims and premium."""
    sums = ", ".join(map(book.sum_sql, ("exposure", claims, premium)))
    query = (
        f"SELECT ({first.index}), ({second.index}), count(*), {sums} FROM {book.relation} "
        "GROUP BY 1, 2 ORDER BY 1, 2"
    )
    return book.cached(query, lambda: book.database.rows(query))
