"""Turns a coverage and a grouping into the totals and residuals that the tests need."""

from collections.abc import Callable
from contextlib import closing
from itertools import starmap

from fairness_core.errors import InputError, named
from fairness_core.execution import thread_map
from fairness_core.grouping.accumulators import RunningTotals, Totals, Units
from fairness_core.grouping.groupings import Grouping, by_rate, member_sql, rate_sql
from fairness_core.inference.bootstrap.samples import Sample, samples_of, samples_with_whole
from fairness_core.inference.numerics.compiled import Floats
from fairness_core.inference.numerics.weighted_cuts import band_of
from fairness_core.inference.partitions import OVERALL, Group, Partition
from fairness_core.reading.book import Book, Coverage
from fairness_core.reading.database import number
from fairness_core.reading.number_arrays import MOST_ROWS_HELD, Held, batches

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
            f"and its claims to {paid:,g}. Turn off {named('rebalance')} and {named('cap')}."
        )
    return Coverage(coverage.name, claims, f"({coverage.premium} * {number(paid / charged)})")


def _decile_totals(
    book: Book, coverage: Coverage, grouping: Grouping, units: Units | None, held: Held | None
) -> list[Totals]:
    """The hot path: one pass in numba gives the totals, and the `units` if they are rows."""
    amounts = (coverage.claims, coverage.premium, book.exposure)
    totals = RunningTotals(len(grouping.labels), [book.bound(each, held) for each in amounts])
    for claims, premium, exposure, values in batches(
        book.columns(*amounts, grouping.value, held=held)
    ):
        members = band_of(values, grouping.starts or ())
        members.flags.writeable = False  # as DuckDB's are, so that numba compiles one version
        totals.add(members, claims, premium, exposure, values)
        if units:
            units.add(members, claims, premium)
    return totals.totals()


def _segment_totals(book: Book, coverage: Coverage, grouping: Grouping) -> list[Totals]:
    """The groups that have rows, and last all of them together."""
    sums = ", ".join(map(book.sum_sql, (coverage.claims, coverage.premium, book.exposure)))
    *groups, whole = book.database.rows(
        f"SELECT member, count(*), count_if({coverage.claims} <> 0), {sums}, "
        "coalesce(min(value), 'nan'), coalesce(max(value), 'nan') "
        f"FROM {member_sql(grouping, book.relation)} GROUP BY ROLLUP (member) ORDER BY 1 NULLS LAST"
    )
    return [*starmap(Totals, groups), Totals(-1, *whole[1:-2])]


def _collect(
    book: Book, coverage: Coverage, grouping: Grouping, held: Held | None
) -> tuple[list[Totals], Units]:
    """Each group's totals, and its independent units: rows, or the sums of a policy's rows."""
    units, rows = Units(book.rows_used), member_sql(grouping, book.relation)
    by_policy = has_repeated_policies(book)
    if grouping.starts is None:
        totals = _segment_totals(book, coverage, grouping)
    else:
        totals = _decile_totals(book, coverage, grouping, None if by_policy else units, held)
        if not by_policy:
            return totals, units
    query = f"SELECT member::SMALLINT, {coverage.claims}, {coverage.premium} FROM {rows}"
    if by_policy:
        sums = f"{book.sum_sql(coverage.claims)}, {book.sum_sql(coverage.premium)}"
        query = f"SELECT member::SMALLINT, {sums} FROM {rows} GROUP BY member, policy"
    for batch in book.database.batches(query):
        units.add(*(column.to_numpy() for column in batch.columns))
    return totals, units


def _group(label: str, totals: Totals, residuals: Sample) -> Group:
    figures = (totals.n, totals.exposure, totals.claims, totals.premium, totals.claim_count)
    return Group(label, *figures, residuals, totals.low, totals.high)


def _whole(book: Book, coverage: Coverage) -> tuple[Group, Floats]:
    """The overall row as a sample of its own, shared by every grouping of the coverage."""

    def compute() -> tuple[Group, Floats]:
        totals, units = _collect(book, coverage, _WHOLE, None)
        (residuals,), sizes = units.split()
        return _group(OVERALL, totals[0], Sample(residuals)), sizes

    return book.cached(("whole", coverage), compute, rows=book.rows_used)


def _partition(
    book: Book,
    coverage: Coverage,
    grouping: Grouping,
    rebalanced: bool,
    cap: float | None,
    held: Held | None,
) -> Partition:
    tested = _adjusted(book, coverage, cap) if rebalanced else coverage
    (*totals, whole), units = _collect(book, tested, grouping, held)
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
    held: Held | None = None,
) -> Partition:
    """Split a coverage into groups that can be judged. The book keeps their replicates."""
    rebalanced = rebalance or cap is not None
    return book.cached(
        ("partition", coverage, grouping, rebalanced, cap),
        lambda: _partition(book, coverage, grouping, rebalanced, cap, held),
        rows=book.rows_used,
    )


def partitions_by_rate(
    book: Book, count: int, *, rebalance: bool = False, cap: float | None = None
) -> list[Partition]:
    """Each coverage's `partition` of `by_rate`, whose passes share one fetch of the rows."""
    spare: list[Floats] = []

    def split(coverage: Coverage) -> Partition:
        amounts = (coverage.claims, coverage.premium, book.exposure)
        with closing(Held(book.columns(*amounts, rate_sql(book, coverage)), spare)) as held:
            for amount in amounts:
                book.total(amount, held)  # the data checks will ask, and it costs least now
            grouping = by_rate(book, coverage, count, held)
            return partition(book, coverage, grouping, rebalance=rebalance, cap=cap, held=held)

    return for_each_coverage(book, split)


def for_each_coverage(book: Book, split: Callable[[Coverage], Partition]) -> list[Partition]:
    """Side by side, which keeps the cores busy, unless the book is too large to hold several."""
    if len(book.coverages) == 1 or book.rows_used > MOST_ROWS_HELD:
        return list(map(split, book.coverages))
    # The total is last, and takes longest.
    return thread_map(split, book.coverages[::-1], step="Grouping")[::-1]
