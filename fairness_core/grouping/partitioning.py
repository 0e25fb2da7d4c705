"""Turns a coverage and a grouping into the totals and residuals that the tests need."""

from dataclasses import dataclass

import numpy as np

from fairness_core.errors import InputError
from fairness_core.execution import parallel_map
from fairness_core.grouping.groupings import Grouping
from fairness_core.inference.compiled import Floats, Integers, compiled
from fairness_core.inference.partitions import OVERALL, Group, Partition, pooled_sample
from fairness_core.inference.samples import Sample
from fairness_core.reading.book import Book, Coverage
from fairness_core.reading.database import exact_sum, number

_WHOLE = Grouping("0", (OVERALL,))


@dataclass(frozen=True)
class _Totals:
    index: int
    n: int
    claim_count: int
    exposure: float
    claims: float
    premium: float
    low: float | None
    high: float | None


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


def _grouped_rows(book: Book, grouping: Grouping) -> str:
    valued = f"SELECT *, {grouping.value} AS value FROM {book.relation}"
    return f"(SELECT *, ({grouping.index})::SMALLINT AS member FROM ({valued}))"


def _totals(book: Book, coverage: Coverage, grouping: Grouping) -> list[_Totals]:
    sums = ", ".join(map(book.sum_sql, ("exposure", coverage.claims, coverage.premium)))
    found = book.database.rows(
        f"SELECT member, count(*), count_if({coverage.claims} <> 0), {sums}, min(value), "
        f"max(value) FROM {_grouped_rows(book, grouping)} GROUP BY 1 ORDER BY 1"
    )
    return [_Totals(*row) for row in found]


@compiled
def _scatter(members: np.ndarray, values: Floats, ends: Integers, target: Floats) -> None:
    for row in range(len(members)):
        target[ends[members[row]]] = values[row]
        ends[members[row]] += 1


def _units(
    book: Book, coverage: Coverage, grouping: Grouping, totals: list[_Totals]
) -> tuple[list[Floats], Floats]:
    """Each group's residuals, and the sorted non-zero claims, by row or else by policy."""
    claims, premium, per_policy = coverage.claims, coverage.premium, ""
    if has_repeated_policies(book):
        claims, premium = (exact_sum(part, book.bound(part)) for part in (claims, premium))
        per_policy = "GROUP BY member, policy"
    query = f"SELECT member, {claims}, {premium} FROM {_grouped_rows(book, grouping)} {per_policy}"
    room = np.zeros(len(grouping.labels), np.int64)
    room[[group.index for group in totals]] = [group.n for group in totals]
    starts = np.cumsum(room) - room
    ends, residuals, sizes = starts.copy(), np.empty(book.rows_used), []
    for batch in book.database.batches(query):
        members, paid, charged = (column.to_numpy() for column in batch.columns)
        _scatter(members, paid - charged, ends, residuals)
        sizes.append(paid[paid != 0])
    parts = [residuals[starts[group.index] : ends[group.index]] for group in totals]
    return parts, np.sort(np.concatenate(sizes))


def _group(label: str, totals: _Totals, residuals: Sample) -> Group:
    low, high = (np.nan if end is None else end for end in (totals.low, totals.high))
    figures = (totals.n, totals.exposure, totals.claims, totals.premium, totals.claim_count)
    return Group(label, *figures, residuals, low, high)


def _whole(book: Book, coverage: Coverage) -> tuple[Group, Floats]:
    """The overall row as a sample of its own, shared by every grouping of the coverage."""

    def compute() -> tuple[Group, Floats]:
        totals = _totals(book, coverage, _WHOLE)
        (residuals,), sizes = _units(book, coverage, _WHOLE, totals)
        return _group(OVERALL, totals[0], Sample(residuals)), sizes

    return book.cached(("whole", coverage), compute, rows=book.rows_used)


def _partition(
    book: Book, coverage: Coverage, grouping: Grouping, rebalanced: bool, cap: float | None
) -> Partition:
    tested = _adjusted(book, coverage, cap) if rebalanced else coverage
    totals = _totals(book, tested, grouping)
    parts, sizes = _units(book, tested, grouping, totals)
    # A policy that spans groups ties them together, so then the groups cannot stand for the whole.
    pooled = None if rebalanced or has_repeated_policies(book) else np.concatenate(parts)
    samples = parallel_map(
        lambda key: Sample(parts[key], key=key), range(len(parts)), step="Grouping"
    )
    groups = tuple(
        _group(grouping.labels[each.index], each, sample)
        for each, sample in zip(totals, samples, strict=True)
    )
    if pooled is None:
        overall, original_sizes = _whole(book, coverage)
    else:
        count = sum(group.claim_count for group in groups)
        exposure, paid, charged = map(book.total, ("exposure", coverage.claims, coverage.premium))
        whole = _Totals(0, book.rows_used, count, exposure, paid, charged, None, None)
        overall, original_sizes = _group(OVERALL, whole, pooled_sample(samples, pooled)), sizes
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
