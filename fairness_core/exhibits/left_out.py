"""The rows that a book leaves out, for download. These hold users' data, so no report has them."""

import csv
import io
from collections.abc import Iterable, Iterator, Mapping

import pyarrow as pa

from fairness_core.exhibits.tables import spreadsheet_text
from fairness_core.reading.book import Book
from fairness_core.reading.exclusions import REASONS
from fairness_core.reading.joining import OUTCOMES
from fairness_core.reading.table import Table


def _rows(table: Table, reasons: Mapping[int, str]) -> Iterator[list[object]]:
    yield ["Line", "Left out because", *(spreadsheet_text(each.name) for each in table.columns)]
    cells = ", ".join(f"coalesce({column.written}, '')" for column in table.columns)
    with table.database.cursor() as cursor:
        cursor.register("wanted", pa.table({"source_line": pa.array(list(reasons), pa.int64())}))
        cursor.execute(
            f"SELECT source_line, {cells} FROM lines JOIN wanted USING (source_line) ORDER BY 1"
        )
        while batch := cursor.fetchmany(10_000):
            for line, *row in batch:
                yield [line, reasons[line], *map(spreadsheet_text, row)]


def _csv(table: Table, found: Iterable[tuple[int, str]]) -> bytes:
    reasons = {line: REASONS[key] for key, lines in table.set_aside.items() for line in lines}
    written = io.StringIO()
    csv.writer(written).writerows(_rows(table, reasons | dict(found)))
    return written.getvalue().encode("utf-8-sig")


def excluded_rows_csv(book: Book) -> bytes:
    found = book.database.rows(f"SELECT source_line, reason FROM {book.left_out}")
    return _csv(book.table, ((line, REASONS[book.reasons[at]]) for line, at in found))


def unmatched_claims_csv(book: Book) -> bytes:
    assert book.join and book.claims_table
    words = list(OUTCOMES.values())
    query = f"SELECT source_line, reason FROM {book.join.claims} WHERE reason > 0"
    found = book.database.rows(query)
    return _csv(book.claims_table, ((line, words[at]) for line, at in found))
