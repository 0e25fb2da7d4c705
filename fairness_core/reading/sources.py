"""Opens CSV files, Parquet files and data frames."""

import csv
import glob
import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from fairness_core.errors import InputError
from fairness_core.reading.database import Database, text
from fairness_core.reading.inputs import fingerprint
from fairness_core.reading.table import Column, Table

# A path, or a pandas, polars or Arrow frame.
Source = Any


def open_table(source: Source, *, name: str | None = None) -> Table:
    """Copy the source into a database of its own. `name` is what messages call it."""
    is_path = isinstance(source, str | os.PathLike)
    name = name or (Path(source).name if is_path else "The data frame")
    database = Database()
    try:
        with database.cursor() as cursor, ThreadPoolExecutor(1) as pool:
            hashing = pool.submit(fingerprint, Path(source), name) if is_path else None
            relation, header = _file(Path(source), name) if is_path else _frame(source, cursor)
            internal = ", ".join(f"c{index}" for index in range(len(header)))
            cursor.execute(f"CREATE TABLE stored AS FROM {relation} AS source({internal})")
            cursor.execute("CREATE VIEW raw AS SELECT *, rowid AS source_row FROM stored")
            file = hashing.result() if hashing else None
    except (duckdb.Error, pa.ArrowException, UnicodeError, csv.Error) as error:
        cause = " ".join(str(error).split("Possible")[0].split())
        raise InputError(f"{name} could not be read as a table. {cause}") from error
    except OSError as error:
        raise InputError(f"{source} cannot be opened: {error.strerror}. Check the path.") from error
    (rows,) = database.row("SELECT count(*) FROM raw")
    if rows == 0:
        raise InputError(f"{name} has column names but no rows. Export it again with its data.")
    described = zip(header, database.rows("DESCRIBE stored"), strict=True)
    columns = tuple(Column(title, sql, kind) for title, (sql, kind, *_) in described)
    return Table(name, database, columns, rows, file)


def _file(path: Path, name: str) -> tuple[str, Sequence[str]]:
    with path.open("rb") as file:
        magic = file.read(4)
    if not magic:
        raise InputError(f"{name} is empty. Export it again with a header and one row a policy.")
    pattern = text(glob.escape(str(path.resolve())))
    if magic == b"PAR1":
        return f"read_parquet({pattern}, hive_partitioning=false)", pq.read_schema(path).names
    with path.open(encoding="utf-8-sig", newline="") as lines:
        header = [title.strip() for title in next(csv.reader(lines), [])]
    columns = ", ".join(f"c{index}: 'VARCHAR'" for index in range(len(header)))
    return (
        f"read_csv({pattern}, auto_detect=false, header=true, delim=',', quote='\"', "
        f"escape='\"', comment='', hive_partitioning=false, columns={{{columns}}})",
        header,
    )


def _frame(frame: Any, cursor: duckdb.DuckDBPyConnection) -> tuple[str, Sequence[str]]:
    if isinstance(frame, pd.DataFrame):
        header = [str(title) for title in frame.columns]
        frame = frame.set_axis([f"c{index}" for index in range(len(header))], axis=1)
    elif hasattr(frame, "__arrow_c_stream__"):
        frame = pa.table(frame)
        header = frame.column_names
        frame = frame.rename_columns([f"c{index}" for index in range(len(header))])
    else:
        raise InputError(
            "The data must be a path, or a pandas, polars or Arrow frame; "
            f"got {type(frame).__name__}."
        )
    if not header:
        raise InputError("The data frame has no columns.")
    cursor.register("frame", frame)
    return "frame", header
