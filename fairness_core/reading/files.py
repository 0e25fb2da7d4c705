"""A book's files, read once however many studies look at them."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

from fairness_core.earlier.versions import Change, version_in_force
from fairness_core.reading.book import Book
from fairness_core.reading.cells.column_formats import folded
from fairness_core.reading.row_amounts import amount_columns
from fairness_core.reading.sources import Source, open_table
from fairness_core.reading.table import Table
from fairness_core.settings import ClaimsFile, FileOptions, Roles


def _asks_for_a_total(table: Table, uses: Sequence[Roles]) -> bool:
    """Whether a filter or a coverage names rows that were taken for totals, such as the gross
    amounts beside the ceded and the net."""
    rules = (re.split(r"[=|>]", rule)[1:] for roles in uses for rule in roles.filter)
    names = [*chain(*rules), *chain(*(roles.claim for roles in uses if roles.coverage_column))]
    lines, cells = table.set_aside.get("totals_row"), [c.sql for c in table.columns if c.is_text]
    if not (names and lines and cells and Change.TABLES_AS_MEANT.applies):
        return False

    def labels(rows: str) -> set[str]:
        query = f"SELECT DISTINCT unnest([{', '.join(cells)}]) FROM {rows}"
        return {folded(each) for (each,) in table.database.rows(query) if each}

    asked = labels(f"lines WHERE source_line IN (SELECT unnest({lines}))") & {*map(folded, names)}
    return bool(asked and asked - labels("raw"))


class Files:
    """`uses` are the roles in which the book will be read. A column that all of them take as an
    amount is read as numbers, which is quicker than keeping its text."""

    def __init__(self, source: Source, uses: Sequence[Roles], keywords: Mapping[str, Any]) -> None:
        options, claims = FileOptions.among(keywords), ClaimsFile.among(keywords)
        is_joined = claims.claims_file is not None
        amounts = [set(amount_columns(roles, is_joined)) - set(roles.id) for roles in uses]
        self._books: dict[tuple[Roles, int], Book] = {}
        self.claims_table: Table | None = None
        read = partial(open_table, source, amounts=[*set.intersection(*amounts)])
        self.table = read(options=options)
        if _asks_for_a_total(self.table, uses):
            self.table.database.close()
            self.table = read(options=replace(options, keep_sums=True))
        if is_joined:
            options = replace(options, sheet=claims.claims_sheet, header_row=None, delimiter=None)
            name = None if isinstance(claims.claims_file, str | os.PathLike) else "The claims frame"
            with self._closing_on_failure():
                self.claims_table = open_table(claims.claims_file, name=name, options=options)

    @contextmanager
    def _closing_on_failure(self) -> Iterator[None]:
        try:
            yield
        except BaseException:
            self.close()
            raise

    def book(self, roles: Roles) -> Book:
        """Studies with the same roles share a Book, and so its groups and their replicates."""
        key = roles, version_in_force()
        if key not in self._books:
            self._books[key] = Book(self.table, roles, self.claims_table)
        return self._books[key]

    def close(self) -> None:
        """Remove every temporary copy of the data now."""
        for table in filter(None, (self.table, self.claims_table)):
            table.database.close()


def read_book(source: Source, **keywords: Any) -> Book:
    """Read a file or a frame as one Book, by the keywords that the studies share."""
    roles = Roles.among(keywords)
    files = Files(source, [roles], keywords)
    with files._closing_on_failure():
        return files.book(roles)
