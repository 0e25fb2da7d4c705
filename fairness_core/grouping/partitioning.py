"""Turns a coverage and a grouping into the totals and residuals that the tests need."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from fairness_core.errors import InputError
from fairness_core.execution import thread_map
from fairness_core.grouping.groupings import Grouping, by_rate, member_sql, rate_sql
from fairness_core.grouping.tallies import Tally, Totals, Units
from fairness_core.inference.compiled import Floats
from fairness_core.inference.partitions import OVERALL, Group, Partition
from fairness_core.inference.samples import Sample, samples_of, samples_with_whole
from fairness_core.inference.weighted_cuts import band_of
from fairness_core.reading.book import Book, Coverage
from fairness_core.reading.columns import MOST_ROWS_HELD, batches, holding
from fairness_core.reading.database import number

_WHOLE = Grouping("0", (OVERALL,))


def has_repeated_policies(book: Book) -> bool:
    query = f"SELECT count(*) > count(DISTINCT policy) FROM {book.relation}"
    return bool(book.roles.id) and book.cached(query, lambda: book.database.row(query)[0])


def _adjusted(book: Book, coverage: Coverage, cap: float | None) -> Coverage:
    """Claims capped, and premiums scaled to the same total."""
    claims = coverage.claims if cap is None else f"least({coverage.claims}, {number(cap)})"
    paid, charged = book.total(claims), book.total(coverage.premium)
    if charged <= 0 or paid < 0:
        raise InputError(
            f"Coverage {coverage.name!r} cannot be rebalanced: its premiums add up to {charged:,g} "
            f"and its claims to {paid:,g}. Turn off --rebalance and --cap."
        )
    return Coverage(coverage.name, claims, f"({coverage.premium} * {number(paid / charged)})")


def _batches(book: Book, query: str) -> Iterator[list[np.ndarray]]:
    for batch in book.database.batches(query):
        yield [column.to_numpy() for column in batch.columns]


def _grouped_rows(
    book: Book, amounts: Sequence[str], grouping: Grouping
) -> Iterator[list[np.ndarray]]:
    """Each row's group, its amounts and its value."""
    if grouping.starts is None:
        listed = f"member::SMALLINT, {', '.join(amounts)}, coalesce(value, 'nan')"
        yield from _batches(book, f"SELECT {listed} FROM {member_sql(grouping, book.relation)}")
        return
    for *columns, values in batches(book.columns(*amounts, grouping.value)):
        members = band_of(values, grouping.starts)
        members.flags.writeable = False  # as DuckDB's are, so that numba compiles one version
        yield [members, *columns, values]


def _tally(book: Book, coverage: Coverage, grouping: Grouping) -> tuple[list[Totals], Units]:
    """One pass gives the totals and the rows. A second sums the rows of repeated policies."""
    amounts = (coverage.claims, coverage.premium, book.exposure)
    tally = Tally(len(grouping.labels), [book.bound(amount) for amount in amounts])
    units = Units(book.rows_used)
    by_policy = has_repeated_policies(book)
    for columns in _grouped_rows(book, amounts, grouping):
        tally.add(*columns)
        if not by_policy:
            units.add(*columns[:3])
    if by_policy:
        sums = f"{book.sum_sql(coverage.claims)}, {book.sum_sql(coverage.premium)}"
        rows = member_sql(grouping, book.relation)
        query = f"SELECT member::SMALLINT, {sums} FROM {rows} GROUP BY member, policy"
        for columns in _batches(book, query):
            units.add(*columns)
    return tally.totals(), units


def _group(label: str, totals: Totals, residuals: Sample) -> Group:
    figures = (totals.n, totals.exposure, totals.claims, totals.premium, totals.claim_count)
    return Group(label, *figures, residuals, totals.low, totals.high)


def _whole(book: Book, coverage: Coverage) -> tuple[Group, Floats]:
    """The overall row as a sample of its own, shared by every grouping of the coverage."""

    def compute() -> tuple[Group, Floats]:
        totals, units = _tally(book, coverage, _WHOLE)
        (residuals,), sizes = units.split()
        return _group(OVERALL, totals[0], Sample(residuals)), sizes

    return book.cached(("whole", coverage), compute, rows=book.rows_used)


def _partition(
    book: Book, coverage: Coverage, grouping: Grouping, rebalanced: bool, cap: float | None
) -> Partition:
    tested = _adjusted(book, coverage, cap) if rebalanced else coverage
    (*totals, whole), units = _tally(book, tested, grouping)
    parts, sizes = units.split()
    # A policy that spans groups ties them together, so then the groups cannot stand for the whole.
    if rebalanced or has_repeated_policies(book):
        samples = samples_of(parts)
        overall, original_sizes = _whole(book, coverage)
    else:
        samples, pooled = samples_with_whole(parts)
        overall, original_sizes = _group(OVERALL, whole, pooled), sizes
    groups = tuple(
        _group(grouping.labels[each.index], each, sample)
        for each, sample in zip(totals, samples, strict=True)
    )
    return Partition(coverage.name, groups, overall, sizes, original_sizes, rebalanced)


def partition(
    book: Book,
    coverage: Coverage,
    grouping: Grouping,
    *,
    rebalance: bool = False,
    cap: float | None = None,
) -> Partition:
    """The book keeps the partition, and with it every replicate drawn from it."""
    rebalanced = rebalance or cap is not None
    return book.cached(
        ("partition", coverage, grouping, rebalanced, cap),
        lambda: _partition(book, coverage, grouping, rebalanced, cap),
        rows=book.rows_used,
    )


def partitions_by_rate(
    book: Book, count: int, *, rebalance: bool = False, cap: float | None = None
) -> list[Partition]:
    """Each coverage's `partition` of `by_rate`, whose passes share one fetch of the rows."""
    spare: list[Floats] = []

    def split(coverage: Coverage) -> Partition:
        amounts = (coverage.claims, coverage.premium, book.exposure)
        with holding(replace(book.columns(*amounts, rate_sql(book, coverage)), spare=spare)):
            for amount in amounts:
                book.total(amount)  # the data checks will ask, and it costs least now
            grouping = by_rate(book, coverage, count)
            return partition(book, coverage, grouping, rebalance=rebalance, cap=cap)

    return for_each_coverage(book, split)


def for_each_coverage(book: Book, split: Callable[[Coverage], Partition]) -> list[Partition]:
    """Side by side, which keeps the cores busy, unless the book is too large to hold several."""
    if len(book.coverages) == 1 or book.rows_used > MOST_ROWS_HELD:
        return list(map(split, book.coverages))
    # The total is last, and takes longest.
    return thread_map(split, book.coverages[::-1], step="Grouping")[::-1]
