"""Follows a book through its periods."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fairness_core.errors import InputError, named
from fairness_core.grouping.factors import Factor, factor_of
from fairness_core.grouping.fetching import policy_rows_with
from fairness_core.grouping.groupings import Grouping, by_rate
from fairness_core.grouping.usable_factors import rare_exposure, why_unsplit, why_unusable
from fairness_core.inference.numerics.compiled import Floats, Integers
from fairness_core.inference.partitions import OVERALL
from fairness_core.inference.weighted_partitions import rebalanced_premium
from fairness_core.reading.book import Book, Coverage
from fairness_core.reading.provenance import Provenance
from fairness_core.settings import Settings
from fairness_core.studies.coverages import chosen_coverage, is_rebalanced
from fairness_core.studies.monitor.accounts import Entries
from fairness_core.studies.monitor.following import Breakdown, follow
from fairness_core.studies.monitor.options import MonitorOptions
from fairness_core.studies.monitor.periods import periods_of
from fairness_core.studies.monitor.results import Monitor

_ROWS_A_GROUP = 20


def _periods(book: Book, options: MonitorOptions) -> Factor:
    column = book.column(str(options.period))
    if column in (*book.claim_columns, *map(book.column, book.roles.prediction)):
        raise InputError(
            f"{column.name!r} holds claims or premiums, not periods. Choose a year, a quarter or "
            f"a date as the {named('period')}."
        )
    return periods_of(book, column.name, options.every)


def _deciles(book: Book, coverage: Coverage, periods: Factor, count: int) -> Grouping:
    """Cut where the book began, so that later periods neither move them nor hide a shift."""
    for last in range(len(periods.labels) - 1):
        first = book.where(f"({periods.index}) <= {last}")
        if first.rows_used >= _ROWS_A_GROUP * count:
            break
    return by_rate(first, coverage, count)


def _followed(book: Book, coverage: Coverage, name: str, periods: Factor, bands: int) -> Factor:
    column = book.column(name)
    reason = "it is the period" if column.name == periods.name else why_unusable(book, column)
    if not reason:
        factor = factor_of(book, column.name, bands, rare_exposure(book, coverage))
        reason = why_unsplit(book, factor)
    if reason:
        raise InputError(f"{name!r} cannot be followed: {reason}. Choose another {named('by')}.")
    return factor


def _rebalanced(
    entries: Entries, within: Integers, cap: float | None, parts: Sequence[Floats]
) -> Entries:
    """In each period by itself, so that no period's figures depend on a later one's.

    `parts` are the claims, then the premium, of each coverage in a total. Loadings differ by
    coverage, so each is first scaled on its own.
    """
    cell, premium = within * entries.periods + entries.period, entries.premium
    if parts:
        pairs = zip(parts[::2], parts[1::2], strict=True)
        premium = np.sum([rebalanced_premium(*pair, cell) for pair in pairs], axis=0)
    claims = entries.claims if cap is None else np.minimum(entries.claims, cap)
    return replace(entries, claims=claims, premium=rebalanced_premium(claims, premium, cell))


def monitor_book(whole: Book, settings: Settings, options: MonitorOptions) -> Monitor:
    coverage = chosen_coverage(whole, options.coverage)
    book = whole.for_coverage(coverage)
    periods = _periods(book, options)
    deciles = _deciles(book, coverage, periods, settings.groups)
    strata = Grouping(f"dense_rank() OVER (ORDER BY {book.period})" if book.period else "0", ())
    factors = [periods, Factor("", strata), Factor("", deciles)]
    if options.by is not None:
        factors.append(_followed(book, coverage, options.by, periods, settings.groups))
    names = periods.labels[:-1]
    rebalanced, cap = is_rebalanced(settings), settings.cap_for(coverage.name)
    covers = book.coverages[:-1] if rebalanced and coverage == book.coverages[-1] else ()
    amounts = [sql for each in covers for sql in (each.claims, each.unbalanced)]
    unbalanced = replace(coverage, premium=coverage.unbalanced)
    rows, parts = policy_rows_with(book, unbalanced, factors, amounts, deciles.value)
    is_dated = rows.codes[0] < len(names)
    rows, parts = rows.where(is_dated), [each[is_dated] for each in parts]
    period, within, decile, *segment = rows.codes.astype(np.int64)
    given = Entries(rows.policy, period, rows.claims, rows.premium, len(names))
    judged = _rebalanced(given, within, cap, parts) if rebalanced else given
    breakdowns = [
        Breakdown("book", (OVERALL,), np.zeros_like(period), given, watched=not rebalanced),
        Breakdown("decile", deciles.labels, decile, judged),
        *(Breakdown("segment", factors[-1].labels, each, judged) for each in segment),
    ]
    has_events = book.roles.event is not None
    course = follow(breakdowns, rows.exposure, names, settings.confidence, has_events=has_events)
    return Monitor(
        *(Provenance.of(whole), settings, options, coverage.name, names),
        factor=factors[-1].name if segment else None,
        rebalanced=rebalanced,
        rows_without_period=book.rows_used - len(rows),
        alarms=course.alarms,
        tracks=course.tracks,
        mix=course.mix,
    )
