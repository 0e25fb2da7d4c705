"""A private DuckDB database, and the SQL fragments that every query shares."""

import os
import shutil
import tempfile
import weakref
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import pyarrow as pa

from fairness_core.earlier.versions import Change
from fairness_core.errors import InputError
from fairness_core.execution import stoppable, thread_count
from fairness_core.inference.numerics.exact_sums import grid_scale
from fairness_core.memory import allowance

BATCH_ROWS = 100_000
READING = "Reading the rows"


def fetch(
    cursor: duckdb.DuckDBPyConnection, sql: str, parameters: Sequence[object] = ()
) -> list[tuple[Any, ...]]:
    """Run a query, and interrupt it if its user leaves."""
    return stoppable(
        lambda: cursor.execute(sql, parameters).fetchall(), cursor.interrupt, step=READING
    )


def _signature(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns


def _close(connection: duckdb.DuckDBPyConnection, folder: Path) -> None:
    connection.close()
    shutil.rmtree(folder, ignore_errors=True)


class Database:
    """One user's data. Its folder, readable by its owner alone, goes when it does."""

    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="fairness-"))
        self._adopted: dict[Path, tuple[int, int]] = {}
        self._connection = duckdb.connect(
            config={
                "autoinstall_known_extensions": False,
                "autoload_known_extensions": False,
                "memory_limit": os.environ.get("FAIRNESS_MEMORY_LIMIT", f"{allowance()}B"),
                "temp_directory": str(self.folder / "spill"),
                "threads": thread_count(),
            }
        )
        # These two pay over a network. From a disk they only take fresh memory, which is slow.
        self._connection.execute(
            "SET GLOBAL disable_parquet_prefetching = true; "
            "SET GLOBAL enable_external_file_cache = false"
        )
        if Change.TABLES_AS_MEANT.applies:  # otherwise both are the machine's
            self._connection.execute(
                "SET GLOBAL TimeZone = 'UTC'; SET GLOBAL Calendar = 'gregorian'"
            )
        self.close = weakref.finalize(self, _close, self._connection, self.folder)

    def cursor(self) -> duckdb.DuckDBPyConnection:
        """A cursor of the caller's own: threads that share one get each other's results."""
        cursor = self._connection.cursor()
        cursor.execute("SET enable_progress_bar = false")
        return cursor

    def adopt(self, path: Path) -> Path:
        """A private name for a file that queries will read in place, good while this lasts.

        A hard link needs no time or room, but shares the file's content, so queries check it.
        """
        private = self.folder / f"adopted_{len(self._adopted)}"
        try:
            private.hardlink_to(path.resolve())
        except OSError:
            shutil.copyfile(path, private)
        self._adopted[private] = _signature(private)
        return private

    def _require_unchanged(self) -> None:
        if any(_signature(path) != signature for path, signature in self._adopted.items()):
            raise InputError("The file was changed while it was open. Open it again.")

    @contextmanager
    def _unchanged(self) -> Iterator[None]:
        self._require_unchanged()
        try:
            yield
        except (duckdb.Error, OSError):
            self._require_unchanged()
            raise
        self._require_unchanged()

    def rows(self, sql: str, parameters: Sequence[object] = ()) -> list[tuple[Any, ...]]:
        with self._unchanged(), self.cursor() as cursor:
            return fetch(cursor, sql, parameters)

    def row(self, sql: str, parameters: Sequence[object] = ()) -> tuple[Any, ...]:
        return self.rows(sql, parameters)[0]

    def batches(self, sql: str, rows: int = BATCH_ROWS) -> Iterator[pa.RecordBatch]:
        with self._unchanged(), self.cursor() as cursor:
            yield from cursor.sql(sql).to_arrow_reader(rows)

    def arrays(self, sql: str) -> list[np.ndarray]:
        """Each column as a writable array. A missing number is NaN."""
        with self._unchanged(), self.cursor() as cursor:
            table = cursor.sql(sql).to_arrow_table()
        return [np.require(column.to_numpy(), requirements="W") for column in table.columns]


def number(value: float) -> str:
    """A double, to the last bit. A bare literal would be read as a decimal."""
    return f"'{float(value)!r}'::DOUBLE"


def text(value: str) -> str:
    """Users' text as a string literal."""
    return "(" + " || chr(0) || ".join(_quoted(part) for part in value.split("\0")) + ")"


def _quoted(value: str) -> str:
    return "'" + value.replace("'", "''") + "'"


def grid_sum(expression: str, scale: float) -> str:
    """The sum of values as whole multiples of 1 / `scale`."""
    return f"sum((({expression}) * {number(scale)})::BIGINT)"


def exact_sum(expression: str, bound: float) -> str:
    """A sum that ignores row order and thread count, of values no larger than `bound` in size.

    The values are added as integers, on a grid of 2^-61 of the bound.
    """
    scale = grid_scale(bound)
    return f"({grid_sum(expression, scale)}::DOUBLE / {number(scale)})"
