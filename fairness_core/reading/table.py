"""A file or frame as it was given, held in DuckDB under internal column names."""

import difflib
import re
import unicodedata
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import pandas as pd

from fairness_core.errors import InputError, named
from fairness_core.reading.cells import numerals
from fairness_core.reading.cells.column_formats import ColumnFormats, folded
from fairness_core.reading.cells.scanning import first_values
from fairness_core.reading.checks import Caution
from fairness_core.reading.database import Database
from fairness_core.reading.fingerprints import InputFile
from fairness_core.reading.formulas import formula_sql, terms_of
from fairness_core.settings import FileOptions

_WHOLE_TYPES = ("TINYINT", "SMALLINT", "INTEGER", "BIGINT", "HUGEINT")
_NUMERIC_TYPES = (*_WHOLE_TYPES, "FLOAT", "DOUBLE", "DECIMAL")
_SAMPLE = 300


@dataclass(frozen=True)
class Column:
    name: str  # the user's, for display only
    sql: str  # ours, the only name that reaches a query
    type: str
    formats: ColumnFormats = field(compare=False, repr=False)
    parts: tuple["Column", ...] = ()  # the file's own columns, if this is a formula of them
    merged_at: int | None = None  # the first line where a number is merged over several rows

    @property
    def sources(self) -> tuple["Column", ...]:
        return self.parts or (self,)

    @property
    def is_stored_as_number(self) -> bool:
        return self.type.removeprefix("U").startswith(_NUMERIC_TYPES) and "[" not in self.type

    @property
    def is_text(self) -> bool:
        return self.type == "VARCHAR"

    @property
    def number(self) -> str:
        """SQL for the value as a double: NULL where it is blank or no number."""
        if self.is_text:
            return numerals.number_sql(self.sql, self.formats.numbers(self.sql).mark)
        if self.is_stored_as_number or self.type == "BOOLEAN":
            return f"{self.sql}::DOUBLE"
        return f"TRY_CAST({self.sql}::VARCHAR AS DOUBLE)"

    @property
    def label(self) -> str:
        """SQL for the value as the user most often wrote it: NULL where it is blank."""
        return self.formats.labels(self.sql).sql if self.is_text else self.written

    @property
    def code(self) -> str:
        """SQL for the value as an id, in which case matters."""
        return self.formats.code(self.sql) if self.is_text else self.written

    @property
    def written(self) -> str:
        """SQL for the cell's own text."""
        if self.type in ("FLOAT", "DOUBLE"):
            written = rf"regexp_replace({self.sql}::VARCHAR, '\.0$', '')"
            return f"CASE WHEN NOT isnan({self.sql}) THEN {written} END"
        if self.is_stored_as_number:
            return f"{self.sql}::VARCHAR"
        return f"nullif(trim({self.sql}::VARCHAR), '')"

    def require_clear_numbers(self) -> None:
        if self.is_text and (doubt := self.formats.numbers(self.sql).doubt):
            line, written = doubt
            raise InputError(
                f"Column {self.name!r} has {written!r} on line {line:,}, and nothing in the file "
                "shows whether that mark is for decimals or thousands. Say which mark is the "
                f"decimal one: {named('decimal', 'point')} or {named('decimal', 'comma')}."
            )


def _loosely(name: str) -> str:
    letters = unicodedata.normalize("NFKD", folded(name))
    return "".join(each for each in letters if each not in "_-" and not unicodedata.combining(each))


@dataclass(frozen=True, eq=False)
class Table:
    """The relation `raw` of its database. Beside the columns it has `source_row`, a row's place
    in the input from 0, and `source_line`. `lines` also has the rows that are `set_aside`."""

    name: str
    database: Database
    columns: tuple[Column, ...]
    rows: int
    file: InputFile | None = None
    options: FileOptions = field(default_factory=FileOptions)
    set_aside: dict[str, list[int]] = field(default_factory=dict)  # lines, by reason
    notes: tuple[str, ...] = ()  # how the file was read
    warnings: tuple[Caution, ...] = ()
    sheets: tuple[str, ...] = ()
    repeated_names: frozenset[str] = frozenset()
    has_added_columns: bool = False  # so the file alone no longer gives this table
    locate: Callable[[], Path] | None = None  # where its file lies, for saving a review
    aliases: dict[str, Column] = field(default_factory=dict)  # by one row of a stacked header

    def find(self, name: str) -> Column | None:
        """The column of that name, in any letter case and spacing, with or without accents."""
        for normal in (str, folded, _loosely):
            found = [column for column in self.columns if normal(column.name) == normal(name)]
            if not found and normal is folded and folded(name) in self.repeated_names:
                found = [c for c in self.columns if folded(c.name).startswith(f"{folded(name)}(")]
            if len(found) > 1:
                choices = " or ".join(repr(column.name) for column in found)
                raise InputError(f"{self.name} has several columns {name!r}. Choose {choices}.")
            if found:
                return found[0]
        return self.aliases.get(name)

    def _formula(self, name: str) -> Column | None:
        if not (terms := terms_of(name, self.find)):
            return None
        parts = tuple(each for term in terms for each in term if isinstance(each, Column))
        sql = formula_sql([[f.number if isinstance(f, Column) else f for f in t] for t in terms])
        return Column(name, sql, "DOUBLE", parts[0].formats, parts)

    def column(self, name: str) -> Column:
        """One of the file's, or else a sum or product of them."""
        if column := self.find(name) or self._formula(name):
            return column
        known = [column.name for column in self.columns]
        parts = (part.strip() for part in re.split("[*×+]", name))
        name = next((part for part in parts if part and not self.find(part)), name)
        close = difflib.get_close_matches(name, known, 1)
        hint = f" Did you mean {close[0]!r}?" if close else ""
        listed = ", ".join(each[:60] for each in known[:40]) + (", ..." if len(known) > 40 else "")
        raise InputError(f"{self.name} has no column {name!r}.{hint} Its columns are: {listed}.")

    def first_rows(self, count: int) -> list[list[str]]:
        cells = ", ".join(column.written for column in self.columns)
        found = self.database.rows(f"SELECT {cells} FROM (FROM raw LIMIT {count:d})")
        return [[cell or "" for cell in row] for row in found]

    def labels(self, column: Column, most: int) -> list[str]:
        """A column's labels in order, or `most` of them if it has more."""
        found = self.database.rows(
            f"FROM (SELECT DISTINCT {column.label} AS label FROM raw WHERE label IS NOT NULL "
            f"LIMIT {most:d}) ORDER BY TRY_CAST(label AS DOUBLE), lower(label), label"
        )
        return [label for (label,) in found]

    def preview(self, rows: int = 8) -> pd.DataFrame:
        return pd.DataFrame(self.first_rows(rows), columns=[each.name for each in self.columns])

    @cached_property
    def numeric_columns(self) -> tuple[Column, ...]:
        """The columns whose first values are mostly numbers."""
        texts = first_values(self.database, [c.sql for c in self.columns if c.is_text], _SAMPLE)
        return tuple(each for each in self.columns if _is_numeric(each, texts.get(each.sql, [])))


def _is_numeric(column: Column, first: list[str]) -> bool:
    if not column.is_text:
        return column.is_stored_as_number or column.type == "BOOLEAN"
    numbers = sum(times for cell, times in Counter(first).items() if numerals.is_number(cell))
    return 2 * numbers > len(first)
