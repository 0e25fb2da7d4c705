"""What every format's reader is given and gives back. Each fills the table `stored`."""

import glob
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from fairness_core.reading.cells.numerals import POINT
from fairness_core.reading.checks import Caution
from fairness_core.reading.database import Database, text
from fairness_core.settings import FileOptions


@dataclass(frozen=True)
class LoadRequest:
    database: Database
    scratch: Path
    name: str
    options: FileOptions
    amounts: tuple[str, ...] = ()  # columns that are wanted only as numbers


@dataclass
class Loaded:
    """`stored` has a column c0, c1, ... for each name in `header`."""

    header: Sequence[str]
    line: str = "rowid + 2"  # SQL for a row's line in the file
    is_page: bool = False  # laid out by a person: it may have blank rows and repeat its header
    usual_mark: str | None = POINT
    is_mark_certain: bool = False
    notes: list[str] = field(default_factory=list)
    warnings: list[Caution] = field(default_factory=list)
    sheets: tuple[str, ...] = ()
    single_header: Sequence[str] = ()  # the one row of names, where `header` joins several
    merged_numbers: dict[int, int] = field(default_factory=dict)  # the first such line, by column


def internal_names(count: int) -> list[str]:
    return [f"c{place}" for place in range(count)]


def path_sql(path: Path) -> str:
    """DuckDB takes a path for a pattern."""
    return text(glob.escape(str(path.resolve())))
