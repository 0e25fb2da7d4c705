"""Takes the rows of rival models out of a book."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from fairness_core.errors import InputError, named
from fairness_core.grouping.groupings import Grouping, member_sql
from fairness_core.grouping.partitioning import has_repeated_policies
from fairness_core.grouping.prices import LOADED_BELOW, for_cap, to_date, without_fee
from fairness_core.inference.comparison.rows import Rows, ordered_rows
from fairness_core.reading.book import Book, Coverage
from fairness_core.reading.database import number
from fairness_core.settings import Settings

MOST_AFFECTED = 1000


def covered_part(book: Book) -> Book:
    """The current model says who has the cover."""
    return book.for_coverage(book.coverages[0])


def risk_premium_rivals(book: Book) -> list[int]:
    """The places of rivals that lack the loadings stated for the current model, as a fitted
    challenger does: their total is nearer the claims than the prices."""
    book, first = covered_part(book.whole), book.coverages[0]
    if to_date(book, first.charged) == first.unbalanced:
        return []
    claims = book.total(first.claims)
    prices, *rivals = (book.total(to_date(book, each.charged)) for each in book.coverages)
    if not 0 < claims < LOADED_BELOW * prices:
        return []
    return [place for place, total in enumerate(rivals, 1) if total < (claims + prices) / 2]


def rival_coverages(book: Book, cap: float | None = None) -> list[Coverage]:
    """One for each model, on the book's basis."""
    whole, found = covered_part(book.whole), []
    for place, each in enumerate(book.coverages):
        own = replace(each, covered=book.coverages[0].covered)
        if place in risk_premium_rivals(book):
            expected = to_date(book, own.charged)
            balanced = whole.balanced(own.claims, expected) if book.period else expected
            own = replace(own, premium=balanced, unbalanced=expected)
        found.append(for_cap(whole, own, cap))
    return found


def rival_prices(book: Book) -> list[str]:
    """SQL for what each model would charge. A flat fee stays as it is."""
    first, plain = book.coverages[0], risk_premium_rivals(book)
    if (current := without_fee(book, first)) == first.charged:
        return [each.charged for each in book.coverages]
    parts = [
        c.charged if at in plain else without_fee(book, c) for at, c in enumerate(book.coverages)
    ]
    scales = [book.total(current) / (book.total(part) or 1.0) for part in parts]
    fee = f"{first.charged} - {current}"
    return [f"({fee} + {part} * {number(x)})" for part, x in zip(parts, scales, strict=True)]


def rival_rows(
    book: Book, segments: Grouping | None = None, premiums: Sequence[str] | None = None
) -> Rows:
    """The book has one claims column, and a coverage for each model. `premiums` is SQL to fetch in
    the place of the models' expected claims."""
    amounts = tuple(premiums or (each.premium for each in rival_coverages(book)))

    def compute() -> Rows:
        columns = [book.coverages[0].claims, "exposure", *amounts]
        codes = {"policy": "dense_rank() OVER (ORDER BY policy) - 1"}
        codes = codes if has_repeated_policies(book) else {}
        codes |= {"segment": "member"} if segments else {}
        source = member_sql(segments, book.relation) if segments else book.relation
        query = f"SELECT {', '.join([*columns, *codes.values()])} FROM {source}"
        found = book.database.arrays(query)
        claims, exposure, *charged = found[: len(columns)]
        coded = dict(zip(codes, found[len(columns) :], strict=True))
        return ordered_rows(claims, exposure, charged, **coded)

    size = book.rows_used * (len(amounts) + 3)
    return book.cached(("rival_rows", segments, amounts), compute, rows=size)


def judged_rows(book: Book, settings: Settings, segments: Grouping | None = None) -> Rows:
    premiums = [each.premium for each in rival_coverages(book, settings.cap)]
    rows = rival_rows(book, segments, premiums)
    return adjusted_rows(book, rows, rebalance=settings.rebalance, cap=settings.cap)


def adjusted_rows(book: Book, rows: Rows, *, rebalance: bool, cap: float | None) -> Rows:
    """Claims capped, and every model scaled to their total."""
    if not rebalance and cap is None:
        return rows
    claims = rows.claims if cap is None else np.minimum(rows.claims, cap)
    paid = claims.sum()
    for coverage, premium in zip(book.coverages, rows.premiums, strict=True):
        if not (premium.sum() > 0 and paid > 0):
            raise InputError(
                f"Model {coverage.name!r} cannot be rebalanced: its premiums add up to "
                f"{premium.sum():,g} and the claims to {paid:,g}. Turn off {named('rebalance')} "
                f"and {named('cap')}."
            )
    scaled = tuple(premium * (paid / premium.sum()) for premium in rows.premiums)
    return replace(rows, claims=claims, premiums=scaled)


def most_affected(book: Book, model: int) -> pd.DataFrame:
    """The rows whose premium moves most, in money, when a model replaces the first at the same
    total. The user's own columns follow, as written."""
    old, new = (rival_prices(book)[place] for place in (0, model))
    new = f"({new} * {number(book.total(old) / book.total(new))})"
    ids = [book.column(name) for name in book.roles.id]
    own = [*ids, *(column for column in book.table.columns if column not in ids)]
    ties = ", ".join(column.sql for column in own)
    largest = (
        f"SELECT *, {old} AS old, {new} AS new FROM {book.relation} "
        f"WHERE abs({new} - {old}) > 1e-9 * abs({old}) "
        f"ORDER BY abs({new} - {old}) DESC, {ties} LIMIT {MOST_AFFECTED}"
    )
    found = book.database.rows(
        "SELECT old, new, new - old, CASE WHEN old > 0 THEN new / old - 1 END, "
        f"{', '.join(column.label for column in own)} FROM ({largest}) "
        f"ORDER BY abs(new - old) DESC, {ties}"
    )
    figures = ["Current premium", "New premium", "Change", "Relative change"]
    names = [f"{c.name} (column)" if c.name in figures else c.name for c in own]
    frame = pd.DataFrame(found, columns=[*figures, *names]).astype(dict.fromkeys(figures, float))
    return frame[[*names[: len(ids)], *figures, *names[len(ids) :]]]
