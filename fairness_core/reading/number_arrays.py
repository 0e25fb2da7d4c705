"""A relation's numbers as arrays: streamed from DuckDB, or held while several passes need them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fairness_core.execution import report_progress
from fairness_core.inference.numerics.compiled import Floats
from fairness_core.inference.numerics.exact_sums import grid_scale, joined, sum_halves
from fairness_core.reading.database import BATCH_ROWS, READING, Database, grid_sum

ONE = "1::DOUBLE"
MOST_ROWS_HELD = 5_000_000
_ONES = np.ones(BATCH_ROWS)
_ONES.flags.writeable = False


@dataclass(frozen=True)
class Columns:
    """SQL expressions over a relation of so many rows. Each gives a double, and NULL is NaN."""

    database: Database
    relation: str
    rows: int
    expressions: tuple[str, ...]
    held: "Held | None" = None  # where they may already be in memory

    @property
    def is_held(self) -> bool:
        return self.held is not None and self.held.covers(self.expressions)

    def stream(self) -> Iterator[dict[str, Floats]]:
        """Each batch's read-only arrays. No expression is fetched twice, and ONE not at all."""
        fetched = list(dict.fromkeys(each for each in self.expressions if each != ONE)) or [ONE]
        query = f"SELECT {', '.join(fetched)} FROM {self.relation}"
        for place, batch in enumerate(self.database.batches(query)):
            if self.rows > MOST_ROWS_HELD:
                report_progress(READING, place * BATCH_ROWS / self.rows)
            arrays = [_read_only(each.to_numpy(zero_copy_only=False)) for each in batch.columns]
            yield {ONE: _ONES[: batch.num_rows], **dict(zip(fetched, arrays, strict=True))}


class Held:
    """Columns that several passes need, fetched at most once if they are short enough.

    `spare` has free arrays of their length: fresh memory costs more than filling it does.
    """

    def __init__(self, columns: Columns, spare: list[Floats]) -> None:
        self._columns, self._spare = columns, spare
        self._arrays: dict[str, Floats] = {}
        self._derived: dict[str, tuple[str, Callable[[Floats], Floats]]] = {}

    def covers(self, expressions: Sequence[str]) -> bool:
        is_short = self._columns.rows <= MOST_ROWS_HELD
        return is_short and set(expressions) <= {ONE, *self._columns.expressions, *self._derived}

    def derive(self, expression: str, source: str, work_out: Callable[[Floats], Floats]) -> None:
        """Cover an expression of a held column too. `work_out` must match it to the last bit."""
        if source in self._columns.expressions:
            self._derived[expression] = source, work_out

    def _array(self) -> Floats:
        try:
            return self._spare.pop()
        except IndexError:
            return np.empty(self._columns.rows)

    def _fetched(self) -> dict[str, Floats]:
        # A few long arrays take far fewer page faults than keeping the batches would.
        arrays = {each: self._array() for each in set(self._columns.expressions) - {ONE}}
        start = 0
        for batch in self._columns.stream():
            rows = slice(start, start + len(batch[ONE]))
            for expression, array in arrays.items():
                array[rows] = batch[expression]
            start = rows.stop
        return arrays

    def _batch(self, expression: str, start: int) -> Floats:
        if expression == ONE:
            return _ONES[: self._columns.rows - start]
        if expression in self._arrays:
            return _read_only(self._arrays[expression][start : start + BATCH_ROWS])
        source, work_out = self._derived[expression]
        return _read_only(work_out(self._batch(source, start)))

    def replay(self, expressions: Sequence[str]) -> Iterator[dict[str, Floats]]:
        """As `Columns.stream`, but only the first pass asks the database."""
        self._arrays = self._arrays or self._fetched()
        for start in range(0, self._columns.rows, BATCH_ROWS):
            yield {each: self._batch(each, start) for each in set(expressions)}

    def close(self) -> None:
        self._spare.extend(self._arrays.values())
        self._arrays = {}


def _read_only(array: Floats) -> Floats:
    """numba compiles a function once more for each mix of writable and read-only arrays."""
    array.flags.writeable = False
    return array


def batches(columns: Columns) -> Iterator[Sequence[Floats]]:
    held = columns.held if columns.is_held else None
    for batch in held.replay(columns.expressions) if held else columns.stream():
        yield [batch[expression] for expression in columns.expressions]


def largest_size(column: Columns) -> float:
    (expression,) = column.expressions
    if expression == ONE:
        return 1.0
    if column.is_held:
        return float(max(max(values.max(), -values.min()) for (values,) in batches(column)))
    query = f"SELECT greatest(max({expression}), -min({expression})) FROM {column.relation}"
    return float(column.database.row(query)[0] or 0.0)


def exact_total(column: Columns, bound: float) -> float:
    """The same to the last bit in any row order, and whether or not the column is held."""
    (expression,), scale = column.expressions, grid_scale(bound)
    if expression == ONE:
        return float(column.rows)
    if column.is_held:
        return sum(joined(*sum_halves(values, scale)) for (values,) in batches(column)) / scale
    (whole,) = column.database.row(f"SELECT {grid_sum(expression, scale)} FROM {column.relation}")
    return int(whole) / scale
