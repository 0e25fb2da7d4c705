"""Opens a file, a folder or a data frame as a Table."""

import csv
import os
import shutil
import tempfile
import zipfile
import zlib
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import replace
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa

from fairness_core.errors import InputError
from fairness_core.reading.cells.column_formats import ColumnFormats, folded
from fairness_core.reading.database import Database
from fairness_core.reading.fingerprints import InputFile, fingerprint
from fairness_core.reading.formats import non_data_rows
from fairness_core.reading.formats.archives import unpack
from fairness_core.reading.formats.columnar import load_frame, load_parquet, load_sas
from fairness_core.reading.formats.delimited import load_delimited
from fairness_core.reading.formats.loading import Loaded, LoadRequest
from fairness_core.reading.formats.workbooks import load_workbook
from fairness_core.reading.table import Column, Table
from fairness_core.settings import FileOptions

# A path, or a pandas, polars or Arrow frame.
Source = Any

_MOST_LISTED = 5000
_DAMAGE = (
    duckdb.Error,
    pa.ArrowException,
    UnicodeError,
    csv.Error,
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    NotImplementedError,
)


def open_table(
    source: Source,
    *,
    name: str | None = None,
    options: FileOptions | None = None,
    amounts: Sequence[str] = (),
) -> Table:
    """Copy the source into a database of its own. `name` is what messages call it. `amounts` are
    columns whose spelling need not be kept, which makes text quicker to read."""
    is_path = isinstance(source, str | os.PathLike)
    name = name or (Path(source).name or str(source) if is_path else "The data frame")
    database = Database()
    try:
        with tempfile.TemporaryDirectory(
            dir=database.folder, ignore_cleanup_errors=True
        ) as scratch:
            job = LoadRequest(
                database, Path(scratch), name, options or FileOptions(), tuple(amounts)
            )
            loaded, file = (
                _load_path(Path(source), job) if is_path else (load_frame(source, job), None)
            )
        locate = Path(source).expanduser if is_path else None
        return replace(_table(loaded, job), file=file, locate=locate)
    except BaseException as error:
        database.close()
        if isinstance(error, OSError) and error.errno:
            raise InputError(
                f"{name} cannot be opened: {error.strerror}. Check the path."
            ) from error
        if isinstance(error, (*_DAMAGE, OSError)):
            cause = " ".join(str(error).split("Possible")[0].split())[:300]
            raise InputError(
                f"{name} could not be read as a table: it may be damaged or cut short. Export it "
                f"again. ({cause})"
            ) from error
        raise


def _load_path(path: Path, job: LoadRequest) -> tuple[Loaded, InputFile]:
    path = path.expanduser()
    if path.is_fifo():  # a pipe can be read only once
        with path.open("rb") as pipe, (job.scratch / "piped").open("wb") as copy:
            shutil.copyfileobj(pipe, copy)
        path = job.scratch / "piped"
    if path.exists() and not (path.is_file() or path.is_dir()):
        raise InputError(f"{job.name} is not a file or a folder. Check the path.")
    inner, kind, sheet = unpack(path, job.scratch, job.options.sheet, job.name)
    with ThreadPoolExecutor(1) as pool:
        hashing = pool.submit(copy_context().run, fingerprint, path, job.name)
        if kind == "parquet":
            loaded = load_parquet(inner, job)
        elif kind == "workbook":
            loaded = load_workbook(inner, sheet, job)
        elif kind == "text":
            loaded = load_delimited(inner, job)
        else:
            loaded = load_sas(inner, kind, job)
        return loaded, hashing.result()


def _column_names(header: Sequence[str]) -> tuple[list[str], frozenset[str]]:
    """A name for every column, and the names that the file gives to more than one."""
    titles = [" ".join(title.split()) or f"Column {at + 1}" for at, title in enumerate(header)]
    counts, seen, names = Counter(titles), Counter[str](), []
    for title in titles:
        name = title
        while counts[title] > 1 and name in counts:
            seen[title] += 1
            name = f"{title} ({seen[title]})"
        names.append(name)
    return names, frozenset(map(folded, seen))


def _table(loaded: Loaded, job: LoadRequest) -> Table:
    database, (names, repeated) = job.database, _column_names(loaded.header)
    described = database.rows("DESCRIBE stored")[: len(names)]
    texts = [sql for sql, kind, *_ in described if kind == "VARCHAR"]
    chosen = loaded.usual_mark if loaded.is_mark_certain else job.options.decimal
    spelling = ColumnFormats(database, texts, chosen, loaded.usual_mark)
    columns = tuple(
        Column(name, sql, kind, spelling, merged_at=loaded.merged_numbers.get(place))
        for place, (name, (sql, kind, *_)) in enumerate(zip(names, described, strict=True))
    )
    (stored,) = database.row("SELECT count(*) FROM stored")
    database.rows(
        f"CREATE VIEW lines AS SELECT {', '.join(column.sql for column in columns)}, "
        f"rowid AS source_row, {loaded.line} AS source_line FROM stored"
    )
    table = Table(job.name, database, columns, stored, None, job.options, repeated_names=repeated)
    set_aside, rows = _set_non_data_aside(table, loaded)
    if rows == 0:
        raise InputError(f"{job.name} has column names but no rows. Export it again with its data.")
    notes, warnings = tuple(loaded.notes), tuple(loaded.warnings)
    single = _column_names(loaded.single_header)[0]
    aliases = {old: new for old, new in zip(single, columns, strict=False) if old != new.name}
    table = replace(table, rows=rows, set_aside=set_aside, sheets=loaded.sheets, aliases=aliases)
    return replace(table, notes=notes, warnings=warnings)


def _lines_sql(database: Database, lines: list[int]) -> str:
    """A long list would be parsed again by every query."""
    if len(lines) <= _MOST_LISTED:
        return ", ".join(map(str, lines))
    with database.cursor() as cursor:
        cursor.register("listed", pa.table({"line": lines}))
        cursor.execute("CREATE OR REPLACE TABLE set_aside AS FROM listed")
    return "FROM set_aside"


def _set_non_data_aside(table: Table, loaded: Loaded) -> tuple[dict[str, list[int]], int]:
    """Define `raw` as the rows of data. Returns the other rows' lines, and the count of data."""
    database, blanks = table.database, 0
    blank = non_data_rows.blank_row_sql(table.columns)
    if loaded.is_page:
        blanks = non_data_rows.blank_rows(table)
    found: dict[str, list[int]] = {}

    def define_raw() -> None:
        tests = [f"NOT {blank}"] if blanks else []
        if lines := [line for each in found.values() for line in each]:
            tests.append(f"source_line NOT IN ({_lines_sql(database, lines)})")
        database.rows(f"CREATE OR REPLACE VIEW raw AS FROM lines WHERE {' AND '.join(tests) or 1}")

    define_raw()
    if loaded.is_page and (repeats := non_data_rows.repeated_headers(table, loaded.header)):
        found["repeated_header"] = repeats
        define_raw()
    end = table.rows
    if blanks:
        (end,) = database.row("SELECT coalesce(max(source_row) + 1, 0) FROM raw")
    others, doubts = non_data_rows.totals_and_notes(table, end, loaded.is_page)
    found |= others
    loaded.warnings += doubts
    if any(others.values()):
        define_raw()
    set_aside = {reason: lines for reason, lines in found.items() if lines}
    return set_aside, table.rows - blanks - sum(map(len, set_aside.values()))
