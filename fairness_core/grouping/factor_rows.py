"""A book's rows as arrays for a model, in an order that ignores the input's."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fairness_core.errors import InputError
from fairness_core.grouping.groupings import count_levels, finite_number
from fairness_core.reading.book import Book, Coverage


@dataclass(frozen=True, eq=False)
class FactorRows:
    """`factors` has the user's column names: floats with NaN, or categoricals of labels."""

    factors: pd.DataFrame
    claims: np.ndarray
    exposure: np.ndarray
    policy: np.ndarray  # 0, 1, 2, ...; without an id, each row is a policy
    numbers: dict[str, np.ndarray]


def is_quantity(book: Book, name: str) -> bool:
    """Whether a column is a number to a model. Codes, labels and yes-or-no columns are not."""
    levels, numeric = count_levels(book, book.column(name))
    return numeric and levels > 2


def factor_rows(
    book: Book,
    coverage: Coverage,
    factors: Sequence[str],
    *,
    categorical: Collection[str] = (),
    numbers: Mapping[str, str] | None = None,
) -> FactorRows:
    """`numbers` names further SQL expressions to fetch, such as `coverage.premium`.

    Rows are sorted by policy, factors, exposure, claims and then `numbers`, so that only rows
    which agree on everything can change places.
    """
    if len(set(factors)) < len(factors):
        raise InputError("A factor is named twice. Name each once.")
    book, numbers = book.for_coverage(coverage), numbers or {}
    quantities = {name for name in factors if name not in categorical and is_quantity(book, name)}
    selected = [
        finite_number(book.column(name)) if name in quantities else book.column(name).label
        for name in factors
    ]
    policy = "dense_rank() OVER (ORDER BY policy) - 1" if book.has_units else "0"
    selected = [policy, *selected, "exposure", coverage.claims, *numbers.values()]
    listed = ", ".join(f"{sql} AS item_{place}" for place, sql in enumerate(selected))
    with book.database.cursor() as cursor:
        table = cursor.sql(f"SELECT {listed} FROM {book.relation} ORDER BY ALL").to_arrow_table()
    columns = iter(table.columns)
    policies = next(columns).to_numpy() if book.has_units else np.arange(len(next(columns)))
    frame = pd.DataFrame(index=pd.RangeIndex(len(table)))
    for name in factors:
        values = next(columns).to_pandas()
        frame[name] = values.astype(float if name in quantities else "category")
    exposure, claims, *others = (np.array(column.to_numpy()) for column in columns)
    return FactorRows(frame, claims, exposure, policies, dict(zip(numbers, others, strict=True)))
