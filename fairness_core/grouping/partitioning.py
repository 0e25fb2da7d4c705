"""Turns a coverage and a grouping into the totals and residuals that the tests need."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import starmap

import numpy as np

from fairness_core.earlier.versions import Change
from fairness_core.errors import InputError, named
from fairness_core.execution import thread_map
from fairness_core.grouping.accumulators import RunningTotals, Totals, Units
from fairness_core.grouping.groupings import Grouping, by_rate, finite_number, member_sql, rate_sql
from fairness_core.inference.bootstrap.samples import (
    Sample,
    lone_sample,
    samples_of,
    samples_with_whole,
)
from fairness_core.inference.claim_scales import ScaleCollector
from fairness_core.inference.numerics.compiled import Floats
from fairness_core.inference.numerics.weighted_cuts import band_of
from fairness_core.inference.partitions import OVERALL, Group, Partition
from fairness_core.inference.periods import noise_left
from fairness_core.reading.book import TOTAL, Book, Coverage
from fairness_core.reading.database import number
from fairness_core.reading.number_arrays import MOST_ROWS_HELD, ONE, Held, batches
from fairness_core.settings import Settings

_WHOLE = Grouping("0", (OVERALL,), ONE, ())
_CLAIMS_IN_A_CELL = 3


def has_repeated_policies(book: Book) -> bool:
    def compute() -> bool:
        # Sorting hashes is far quicker than counting texts, and different hashes settle it.
        (hashes,) = book.database.arrays(f"SELECT hash(policy) FROM {book.relation}")
        hashes.sort()
        query = f"SELECT count(*) > count(DISTINCT policy) FROM {book.relation}"
        return bool((hashes[1:] == hashes[:-1]).any() and book.database.row(query)[0])

    return book.has_units and book.cached("has repeated policies", compute)


def _parts_rebalanced(book: Book, total: Coverage) -> str | None:
    if total.name != TOTAL or len(book.roles.claim) == 1 or not Change.LOSS_RATIO.applies:
        return None
    parts = []
    for each in book.coverages[:-1]:
        paid, charged = book.total(each.claims), book.total(each.premium)
        parts.append(f"{each.premium} * {number(max(paid, 0) / charged if charged > 0 else 1)}")
    return f"({' + '.join(parts)})"


def at_own_loss_ratios(book: Book, total: Coverage, held: Held | None = None) -> Coverage:
    """Loadings differ by coverage, so a total adds up premiums that are each scaled on their own.
    Otherwise a group would seem to overpay for buying more of a dearly loaded cover."""
    premium = _parts_rebalanced(book, total)
    if premium is None or book.total(premium, held) <= 0:
        return total
    return replace(total, premium=premium)


def _adjusted(book: Book, coverage: Coverage, cap: float | None, held: Held | None) -> Coverage:
    """Claims capped, and premiums scaled to the same total."""
    claims = coverage.claims if cap is None else f"least({coverage.claims}, {number(cap)})"
    if held and cap is not None:
        held.derive(claims, coverage.claims, partial(np.minimum, cap))
    paid, charged = book.total(claims, held), book.total(coverage.premium, held)
    if charged <= 0 or paid < 0:
        raise InputError(
            f"Coverage {coverage.name!r} cannot be rebalanced: its premiums add up to {charged:,g} "
            f"and its claims to {paid:,g}. Turn off {named('rebalance')} and {named('cap')}."
        )
    if book.period:
        return replace(coverage, claims=claims, premium=book.balanced(claims, coverage.premium))
    premium = f"({coverage.premium} * {number(paid / charged)})"
    if held:
        held.derive(premium, coverage.premium, partial(np.multiply, paid / charged))
    return replace(coverage, claims=claims, premium=premium)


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
            units.add(members, claims, premium, exposure)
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
    bound = book.rows_used * book.bound(coverage.premium, held)
    scales = None if grouping is _WHOLE else ScaleCollector(len(grouping.labels), bound)
    units, rows = Units(book.rows_used, scales), member_sql(grouping, book.relation)
    by_policy = has_repeated_policies(book)
    if grouping.starts is None:
        totals = _segment_totals(book, coverage, grouping)
    else:
        totals = _decile_totals(book, coverage, grouping, None if by_policy else units, held)
        if not by_policy:
            return totals, units
    amounts = (coverage.claims, coverage.premium, book.exposure)
    query = f"SELECT member::SMALLINT, {', '.join(amounts)} FROM {rows}"
    if by_policy:
        sums = ", ".join(map(book.sum_sql, amounts))
        query = f"SELECT member::SMALLINT, {sums} FROM {rows} GROUP BY member, policy"
    for batch in book.database.batches(query):
        units.add(*(column.to_numpy() for column in batch.columns))
    return totals, units


def _group(label: str, totals: Totals, residuals: Sample) -> Group:
    figures = (totals.n, totals.exposure, totals.claims, totals.premium, totals.claim_count)
    return Group(label, *figures, residuals, totals.low, totals.high)


def _whole(book: Book, coverage: Coverage, held: Held | None) -> tuple[Group, Floats]:
    """The overall row as a sample of its own, shared by every grouping of the coverage."""

    def compute() -> tuple[Group, Floats]:
        totals, units = _collect(book, replace(coverage, premium=coverage.unbalanced), _WHOLE, held)
        (residuals,), sizes = units.split()
        return _group(OVERALL, totals[-1], lone_sample(residuals)), sizes

    return book.cached(("whole", coverage), compute, rows=book.rows_used)


def _are_declared_cells(book: Book) -> bool:
    if book.roles.count is None:
        return False
    count = f"coalesce({finite_number(book.column(book.roles.count))}, 0)"
    return book.total(count) >= _CLAIMS_IN_A_CELL * book.rows_used


def _noise_left(
    book: Book, coverage: Coverage, grouping: Grouping
) -> dict[int, tuple[float, float]]:
    squares = book.sum_sql(f"({coverage.claims} - {coverage.premium}) ** 2")
    found = book.database.rows(
        f"SELECT member, {book.period}, {book.sum_sql(coverage.premium)}, {squares} "
        f"FROM {member_sql(grouping, book.relation)} GROUP BY 1, 2"
    )
    members, periods, *amounts = map(np.array, zip(*found, strict=True))
    cells = np.zeros((2, members.max() + 1, periods.max() + 1))
    cells[:, members, periods] = amounts
    return dict(enumerate(noise_left(*cells)))


def _partition(
    book: Book,
    coverage: Coverage,
    grouping: Grouping,
    rebalance: bool,
    cap: float | None,
    held: Held | None,
) -> Partition:
    rebalanced = rebalance or cap is not None
    tested = at_own_loss_ratios(book, coverage, held) if rebalanced else coverage
    tested = _adjusted(book, tested, cap, held) if rebalanced else tested
    (*totals, whole), units = _collect(book, tested, grouping, held)
    parts, sizes = units.split()
    # A policy that spans groups ties them together, so then the groups cannot stand for the whole.
    if rebalanced or has_repeated_policies(book):
        samples = samples_of(parts)
        overall, original_sizes = _whole(book, coverage, held)
    else:
        samples, pooled = samples_with_whole(parts)
        overall, original_sizes = _group(OVERALL, whole, pooled), sizes
    groups = tuple(
        _group(grouping.labels[each.index], each, sample)
        for each, sample in zip(totals, samples, strict=True)
    )
    present = [each.index for each in totals]
    assert units.scales
    noise = _noise_left(book, tested, grouping) if book.period else {}
    return Partition(
        *(coverage.name, groups, overall, sizes, original_sizes, rebalanced),
        scales=units.scales.scales(
            present, are_cells=_are_declared_cells(book), by_exposure=book.roles.event is None
        ),
        level_is_loss_ratio=rebalance and Change.LOSS_RATIO.applies,
        shares_events=book.roles.event is not None,
        noise_left={group: noise[at] for group, at in zip(groups, present, strict=True) if noise},
    )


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
    book, rebalance = book.for_coverage(coverage), rebalance or book.period is not None
    return book.cached(
        ("partition", coverage, grouping, rebalance, cap),
        lambda: _partition(book, coverage, grouping, rebalance, cap, held),
        rows=book.rows_used,
    )


def partitions_by_rate(book: Book, settings: Settings) -> list[Partition]:
    """Each coverage's `partition` of `by_rate`, whose passes share one fetch of the rows."""
    spare: list[Floats] = []
    has_repeated_policies(book)  # once, not in every thread
    is_rebalanced = settings.rebalance or settings.cap_for(TOTAL) is not None

    def split(coverage: Coverage) -> Partition:
        part, cap = book.for_coverage(coverage), settings.cap_for(coverage.name)
        amounts = (coverage.claims, coverage.premium, book.exposure)
        scaled = _parts_rebalanced(part, coverage) if is_rebalanced else None
        columns = part.columns(*amounts, scaled or coverage.premium, rate_sql(book, coverage))
        with closing(Held(columns, spare if part is book else [])) as held:
            for amount in amounts:
                part.total(amount, held)  # the data checks will ask, and it costs least now
            grouping = by_rate(part, coverage, settings.groups, held)
            return partition(
                part, coverage, grouping, rebalance=settings.rebalance, cap=cap, held=held
            )

    return for_each_coverage(book, split, total_first=not is_rebalanced)


def for_each_coverage(
    book: Book, split: Callable[[Coverage], Partition], *, total_first: bool = True
) -> list[Partition]:
    """Side by side, which keeps the cores busy, unless the book is too large to hold several.

    The total takes longest, so it starts first unless it needs the sums of its parts.
    """
    if len(book.coverages) == 1 or book.rows_used > MOST_ROWS_HELD:
        return list(map(split, book.coverages))
    order = -1 if total_first else 1
    return thread_map(split, book.coverages[::order], step="Grouping")[::order]
