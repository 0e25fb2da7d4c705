"""Takes the rows of rival models out of a book."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fairness_core.errors import InputError, named
from fairness_core.grouping.groupings import Grouping, member_sql
from fairness_core.grouping.partitioning import has_repeated_policies
from fairness_core.inference.comparison.rows import Rows, ordered_rows
from fairness_core.reading.book import Book
from fairness_core.reading.database import number

MOST_AFFECTED = 1000


def rival_rows(book: Book, segments: Grouping | None = None) -> Rows:
    """The book has one claims column, and a coverage for each model."""

    def compute() -> Rows:
        columns = [book.coverages[0].claims, "exposure", *(c.premium for c in book.coverages)]
        codes = {"policy": "dense_rank() OVER (ORDER BY policy) - 1"}
        codes = codes if has_repeated_policies(book) else {}
        codes |= {"segment": "member"} if segments else {}
        source = member_sql(segments, book.relation) if segments else book.relation
        query = f"SELECT {', '.join([*columns, *codes.values()])} FROM {source}"
        found = book.database.arrays(query)
        claims, exposure, *premiums = found[: len(columns)]
        coded = dict(zip(codes, found[len(columns) :], strict=True))
        return ordered_rows(claims, exposure, premiums, **coded)

    size = book.rows_used * (len(book.coverages) + 3)
    return book.cached(("rival_rows", segments), compute, rows=size)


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
    old, new = book.coverages[0].premium, book.coverages[model].premium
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
