"""Which rows a result rests on: the head of every study's JSON."""

from dataclasses import dataclass, field, replace
from typing import Any

from fairness_core.reading.basis_checks import looks_charged
from fairness_core.reading.book import Book
from fairness_core.reading.checks import Caution, DataChecks
from fairness_core.reading.fingerprints import InputFile
from fairness_core.reading.plausibility import data_checks_of
from fairness_core.settings import Roles
from fairness_core.strict_json import plain

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Provenance:
    """It holds no table, so a result can be pickled."""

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
    looks_charged: bool = False  # so the premiums were rebalanced unasked

    @classmethod
    def of(cls, book: Book) -> "Provenance":
        book = book.whole
        claims = book.claims_table
        options = plain(book.table.options) | {"claims_sheet": claims and claims.options.sheet}
        warnings = [*book.table.warnings]
        for each in claims.warnings if claims else ():
            warnings.append(replace(each, text=f"Claims file: {each.text}"))
        rows = (book.rows_read, book.rows_used, book.rows_excluded)
        return cls(
            book.table.name,
            book.roles,
            *rows,
            data_checks_of(book),
            options,
            book.inputs,
            tuple(warnings),
            book.table.has_added_columns,
            looks_charged(book),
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
