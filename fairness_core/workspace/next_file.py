"""Adds a later file's rows to a book, under the book's own mapping."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from fairness_core import wording
from fairness_core.errors import InputError
from fairness_core.reading.book import Book, amount_columns
from fairness_core.reading.cells import dates
from fairness_core.reading.database import text
from fairness_core.reading.exclusions import check_numbers
from fairness_core.reading.fingerprints import BOOK, CLAIMS_FILE
from fairness_core.reading.ids import FILE_COLUMN, policy_ids
from fairness_core.reading.table import Column, Table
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
            if column.name not in (FILE_COLUMN, self.period):
                self.table.column(column.name)
        amounts = amount_columns(self.book.roles, bool(self.claims_table))
        # Which rows count is the combined book's to say, but it cannot see how a file was written.
        check_numbers(self.table, map(self.table.column, amounts), kept="false")
        if not self.later_periods:
            raise InputError(
                f"{self.period!r} is blank in {self.table.name}. Choose another column."
            )
        if self.book.claims_table and self.claims_table:
            for column in self.book.claims_table.columns:
                if column.name != FILE_COLUMN:
                    self.claims_table.column(column.name)
            check_numbers(self.claims_table, map(self.claims_table.column, self._paid), "false")
            if hashes[-1] in hashes[:-count] and not self.book.roles.claim_date:
                raise InputError(
                    f"{self.claims_table.name} is already in this review, and has no dates to tell "
                    "the periods apart. Give the later period's own claims."
                )

    @property
    def _paid(self) -> Sequence[str]:
        roles = self.book.roles
        return [roles.claim_amount] if roles.claim_amount else roles.claim

    def _order(self, table: Table, name: str) -> str | None:
        """Of day and month. Where a later file leaves it in doubt, it is the first file's."""
        book, order = self.book, self.book.roles.date_order
        first = book.claims_table if table is self.claims_table else book.table
        column = first.find(name) if first and table in (self.table, self.claims_table) else None
        return (
            dates.order_of(first, column, order) if first and column and column.is_text else order
        )

    def _days(self, table: Table, names: Sequence[str | None]) -> dict[Column, str]:
        """SQL that writes these columns' dates one way, since the two files may not."""
        found = {}
        for name in filter(None, names):
            column = table.find(name)
            if column and column.is_text and is_dated(table, column):
                found[column] = dates.date_sql(table, column, self._order(table, name))
        return found

    def _claim_keys(self, table: Table) -> dict[int, tuple[Any, ...]]:
        """By row: a claim's date and policy or, without dates, its amounts and policy."""
        roles = self.book.roles
        marks = [table.column(name).number for name in self._paid]
        if roles.claim_date:
            column = table.column(roles.claim_date)
            days = self._days(table, [roles.claim_date]).get(column, column.code)
            marks = [f"({days})::VARCHAR"]
        ids = [
            f"ltrim({table.column(n).code}, '0')" for n in policy_ids(roles.claims_id or roles.id)
        ]
        found = table.database.rows(f"SELECT source_row, {', '.join([*marks, *ids])} FROM raw")
        return {row: tuple(key) for row, *key in found if None not in key}

    @cached_property
    def _repeated_claims(self) -> list[int]:
        """The review's claims that the later file lists again, if it does so for most of those in
        its span of dates. That is a cumulative extract, not one of late claims and payments."""
        if not (self.book.claims_table and self.claims_table):
            return []
        earlier, later = (
            self._claim_keys(self.book.claims_table),
            self._claim_keys(self.claims_table),
        )
        again, first = set(later.values()), min((key[0] for key in later.values()), default=None)
        repeated = [row for row, key in earlier.items() if key in again]
        is_dated_claims = bool(self.book.roles.claim_date and repeated)
        could = (
            sum(key[0] >= first for key in earlier.values()) if is_dated_claims else len(earlier)
        )
        return repeated if 2 * len(repeated) > could else []

    def _label(self, table: Table, typed: str) -> tuple[str, list[str]]:
        """SQL for a row's period, and the periods. Dates are compared month by month."""
        if (column := table.find(self.period)) is None:
            return text(typed), [typed]
        every = "month" if is_dated(table, column) else None
        order = self._order(table, self.period) if every else None
        label = period_label(table, column, every, order)  # type: ignore[arg-type]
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
        ours = [each.name for each in self.book.table.columns if each.name != FILE_COLUMN]
        found = [self.table.find(name) for name in ours]
        lacking = [n for n, c in zip(ours, found, strict=True) if c is None and n != self.period]
        if lacking:
            yield f"{self.table.name} lacks {wording.listed(lacking)}: its rows are blank there."
        if extra := [
            c.name for c in self.table.columns if c not in found and c.name != self.period
        ]:
            yield f"The review has no {wording.listed(extra)}, so that is left out."
        if self.claims_table and self._repeated_claims:
            again = f"{self.claims_table.name} lists {len(self._repeated_claims):,} of the review's"
            yield (
                f"{again} claims again, so its figures for them replace the earlier ones."
                if self.book.roles.claim_date
                else f"{again} amounts again. Without dates they count twice: if it is cumulative, "
                "give only the new period's claims."
            )
        for table in filter(None, (self.table, self.claims_table)):
            if count := sum(map(len, table.set_aside.values())):
                rows = wording.counted(count, "row")
                yield f"{rows} of totals, notes or headers in {table.name} left out."
            yield from (each.text for each in table.warnings)

    def _file_numbers(self) -> tuple[dict[str, str], dict[str, str]]:
        """What the earlier and the later rows are filled with, to keep undated claims apart."""
        if column := self.book.table.find(FILE_COLUMN):
            (last,) = self.book.database.row(f"SELECT max({column.number}) FROM raw")
            return {}, {FILE_COLUMN: str(int(last or 0) + 1)}
        return ({}, {}) if self.book.roles.claim_date else ({FILE_COLUMN: "1"}, {FILE_COLUMN: "2"})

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
            kept = claims_kept = str(kept == "true").lower()  # rows without a period go too
            if roles.claim_date and self._repeated_claims:
                claims_kept += f" AND source_row NOT IN (SELECT unnest({self._repeated_claims}))"
            slabs = [
                Slab(table, own, filled, self._days(table, [roles.claim_date]))
                for table, own, filled in (
                    (book.claims_table, claims_kept, numbers[0]),
                    (self.claims_table, "true", numbers[1]),
                )
            ]
            claims = stacked(slabs, _combined_name(book.claims_table), roles.claims_id or roles.id)
        if numbers[0]:
            keys = {"id": roles.id, "claims_id": roles.claims_id}
            roles = replace(roles, **{k: (*v, FILE_COLUMN) for k, v in keys.items() if v})  # type: ignore[arg-type]
        earlier, later = (
            own if table.find(self.period) else own | {self.period: typed}
            for table, typed, own in (
                (book.table, self.earlier_period, numbers[0]),
                (self.table, self.later_period, numbers[1]),
            )
        )
        days = (self.period, roles.policy_period, roles.policy_end)
        slabs = [
            Slab(table, own, filled, self._days(table, days))
            for table, own, filled in ((book.table, kept, earlier), (self.table, "true", later))
        ]
        return Book(stacked(slabs, _combined_name(book.table), roles.id), roles, claims)
