"""What every study shares: its keywords, its settings and the frame of its result."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, fields, is_dataclass, replace
from typing import Any, cast

import numpy as np

from fairness_core.errors import number_between, whole_number
from fairness_core.execution import running
from fairness_core.grouping.groupings import MAX_GROUPS
from fairness_core.inference.verdicts import Rule
from fairness_core.reading.book import Book, read_book
from fairness_core.reading.checks import Caution, DataChecks
from fairness_core.reading.inputs import InputFile
from fairness_core.reading.options import Names, ReadingKeywords, Roles
from fairness_core.reading.sources import Source

FORMAT_VERSION = 1


class Keywords(ReadingKeywords, total=False):
    """The keywords that every study takes. Each is a flag of the same name."""

    groups: int
    rebalance: bool
    cap: float | None
    confidence: float
    resamples: int
    correction: str
    tolerance: float
    seed: int
    threads: int | None
    scheduler: str | None


@dataclass(frozen=True)
class Settings(Rule):
    """The shared settings. The thread count is not one, since it changes no figure."""

    groups: int = 10
    rebalance: bool = False
    cap: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "groups", whole_number("groups", self.groups, 1, MAX_GROUPS))
        object.__setattr__(self, "rebalance", bool(self.rebalance))
        if self.cap is not None:
            object.__setattr__(self, "cap", number_between("cap", self.cap, 0, math.inf))


@contextmanager
def opened(
    source: Source, claim: Names, prediction: Names, keywords: Keywords
) -> Iterator[tuple[Book, Settings]]:
    """Check the keywords, read the book, and remove its temporary files afterwards."""
    if unknown := keywords.keys() - Keywords.__annotations__.keys():
        raise TypeError(f"Unknown keyword: {', '.join(sorted(unknown))}.")
    given = cast(dict[str, Any], keywords)
    settings = Settings(**{f.name: given[f.name] for f in fields(Settings) if f.name in given})
    reading = {name: given[name] for name in ReadingKeywords.__annotations__ if name in given}
    with running(threads=keywords.get("threads"), scheduler=keywords.get("scheduler")):
        book = read_book(source, claim=claim, prediction=prediction, **reading)
        try:
            yield book, settings
        finally:
            book.close()


@dataclass(frozen=True)
class Provenance:
    """Which rows a result rests on, and how they were read."""

    source: str = field(compare=False)
    roles: Roles
    rows_read: int
    rows_used: int
    rows_excluded: dict[str, int]
    checks: DataChecks
    file_options: dict[str, Any]
    # A frame and its file give equal results, so what only a file has stays out of the JSON.
    inputs: tuple[InputFile, ...] = field(compare=False)
    file_warnings: tuple[Caution, ...] = field(compare=False)
    has_added_columns: bool = field(default=False, compare=False)

    @classmethod
    def of(cls, book: Book) -> "Provenance":
        claims = book.roles.claims_file
        options = plain(book.table.options) | {"claims_sheet": claims and claims.options.sheet}
        warnings = [*book.table.warnings]
        for each in claims.warnings if claims else ():
            warnings.append(replace(each, message=f"Claims file: {each.message}"))
        # Without the claims' table, so that a result holds no rows and can be pickled.
        roles = replace(book.roles, claims_file=None)
        rows = (book.rows_read, book.rows_used, book.rows_excluded)
        return cls(
            book.table.name,
            roles,
            *rows,
            book.checks,
            options,
            book.inputs,
            tuple(warnings),
            book.table.has_added_columns,
        )

    def to_dict(self, *settings: object) -> dict[str, Any]:
        """The head of every study's JSON. Its `settings` can be passed back as keywords, along
        with the `claims_file` if there was one."""
        keywords = plain(self.roles) | self.file_options
        for part in settings:
            keywords |= plain(part)
        return {
            "format_version": FORMAT_VERSION,
            "settings": keywords,
            "rows_read": self.rows_read,
            "rows_used": self.rows_used,
            "rows_excluded": dict(self.rows_excluded),
            "data_checks": plain(self.checks),
        }


def plain(value: Any) -> Any:
    """Strict JSON: null for what is not finite, and nothing that only a chart needs."""
    if is_dataclass(value):
        kept = (f.name for f in fields(value) if not f.metadata.get("chart_only"))
        return {name: plain(getattr(value, name)) for name in kept}
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value
