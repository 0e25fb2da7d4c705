"""Reads the sources whose columns have types: Parquet, SAS and data frames."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from fairness_core.earlier.versions import Change
from fairness_core.errors import InputError, named
from fairness_core.reading.database import fetch, text
from fairness_core.reading.fingerprints import parquet_parts
from fairness_core.reading.formats.limits import check_columns
from fairness_core.reading.formats.loading import Loaded, LoadRequest, internal_names, path_sql

_HIVE_BLANK = "__HIVE_DEFAULT_PARTITION__"
# Past this many values a table would spill, and Parquet is quicker to read again than a spill.
_VALUES_IN_MEMORY = 60_000_000


def _wall_clock(cell: str, zone: str) -> str:
    if offset := re.fullmatch(r"([-+])(\d\d):?(\d\d)", zone):
        minutes = 60 * int(offset[2]) + int(offset[3])
        return f"timezone('UTC', {cell}) {offset[1]} INTERVAL {minutes} MINUTE"
    return f"timezone({text(zone)}, {cell})"


def _as_written(schema: pa.Schema | None) -> str:
    """SQL for every column, with each zoned time as the clock showed it in its own zone."""
    zoned = [
        f"{_wall_clock(f'c{place}', kind.tz)} AS c{place}"
        for place, kind in enumerate(schema.types if schema else ())
        if pa.types.is_timestamp(kind) and kind.tz and Change.TABLES_AS_MEANT.applies
    ]
    return f"* REPLACE ({', '.join(zoned)})" if zoned else "*"


def _store(
    query: str, header: list[str], job: LoadRequest, schema: pa.Schema | None, frame: Any = None
) -> Loaded:
    if not header:
        raise InputError(f"{job.name} has no columns.")
    check_columns(len(header), job.name)
    with job.database.cursor() as cursor:
        if frame is not None:
            cursor.register("frame", frame)
        names = ", ".join(internal_names(len(header)))
        cells = _as_written(schema)
        fetch(cursor, f"CREATE TABLE stored AS SELECT {cells} FROM ({query}) AS source({names})")
    return Loaded(header)


def _leave_on_disk(path: Path, header: list[str], job: LoadRequest) -> Loaded:
    """`stored` is a view of the file."""
    check_columns(len(header), job.name)
    private = job.database.adopt(path)
    names = ", ".join([*internal_names(len(header)), "rowid"])
    # Parquet's statistics leave NaN out. From them, DuckDB would conclude that there is none, or,
    # when told that there may be, that the largest value is NaN.
    job.database.rows("SET GLOBAL disabled_optimizers = 'statistics_propagation'")
    job.database.rows(
        f"CREATE VIEW stored AS SELECT {_as_written(pq.read_schema(path))} FROM (SELECT *, "
        f"file_row_number FROM read_parquet({path_sql(private)}, hive_partitioning=false, "
        f"can_have_nan=true)) AS source({names})"
    )
    job.database.rows("SELECT max(hash(COLUMNS(*))) FROM stored")  # finds any damage now
    return Loaded(header)


def _folder_values(part: Path, folder: Path) -> dict[str, str]:
    """The columns that a partitioned folder keeps in its paths, such as year=2024."""
    pairs = (each.split("=", 1) for each in part.relative_to(folder).parts[:-1] if "=" in each)
    return {unquote(key): unquote(value) for key, value in pairs}


def load_parquet(path: Path, job: LoadRequest) -> Loaded:
    parts = parquet_parts(path) if path.is_dir() else [path]
    if not parts:
        raise InputError(f"The folder {job.name} has no Parquet files. Give the file itself.")
    schema = pq.read_schema(parts[0])
    header = schema.names
    is_large = pq.read_metadata(parts[0]).num_rows * len(header) > _VALUES_IN_MEMORY
    if is_large and path.is_file() and "file_row_number" not in map(str.lower, header):
        return _leave_on_disk(path, header, job)
    folders: dict[tuple[tuple[str, str], ...], list[Path]] = {}
    for part in parts:
        if part != parts[0] and sorted(pq.read_schema(part).names) != sorted(header):
            raise InputError(
                f"{part.name} and {parts[0].name} in {job.name} have different columns. Keep "
                "only the parts of one table in the folder."
            )
        values = _folder_values(part, path) if path.is_dir() else {}
        folders.setdefault(tuple(v for v in values.items() if v[0] not in header), []).append(part)
    keys = list(dict.fromkeys(key for values in folders for key, _ in values))
    queries = []
    for pairs, files in folders.items():
        extra = "".join(
            f", nullif({text(dict(pairs).get(key, _HIVE_BLANK))}, '{_HIVE_BLANK}') AS fairness_{at}"
            for at, key in enumerate(keys)
        )
        # Matching by name also widens types, so a first part of whole numbers rounds nothing.
        queries.append(
            f"SELECT *{extra} FROM read_parquet([{', '.join(map(path_sql, files))}], "
            f"hive_partitioning=false, union_by_name={len(files) > 1})"
        )
    return _store(" UNION ALL BY NAME ".join(queries), [*header, *keys], job, schema)


def load_sas(path: Path, kind: str, job: LoadRequest) -> Loaded:
    # Not pandas' reader, which turns the zeros of a transport file into 5.4e-79.
    import pyreadstat

    read: Any = pyreadstat.read_xport if kind == "xpt" else pyreadstat.read_sas7bdat
    try:
        try:
            frame, _ = read(str(path), encoding=job.options.encoding)
        except UnicodeError:
            frame, _ = read(str(path), encoding="WINDOWS-1252")
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError) as error:
        raise InputError(
            f"{job.name} could not be read as a SAS file ({error}). Name its code page with "
            f"{named('encoding')}, or export it again."
        ) from error
    return load_frame(frame, job)


def _title(name: object) -> str:
    """The levels of a pivot table's column are joined, as they would be in its file."""
    if isinstance(name, tuple) and Change.TABLES_AS_MEANT.applies:
        return " ".join(str(level) for level in name if level != "")
    return str(name)


def _from_pandas(frame: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    header = [_title(each) for each in frame.columns]
    frame = frame.set_axis(internal_names(len(header)), axis=1)
    for name, kind in frame.dtypes.items():
        # DuckDB types a column of objects from a sample, and knows no bands or periods.
        if isinstance(kind, pd.CategoricalDtype):
            frame[name] = frame[name].astype("str")
        elif isinstance(kind, pd.DatetimeTZDtype) and Change.TABLES_AS_MEANT.applies:
            frame[name] = frame[name].dt.tz_localize(None)
        elif kind == "object" or isinstance(kind, pd.PeriodDtype | pd.IntervalDtype):
            inferred = frame[name].infer_objects()
            frame[name] = inferred if inferred.dtype.kind in "fib" else inferred.astype("str")
    return frame, header


def load_frame(frame: Any, job: LoadRequest) -> Loaded:
    schema, titles = None, []
    if isinstance(frame, pd.DataFrame):
        given = [str(title) for title in frame.columns]
        frame, header = _from_pandas(frame)
        titles = [*header[: len(header) - len(given)], *given]
    elif hasattr(frame, "__arrow_c_stream__"):
        frame = pa.table(frame)
        header, schema = frame.column_names, frame.schema
        frame = frame.rename_columns(internal_names(len(header)))
    else:
        raise InputError(
            "The data must be a path, or a pandas, polars or Arrow frame; "
            f"got {type(frame).__name__}."
        )
    return replace(_store("FROM frame", header, job, schema, frame), single_header=titles)
