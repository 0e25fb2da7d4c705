"""Small books, written as text, and what became of them."""

from fairness_core.reading.files import read_book
from fairness_core.reading.plausibility import data_checks_of


def saved(folder, content, name="book.csv"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def read(source, claim="y", prediction="p", **keywords):
    return read_book(source, claim=claim, prediction=prediction, **keywords)


def values(book, expression="claims_0"):
    query = f"SELECT {expression} FROM {book.relation} ORDER BY source_row"
    return [value for (value,) in book.database.rows(query)]


def labels(book, name):
    return values(book, book.column(name).label)


def codes(book):
    return {each.code for each in (*book.table.warnings, *data_checks_of(book).warnings)}
