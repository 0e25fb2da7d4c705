"""Fetches the audit's rows in one pass, and puts them in an order that ignores the file's."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
import pyarrow as pa

from fairness_core.execution import report_progress, thread_map
from fairness_core.grouping.factors import Factor
from fairness_core.grouping.fetching import in_event_sql
from fairness_core.grouping.groupings import by_rate, rate_sql
from fairness_core.grouping.partitioning import has_repeated_policies, partitions_by_rate
from fairness_core.grouping.scales import claim_scale
from fairness_core.inference.numerics.compiled import Floats, Integers, compiled
from fairness_core.inference.numerics.weighted_cuts import band_of
from fairness_core.reading.book import Book, Coverage
from fairness_core.reading.database import BATCH_ROWS, READING
from fairness_core.reading.number_arrays import ONE
from fairness_core.settings import Settings
from fairness_core.studies.audit.bands import Bands
from fairness_core.studies.audit.layers import layers_of, summed_layers
from fairness_core.studies.audit.ledger import Ledger
from fairness_core.studies.audit.long_arrays import by_rows, empty, pieces
from fairness_core.studies.audit.rows import BookRows, CoverageRows, capped, places_of, summed

Columns = dict[str, np.ndarray]  # by their SQL

_SOURCE_ROW = "source_row::BIGINT"
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
# Less than they hold, so that a Book keeps the latest rows however many they are.
_MOST_DECLARED = 25_000_000


def _filled(batches: Iterable[pa.RecordBatch], rows: int) -> list[np.ndarray]:
    arrays: list[np.ndarray] = []
    start = 0
    for batch in batches:
        columns = [each.to_numpy(zero_copy_only=False) for each in batch.columns]
        arrays = arrays or [empty(rows, each.dtype) for each in columns]
        for array, column in zip(arrays, columns, strict=True):
            array[start : start + len(column)] = column
        report_progress(READING, (start := start + batch.num_rows) / rows)
    return arrays


def _mixed(*columns: np.ndarray) -> np.ndarray:
    """A hash of whole numbers. Ours, because DuckDB's may change between its releases."""
    found = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        found = (found + column.astype(np.uint64)) * _MULTIPLIER
        found ^= found >> np.uint64(29)
    return found


def _blended(*columns: Floats) -> Floats:
    """Rows that differ in any column all but certainly differ in this, in any unit of money."""
    return np.sum([x * math.sqrt(math.pi + at) for at, x in enumerate(columns)], axis=0)


def _order(book: Book, keys: Sequence[np.ndarray]) -> Integers:
    """DuckDB sorts on all cores, and on disk where it must."""
    table = {f"key_{at}": each for at, each in enumerate(keys)}
    places = empty(book.rows_used, np.int64)
    for rows in pieces(len(places)):
        places[rows] = np.arange(len(places[rows])) + rows.start
    with book.database.cursor() as cursor:
        cursor.register("audit_keys", pa.table(table | {"place": places}))
        found = cursor.sql(f"SELECT place FROM audit_keys ORDER BY {', '.join(table)}")
        return _filled(found.to_arrow_reader(BATCH_ROWS), book.rows_used)[0]


def _unit_numbers(keys: np.ndarray) -> Integers:
    """From sorted keys, where 0 marks a row that is a unit by itself."""
    numbers = empty(len(keys), np.int64)
    numbers[0] = 0
    numbers[1:] = (keys[1:] != keys[:-1]) | (keys[1:] == 0)
    return np.cumsum(numbers, out=numbers)


def _unit_sql(book: Book) -> str:
    shared = "true" if book.roles.id else in_event_sql(book)
    return f"CASE WHEN {shared} THEN md5_number_lower(policy::VARCHAR) ELSE 0 END"


def _amounts_sql(book: Book, coverage: Coverage) -> tuple[str, str, str, str]:
    return coverage.unbalanced, coverage.claims, rate_sql(book, coverage), book.exposure


def _columns(book: Book, codes: Sequence[str], scales: Sequence[str], units: list[str]) -> Columns:
    """Only rows that agree on all that is used can change places."""
    premiums, claims, rates, exposures = (
        list(dict.fromkeys(each))
        for each in zip(*(_amounts_sql(book, x) for x in book.coverages), strict=True)
    )
    amounts = dict.fromkeys([*premiums, *claims, *rates, *exposures, *set(scales) - {ONE}])
    selected = {each: f"({each})::DOUBLE" for each in amounts}
    selected |= {each: each for each in (*codes, *units, _SOURCE_ROW)}
    query = f"SELECT {', '.join(selected.values())} FROM {book.relation}"
    found = dict(zip(selected, _filled(book.database.batches(query), book.rows_used), strict=True))
    keys = [found[each] for each in units]
    keys += [by_rows(_blended, *map(found.__getitem__, x)) for x in ([*premiums, *rates], claims)]
    keys += [found[each] for each in exposures if each != ONE]
    keys.append(by_rows(_mixed, *map(found.__getitem__, codes)))
    order = _order(book, keys)
    del keys

    def put_in_order(name: str) -> None:
        found[name] = by_rows(found[name].take, order)

    thread_map(put_in_order, list(found), step=READING)
    return found


@compiled
def _ranges(members: np.ndarray, rate: Floats, covered: np.ndarray, size: int) -> Floats:
    found = np.empty((size, 2))
    for member in range(size):
        found[member, 0], found[member, 1] = np.inf, -np.inf
    for row in range(len(rate)):
        if covered[row]:
            member = members[row]
            found[member, 0] = min(found[member, 0], rate[row])
            found[member, 1] = max(found[member, 1], rate[row])
    return found


def _deciles(
    book: Book, coverage: Coverage, count: int, rate: Floats, covered: np.ndarray
) -> tuple[Bands, tuple[tuple[float, float], ...]]:
    grouping = by_rate(book, coverage, count)
    members = by_rows(lambda each: band_of(each, grouping.starts or ()), rate)
    spans = _ranges(members, rate, covered, size := len(grouping.labels)).tolist()
    return Bands(None, grouping.labels, members, ordered=size), tuple(map(tuple, spans))


def _fetch(
    book: Book,
    settings: Settings,
    factors: Sequence[Factor],
    searched: Sequence[Factor],
    also: Sequence[str],
) -> BookRows:
    def code(sql: str) -> str:
        return f"({sql})::SMALLINT"

    kinds = [(x.are_cells, x.shares_events) for x in partitions_by_rate(book, Settings())]
    scales = [claim_scale(book, each)[1] for each in book.coverages]
    covers = [f"({each.covered})::BOOLEAN" for each in book.coverages]
    codes = [*covers, *(code(each.index) for each in (*factors, *searched))]
    codes += [f"md5_number_lower(coalesce({book.column(name).label}, ''))" for name in also]
    codes += [code(book.period)] if book.period else []
    units = [_unit_sql(book)] if has_repeated_policies(book) else []
    columns = _columns(book, list(dict.fromkeys(codes)), scales, units)
    source_row = columns[_SOURCE_ROW]
    unit = _unit_numbers(columns[units[0]]) if units else None
    period = columns[code(book.period)] if book.period else None
    needs_places = book.join or book.roles.count is not None
    places = places_of(source_row) if needs_places else source_row[:0]
    found: list[CoverageRows] = []
    for place, coverage in enumerate(book.coverages):
        premium, claims, rate, exposure = (columns[x] for x in _amounts_sql(book, coverage))
        if not (covered := columns[covers[place]]).all():
            exposure, claims, premium = (
                by_rows(np.multiply, each, covered) for each in (exposure, claims, premium)
            )
        is_alike = scales[place] == ONE
        scale = np.broadcast_to(1.0, len(rate)) if is_alike else columns[scales[place]]
        given = Ledger(
            *(coverage.name, covered, exposure, claims, premium, scale, unit, period),
            are_cells=kinds[place][0],
            shares_events=kinds[place][1],
        )
        if place < len(book.roles.claim):
            adjusted = capped(given, settings)
            layers = layers_of(book, place, given, adjusted, places)
        else:
            adjusted = summed(given, [each.adjusted for each in found], settings)
            layers = summed_layers(adjusted, [each.layers for each in found])
        deciles = _deciles(book, coverage, settings.groups, rate, covered)
        found.append(CoverageRows(given, adjusted, layers, rate, *deciles))

    def bands(chosen: Sequence[Factor]) -> tuple[Bands, ...]:
        return tuple(Bands.of(each, columns[code(each.index)]) for each in chosen)

    return BookRows(source_row, unit, tuple(found), bands(factors), bands(searched))


def book_rows(
    book: Book,
    settings: Settings,
    factors: Sequence[Factor],
    searched: Sequence[Factor],
    also: Sequence[str],
) -> BookRows:
    """`also` names further columns that will be matched to these rows."""
    caps = tuple(settings.cap_for(each.name) for each in book.coverages)
    key = "audit rows", settings.groups, settings.rebalance, caps
    size = min(book.rows_used * (10 * len(book.coverages) + len(factors)), _MOST_DECLARED)
    return book.cached(
        (*key, *map(tuple, (factors, searched, also))),
        lambda: _fetch(book, settings, factors, searched, also),
        rows=size,
    )
