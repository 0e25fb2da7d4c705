"""A relation's numbers as arrays: streamed from DuckDB, or held while several passes need them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fairness_core.execution import report_progress
from fairness_core.inference.compiled import Floats
from fairness_core.inference.exact_sums import grid_scale, joined, sum_halves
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
    # Arrays of `rows` values that are free for use: fresh memory costs more than filling it does.
    spare: list[Floats] = field(default_factory=list, compare=False)

    def stream(self) -> Iterator[dict[str, Floats]]:
        """Each batch's read-only arrays. No expression is fetched twice, and ONE not at all."""
        fetched = list(dict.fromkeys(each for each in self.expressions if each != ONE)) or [ONE]
        query = f"SELECT {', '.join(fetched)} FROM {self.relation}"
        for place, batch in enumerate(self.database.batches(query)):
            if self.rows > MOST_ROWS_HELD:
                report_progress(READING, place * BATCH_ROWS / self.rows)
            arrays = [_read_only(each.to_numpy(zero_copy_only=False)) for each in batch.columns]
            yield {ONE: _ONES[: batch.num_rows], **dict(zip(fetched, arrays, strict=True))}

    @cached_property
    def _whole(self) -> dict[str, Floats]:
        # A few long arrays take far fewer page faults than keeping the batches would.
        whole = {each: self._array() for each in dict.fromkeys(self.expressions) if each != ONE}
        start = 0
        for batch in self.stream():
            rows = slice(start, start + len(batch[ONE]))
            for expression, array in whole.items():
                array[rows] = batch[expression]
            start = rows.stop
        return whole

    def _array(self) -> Floats:
        try:
            return self.spare.pop()
        except IndexError:
            return np.empty(self.rows)

    def release(self) -> None:
        self.spare.extend(vars(self).pop("_whole", {}).values())

    def replay(self) -> Iterator[dict[str, Floats]]:
        """As `stream`, but only the first pass asks the database."""
        for start in range(0, self.rows, BATCH_ROWS):
            rows = slice(start, start + BATCH_ROWS)
            batch = {name: _read_only(array[rows]) for name, array in self._whole.items()}
            yield {ONE: _ONES[: self.rows - start], **batch}

    def covers(self, other: "Columns") -> bool:
        same_rows = self.database is other.database and self.relation == other.relation
        return same_rows and set(other.expressions) <= {ONE, *self.expressions}


_held: ContextVar[Columns | None] = ContextVar("held", default=None)


def _read_only(array: Floats) -> Floats:
    """numba compiles a function once more for each mix of writable and read-only arrays."""
    array.flags.writeable = False
    return array


@contextmanager
def holding(columns: Columns) -> Iterator[None]:
    """Within it, this thread fetches these columns at most once, if they are short enough."""
    token = _held.set(columns if columns.rows <= MOST_ROWS_HELD else None)
    try:
        yield
    finally:
        _held.reset(token)
        columns.release()


def _is_held(columns: Columns) -> bool:
    held = _held.get()
    return held is not None and held.covers(columns)


def batches(columns: Columns) -> Iterator[Sequence[Floats]]:
    held = _held.get()
    for batch in held.replay() if held and held.covers(columns) else columns.stream():
        yield [batch[expression] for expression in columns.expressions]


def largest_size(column: Columns) -> float:
    (expression,) = column.expressions
    if expression == ONE:
        return 1.0
    if _is_held(column):
        return float(max(max(values.max(), -values.min()) for (values,) in batches(column)))
    query = f"SELECT greatest(max({expression}), -min({expression})) FROM {column.relation}"
    return float(column.database.row(query)[0] or 0.0)


def exact_total(column: Columns, bound: float) -> float:
    """The same to the last bit in any row order, and whether or not the column is held."""
    (expression,), scale = column.expressions, grid_scale(bound)
    if expression == ONE:
        return float(column.rows)
    if _is_held(column):
        return sum(joined(*sum_halves(values, scale)) for (values,) in batches(column)) / scale
    (whole,) = column.database.row(f"SELECT {grid_sum(expression, scale)} FROM {column.relation}")
    return int(whole) / scale
