"""Fetches a coverage's rows as arrays, in an order that ignores the file's."""

from collections.abc import Sequence

import numpy as np

from fairness_core.grouping.factors import Factor
from fairness_core.inference.policy_rows import PolicyRows
from fairness_core.reading.book import Book, Coverage


def policy_rows(
    book: Book, coverage: Coverage, factors: Sequence[Factor], value: str = "NULL"
) -> PolicyRows:
    """Without an id, each row is a policy. Rows that tie in the order are alike in all we use.

    `value` is SQL for the name `value`, should an index use it.
    """
    return policy_rows_with(book, coverage, factors, (), value)[0]


def policy_rows_with(
    book: Book,
    coverage: Coverage,
    factors: Sequence[Factor],
    numbers: Sequence[str],
    value: str = "NULL",
) -> tuple[PolicyRows, list[np.ndarray]]:
    """The same rows, and an array for each of the SQL expressions in `numbers`."""
    book = book.for_coverage(coverage)
    columns = [f"({coverage.premium})", "exposure", f"({coverage.claims})"]
    columns += [f"({factor.index})::SMALLINT" for factor in factors]
    columns += [f"({each})::DOUBLE" for each in numbers]
    if book.has_units:
        columns.insert(0, "dense_rank() OVER (ORDER BY policy) - 1")
    valued = f"(SELECT *, {value} AS value FROM {book.relation})"
    query = f"SELECT {', '.join(columns)} FROM {valued} ORDER BY ALL"

    def compute() -> tuple[PolicyRows, list[np.ndarray]]:
        arrays = book.database.arrays(query)
        policy = arrays.pop(0) if book.has_units else np.arange(book.rows_used)
        premium, exposure, claims, *codes = arrays[: 3 + len(factors)]
        stacked = np.array(codes, np.int16).reshape(len(factors), book.rows_used)
        return PolicyRows(policy, exposure, claims, premium, stacked), arrays[3 + len(factors) :]

    return book.cached(query, compute, rows=book.rows_used * (4 + len(numbers) + len(factors) // 4))


def file_rows(book: Book, coverage: Coverage, factors: Sequence[Factor]) -> PolicyRows:
    """The rows in the file's order, numbered from 1 in `policy`."""
    columns = ["source_row + 1", "exposure", coverage.claims, coverage.premium]
    columns += [f"({factor.index})::SMALLINT" for factor in factors]
    row, exposure, claims, premium, *codes = book.database.arrays(
        f"SELECT {', '.join(columns)} FROM {book.relation} ORDER BY 1"
    )
    return PolicyRows(row, exposure, claims, premium, np.array(codes, np.int16))


def in_event_sql(book: Book) -> str:
    """Whether a row's unit is a shared event, which the Book marks in the unit's first part."""
    return "false" if book.roles.event is None else "coalesce(policy[1] = chr(31), false)"
