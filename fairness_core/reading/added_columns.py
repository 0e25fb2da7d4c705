"""A table with further columns of numbers: as a new table, or as a file."""

import codecs
import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fairness_core.errors import InputError
from fairness_core.reading.cells.numerals import is_number
from fairness_core.reading.database import Database
from fairness_core.reading.table import Column, Table

SUFFIXES = (".csv", ".parquet")


def _joined(table: Table, added: pd.DataFrame) -> tuple[tuple[Column, ...], pa.Table]:
    """`added` is indexed by `source_row`. Its columns replace any of the same names."""
    kept = [column for column in table.columns if column.name not in added]
    with table.database.cursor() as cursor:
        rows = cursor.sql("SELECT * FROM raw ORDER BY source_row").to_arrow_table()
    values = added.reindex(rows["source_row"].to_numpy())
    for name in added:
        kept.append(Column(name, f"added_{rows.num_columns}", "DOUBLE", table.columns[0].formats))
        rows = rows.append_column(kept[-1].sql, pa.array(values[name], pa.float64()))
    return tuple(kept), rows


def with_columns(table: Table, added: pd.DataFrame, name: str) -> Table:
    """A copy in a database of its own, so books of the original are not disturbed."""
    columns, rows = _joined(table, added)
    database = Database()
    with database.cursor() as cursor:
        cursor.register("joined", rows)
        cursor.execute("CREATE TABLE raw AS FROM joined")
    return replace(table, name=name, database=database, columns=columns, has_added_columns=True)


def refuse_to_overwrite(target: Path, sources: Iterable[object]) -> None:
    read = {Path(each).resolve() for each in sources if isinstance(each, str | os.PathLike)}
    if target.resolve() in read:
        raise InputError(f"The output would overwrite an input, {target}. Choose another name.")


def check_destination(target: Path) -> None:
    """Before a long fit, not after."""
    if target.suffix.lower() not in SUFFIXES:
        raise InputError(f"The output's name must end in .csv or .parquet; got {target.name!r}.")
    if not target.parent.is_dir() or target.is_dir():
        raise InputError(f"{target} cannot be written. Name a file in a folder that exists.")


def _inert(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """A spreadsheet would run a cell that starts like a formula. A signed amount is none."""
    if pa.types.is_dictionary(cells.type):
        cells = cells.cast(cells.type.value_type)
    if not (pa.types.is_string(cells.type) or pa.types.is_large_string(cells.type)):
        return cells
    is_live = pc.match_substring_regex(cells, r"^\s*[-+=@]")
    live = [each for each in cells.filter(is_live).unique().to_pylist() if not is_number(each)]
    is_live = pc.is_in(cells, pa.array(live, cells.type))
    return pc.if_else(is_live, pc.utf8_replace_slice(cells, 0, 0, "'"), cells)


def _write(table: Table, added: pd.DataFrame, target: Any, suffix: str) -> None:
    from pyarrow import csv, parquet

    columns, rows = _joined(table, added)
    rows = rows.select([c.sql for c in columns]).rename_columns([c.name for c in columns])
    if suffix == ".parquet":
        parquet.write_table(rows, target)
    else:
        names = _inert(pa.chunked_array([rows.column_names])).to_pylist()
        target.write(codecs.BOM_UTF8)  # without it, Excel assumes the machine's code page
        csv.write_csv(pa.table([*map(_inert, rows.columns)], names=names), target)


def write_with_columns(table: Table, added: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    try:
        with Path(path).open("wb") as file:
            _write(table, added, file, Path(path).suffix.lower())
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror or error}.") from error
    except pa.ArrowException as error:
        raise InputError(f"{path} cannot hold these columns ({error}). Write .parquet.") from error


def bytes_with_columns(table: Table, added: pd.DataFrame, suffix: str) -> bytes:
    stream = pa.BufferOutputStream()
    _write(table, added, stream, suffix)
    return bytes(stream.getvalue())
