"""Writes one table's rows after another's, as a Parquet file that reads as each of them did."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pyarrow as pa
import pyarrow.parquet as pq

from fairness_core.reading.cells.numerals import COMMA
from fairness_core.reading.database import text
from fairness_core.reading.table import Column, Table
from fairness_core.settings import FileOptions
from fairness_core.workspace.copies import PrivateFile


@dataclass(frozen=True, eq=False)
class Slab:
    """The rows of a table that meet `kept`. `filled` gives a column that it lacks one value,
    and `rewritten` has SQL to take the place of a column's text."""

    table: Table
    kept: str = "true"
    filled: Mapping[str, str] = field(default_factory=dict)
    rewritten: Mapping[Column, str] = field(default_factory=dict)


def _shared_type(columns: Sequence[Column]) -> str:
    types = {each.type for each in columns}
    if len(types) == 1:
        return types.pop()
    if not types or not all(each.is_stored_as_number for each in columns):
        return "VARCHAR"
    return "BIGINT" if all("INT" in each for each in types) else "DOUBLE"


def _as_text(table: Table, column: Column, *, is_code: bool) -> str:
    """With a decimal point, since the files may differ and the new one can have only one mark."""
    if not column.is_text:
        return column.written
    if is_code or column not in table.numeric_columns:
        return column.sql
    if column.formats.numbers(column.sql).mark != COMMA:
        return column.sql
    number = rf"regexp_replace(({column.number})::VARCHAR, '\.0$', '')"
    has_mark = f"regexp_matches({column.sql}, '[.,]')"
    return f"coalesce(CASE WHEN {has_mark} THEN {number} END, {column.sql})"


def _cells(slabs: Sequence[Slab], name: str, *, is_code: bool) -> list[str]:
    """SQL for the column in each slab, all of one type."""
    columns = [each.table.find(name) for each in slabs]
    is_filled = any(name in each.filled for each in slabs)
    kind = "VARCHAR" if is_filled else _shared_type([each for each in columns if each])
    cells = []
    for slab, column in zip(slabs, columns, strict=True):
        if column is None:
            cells.append(text(slab.filled[name]) if name in slab.filled else "NULL")
        elif column in slab.rewritten:
            cells.append(slab.rewritten[column])
        else:
            is_text = kind == "VARCHAR"
            cells.append(_as_text(slab.table, column, is_code=is_code) if is_text else column.sql)
    return [f"({cell})::{kind}" for cell in cells]


def stacked(slabs: Sequence[Slab], name: str, codes: Sequence[str] = ()) -> Table:
    """It has the first slab's columns. `codes` name the ids, whose text is never rewritten."""
    first = slabs[0]
    titles = [*(each.name for each in first.table.columns), *first.filled]
    ids = [first.table.find(each) for each in codes]
    cells = [_cells(slabs, each, is_code=first.table.find(each) in ids) for each in titles]
    queries = [
        f"SELECT {', '.join(each[place] for each in cells)} FROM raw WHERE {slab.kept}"
        for place, slab in enumerate(slabs)
    ]
    with first.table.database.cursor() as cursor:
        types = cursor.sql(f"{queries[0]} LIMIT 0").to_arrow_table().schema.types
    file, schema = PrivateFile(), pa.schema(zip(titles, types, strict=True))
    with pq.ParquetWriter(file.path(), schema, compression="zstd") as writer:
        for slab, query in zip(slabs, queries, strict=True):
            for batch in slab.table.database.batches(f"{query} ORDER BY source_row"):
                writer.write_batch(batch.rename_columns(titles).cast(schema))
    return file.table(name, FileOptions(decimal="point"))
