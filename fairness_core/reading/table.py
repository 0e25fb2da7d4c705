"""A file or frame as it was given, held in DuckDB under internal column names."""

import difflib
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from fairness_core.errors import InputError
from fairness_core.reading.database import Database
from fairness_core.reading.inputs import InputFile

_NUMERIC_TYPES = (
    "TINYINT",
    "SMALLINT",
    "INTEGER",
    "BIGINT",
    "HUGEINT",
    "FLOAT",
    "DOUBLE",
    "DECIMAL",
)


@dataclass(frozen=True)
class Column:
    name: str  # the user's, for display only
    sql: str  # ours, the only name that reaches a query
    type: str

    @property
    def is_stored_as_number(self) -> bool:
        return self.type.removeprefix("U").startswith(_NUMERIC_TYPES) and "[" not in self.type

    @property
    def number(self) -> str:
        """SQL for the value as a double: NULL where it is blank or no number."""
        if self.is_stored_as_number or self.type == "BOOLEAN":
            return f"{self.sql}::DOUBLE"
        return f"TRY_CAST({self.sql}::VARCHAR AS DOUBLE)"

    @property
    def label(self) -> str:
        """SQL for the value as the user wrote it: NULL where it is blank."""
        if self.type in ("FLOAT", "DOUBLE"):
            written = rf"regexp_replace({self.sql}::VARCHAR, '\.0$', '')"
            return f"CASE WHEN NOT isnan({self.sql}) THEN {written} END"
        return f"nullif(trim({self.sql}::VARCHAR), '')"


@dataclass(frozen=True, eq=False)
class Table:
    """The relation `raw` of its database. Its `source_row` counts from 0."""

    name: str
    database: Database
    columns: tuple[Column, ...]
    rows: int
    file: InputFile | None = None

    def column(self, name: str) -> Column:
        for column in self.columns:
            if column.name == name:
                return column
        known = [column.name for column in self.columns]
        close = difflib.get_close_matches(name, known, 1)
        hint = f" Did you mean {close[0]!r}?" if close else ""
        listed = ", ".join(known[:40]) + (", ..." if len(known) > 40 else "")
        raise InputError(f"{self.name} has no column {name!r}.{hint} Its columns are: {listed}.")

    def preview(self, rows: int = 8) -> pd.DataFrame:
        labels = ", ".join(column.label for column in self.columns)
        found = self.database.rows(f"SELECT {labels} FROM raw LIMIT {rows:d}")
        return pd.DataFrame(found, columns=[column.name for column in self.columns])

    @cached_property
    def numeric_columns(self) -> tuple[Column, ...]:
        """The columns whose first values are mostly numbers."""
        tests = ", ".join(f"count({c.number}) * 2 > count({c.label})" for c in self.columns)
        found: tuple[Any, ...] = self.database.row(f"SELECT {tests} FROM (FROM raw LIMIT 10000)")
        return tuple(column for column, numeric in zip(self.columns, found, strict=True) if numeric)
