"""Adds a later file's rows to a book, under the book's own mapping."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from fairness_core import wording
from fairness_core.errors import InputError
from fairness_core.reading.book import Book, amount_columns
from fairness_core.reading.database import text
from fairness_core.reading.fingerprints import BOOK, CLAIMS_FILE
from fairness_core.reading.table import Table
from fairness_core.settings import FileOptions
from fairness_core.strict_json import plain
from fairness_core.studies.monitor.periods import (
    distinct_periods,
    in_order,
    is_dated,
    period_label,
)
from fairness_core.workspace.stacking import Slab, stacked

NEW_PERIOD_COLUMN = "Period"
_FILE_COLUMN = "File number"

AddedFiles = tuple[dict[str, Any], ...]


def _records(table: Table, claims_table: Table | None) -> AddedFiles:
    return tuple(
        {
            "name": each.name,
            "role": role,
            "sha256": each.file.sha256,
            "options": plain(each.options),
        }
        for role, each in ((BOOK, table), (CLAIMS_FILE, claims_table))
        if each and each.file
    )


def options_for_next(book: Book, added: AddedFiles, role: str) -> FileOptions:
    """A later file is read as the first was."""
    records = added or _records(book.table, book.claims_table)
    return FileOptions.among(
        next((each["options"] for each in records if each["role"] == role), {})
    )


def _combined_name(table: Table) -> str:
    stem = re.sub(r"( and later)?\.\w+$", "", table.name)
    return f"{stem} and later.parquet"


@dataclass(frozen=True, eq=False)
class NextFile:
    """`period` is the column that dates the rows. Where a file lacks it, all of that file's rows
    get `earlier_period` or `later_period`."""

    book: Book
    table: Table
    claims_table: Table | None
    period: str
    earlier_period: str = ""
    later_period: str = ""

    def joined_files(self, added: AddedFiles) -> AddedFiles:
        first = added or _records(self.book.table, self.book.claims_table)
        return first + _records(self.table, self.claims_table)

    def check(self, added: AddedFiles) -> None:
        hashes, count = [each["sha256"] for each in self.joined_files(added)], len(self.book.inputs)
        if {*hashes[-count:]} <= {*hashes[:-count], *(each.sha256 for each in self.book.inputs)}:
            raise InputError(f"{self.table.name} is already in this review. Choose a later file.")
        if self.book.table.has_added_columns:
            raise InputError(
                "This book has challengers' premiums, which a later file lacks. Go back to the "
                "original book on the Challengers page."
            )
        for column in self.book.role_columns:
            if column.name not in (_FILE_COLUMN, self.period):
                self.table.column(column.name)
        for name in amount_columns(self.book.roles, bool(self.claims_table)):
            self.table.column(name).require_clear_numbers()
        if not self.later_periods:
            raise InputError(
                f"{self.period!r} is blank in {self.table.name}. Choose another column."
            )
        if self.book.claims_table and self.claims_table:
            for column in self.book.claims_table.columns:
                if column.name != _FILE_COLUMN:
                    self.claims_table.column(column.name)
            roles = self.book.roles
            for name in [roles.claim_amount] if roles.claim_amount else roles.claim:
                self.claims_table.column(name).require_clear_numbers()

    def _label(self, table: Table, typed: str) -> tuple[str, list[str]]:
        """SQL for a row's period, and the periods. Dates are compared month by month."""
        if (column := table.find(self.period)) is None:
            return text(typed), [typed]
        every = "month" if is_dated(table, column) else None
        label = period_label(table, column, every, self.book.roles.date_order)  # type: ignore[arg-type]
        return label, distinct_periods(table, column, label)

    @cached_property
    def _earlier(self) -> tuple[str, list[str]]:
        return self._label(self.book.table, self.earlier_period)

    @cached_property
    def later_periods(self) -> list[str]:
        later = self._label(self.table, self.later_period)[1]
        every = in_order([*dict.fromkeys([*self._earlier[1], *later])], self.period)
        return [each for each in every if each in later]

    @property
    def overlap(self) -> list[str]:
        """The later file's periods that the book already has."""
        return [each for each in self.later_periods if each in self._earlier[1]]

    def remarks(self) -> Iterator[str]:
        ours = [each.name for each in self.book.table.columns if each.name != _FILE_COLUMN]
        found = [self.table.find(name) for name in ours]
        lacking = [n for n, c in zip(ours, found, strict=True) if c is None and n != self.period]
        if lacking:
            yield f"{self.table.name} lacks {wording.listed(lacking)}: its rows are blank there."
        if extra := [
            c.name for c in self.table.columns if c not in found and c.name != self.period
        ]:
            yield f"The review has no {wording.listed(extra)}, so that is left out."
        for table in filter(None, (self.table, self.claims_table)):
            if count := sum(map(len, table.set_aside.values())):
                rows = wording.counted(count, "row")
                yield f"{rows} of totals, notes or headers in {table.name} left out."
            yield from (each.text for each in table.warnings)

    def _ids_recur(self) -> bool:
        """Without claim dates, a policy that is in both files would get both files' claims."""
        roles = self.book.roles
        if not self.claims_table or roles.claim_date:
            return False
        earlier, later = (
            {
                *table.database.rows(
                    f"SELECT {', '.join(table.column(n).code for n in roles.id)} FROM raw"
                )
            }
            for table in (self.book.table, self.table)
        )
        return not earlier.isdisjoint(later)

    def _file_numbers(self) -> tuple[dict[str, str], dict[str, str]]:
        """What the earlier and the later rows are filled with, to keep their claims apart."""
        if column := self.book.table.find(_FILE_COLUMN):
            (last,) = self.book.database.row(f"SELECT max({column.number}) FROM raw")
            return {}, {_FILE_COLUMN: str(int(last or 0) + 1)}
        return ({_FILE_COLUMN: "1"}, {_FILE_COLUMN: "2"}) if self._ids_recur() else ({}, {})

    def combined(self, *, restate: bool = False) -> Book:
        """To `restate` is to drop the book's own rows of the periods that the later file has."""
        book, roles, kept = self.book, self.book.roles, "true"
        if restate and self.overlap:
            listed = ", ".join(map(text, self.overlap))
            kept = f"NOT coalesce({self._earlier[0]} IN ({listed}), false)"
        numbers, claims = self._file_numbers() if self.claims_table else ({}, {}), None
        if book.claims_table and self.claims_table:
            if kept != "true" and len(self.overlap) < len(self._earlier[1]):
                raise InputError(
                    "With a claims file, the periods can be replaced only all together. Give "
                    "files that hold every period, or only the new ones."
                )
            theirs = Slab(book.claims_table, str(kept == "true"), numbers[0])
            slabs = theirs, Slab(self.claims_table, filled=numbers[1])
            claims = stacked(slabs, _combined_name(book.claims_table), roles.claims_id or roles.id)
        if numbers[0]:
            keys = {"id": roles.id, "claims_id": roles.claims_id}
            roles = replace(roles, **{k: (*v, _FILE_COLUMN) for k, v in keys.items() if v})  # type: ignore[arg-type]
        earlier, later = (
            own if table.find(self.period) else own | {self.period: typed}
            for table, typed, own in (
                (book.table, self.earlier_period, numbers[0]),
                (self.table, self.later_period, numbers[1]),
            )
        )
        slabs = Slab(book.table, kept, earlier), Slab(self.table, filled=later)
        return Book(stacked(slabs, _combined_name(book.table), roles.id), roles, claims)
