"""Puts a column's periods in the order of time, which the alarm depends on."""

import re
from collections.abc import Sequence

from fairness_core import wording
from fairness_core.errors import InputError, named
from fairness_core.grouping.factors import Factor
from fairness_core.grouping.groupings import MISSING, Grouping
from fairness_core.reading.book import Book
from fairness_core.reading.cells.dates import date_sql
from fairness_core.reading.database import text
from fairness_core.reading.table import Column, Table
from fairness_core.studies.monitor.options import Every

MAX_PERIODS = 240
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_YEAR = r"(?:19|20|21)\d\d"
_DAY = re.compile(
    rf"\d+[-/. ]+\w+[-/., ]+\d+.*|{_YEAR}[01]\d[0-3]\d|\d\d?[a-z]{{3}}\d+.*|[3-5]\d{{4}}(\.\d+)?"
    r"|[a-z]{3,9} \d\d?, ?\d{4}",
    re.IGNORECASE,
)
_CALENDAR: dict[Every, str] = {
    "month": "strftime({0}, '%Y-%m')",
    "quarter": "(year({0}) || ' Q' || quarter({0}))",
    "year": "year({0})::VARCHAR",
}


def _place_in_time(label: str) -> tuple[str, tuple[float, ...]]:
    """A label's pattern, and numbers that sort the labels of that pattern."""
    words = label.lower().strip()
    if re.fullmatch(r"-?\d+([.,]\d+)?", words):
        return "number", (float(words.replace(",", ".")),)
    month = re.search(rf"(?<![a-z])({'|'.join(_MONTHS)})[a-z]*", words)
    runs = re.findall(r"\d+", words)
    years = [run for run in runs if re.fullmatch(_YEAR, run)]
    if month:
        return "month" * (len(runs) <= 1), (*map(float, runs), _MONTHS.index(month[1]))
    if short := re.fullmatch(r"[qh](\d)\W*(\d\d)|(\d\d)\W*[qh](\d)", words):
        return "short", (float(short[2] or short[3]), float(short[1] or short[4]))
    if years or len(runs) == 1:
        rest = [run for run in runs if run not in years]
        return "".join(re.findall("[a-z]", words)) + f"#{len(runs)}", (*map(float, years + rest),)
    return "", ()


def in_order(labels: Sequence[str], name: str) -> list[str]:
    """`name` is the column's."""
    places = {label: _place_in_time(label) for label in labels}
    patterns = {pattern for pattern, _ in places.values()}
    is_clear = len(patterns) == 1 and all(patterns) and len({*places.values()}) == len(labels)
    if len(labels) > 1 and not is_clear:
        examples = {pattern: label for label, (pattern, _) in sorted(places.items())}
        shown = [*dict.fromkeys([*examples.values(), *sorted(labels)])][:3]
        raise InputError(
            f"The order of the periods in {name!r} is not clear: it has "
            f"{wording.listed([repr(each[:40]) for each in shown])}. Write them all one way, such "
            f"as 2024, 2024 Q1, 2024-01 or a date, or choose another {named('period')}."
        )
    return sorted(labels, key=places.__getitem__)


def distinct_periods(table: Table, column: Column, label: str, rows: str = "raw") -> list[str]:
    found = table.database.rows(
        f"SELECT DISTINCT {label} AS period FROM (SELECT DISTINCT {column.sql} FROM {rows}) "
        f"WHERE period IS NOT NULL ORDER BY 1 LIMIT {MAX_PERIODS + 1}"
    )
    return [period for (period,) in found]


def is_dated(table: Table, column: Column) -> bool:
    written = distinct_periods(table, column, column.label)
    return 2 * sum(bool(_DAY.fullmatch(each)) for each in written) > len(written)


def period_label(table: Table, column: Column, every: Every | None, order: str | None) -> str:
    """SQL for a row's period. Dates that mark periods, at most one a month, are not grouped."""
    if not is_dated(table, column):
        if every is not None:
            raise InputError(
                f"{named('every')} groups dates, and {column.name!r} holds none. Leave it out."
            )
        return column.label
    date = f"({date_sql(table, column, order)})"
    if every is None:
        days, months = table.database.row(
            f"SELECT count(DISTINCT {date}), count(DISTINCT date_trunc('month', {date})) "
            f"FROM (SELECT DISTINCT {column.sql} FROM raw)"
        )
        every = "month" if days == months else "quarter"
    return _CALENDAR[every].format(date)


def periods_of(book: Book, name: str, every: Every | None) -> Factor:
    """The periods, earliest first. The last label is for rows without one."""
    column = book.column(name)

    def compute() -> Factor:
        label = period_label(book.table, column, every, book.roles.date_order)
        found = distinct_periods(book.table, column, label, book.relation)
        if not found:
            raise InputError(f"Column {column.name!r} is blank. Choose another {named('period')}.")
        if len(found) > MAX_PERIODS:
            raise InputError(
                f"Column {column.name!r} makes over {MAX_PERIODS} periods. Choose a year, a "
                f"quarter or a date as the {named('period')}; dates can be grouped with "
                f"{named('every')}."
            )
        labels = in_order(found, column.name)
        listed = f"[{', '.join(map(text, labels))}]::VARCHAR[]"
        index = f"coalesce(list_position({listed}, {label}) - 1, {len(labels)})"
        return Factor(column.name, Grouping(index, (*labels, MISSING)), ordered=True)

    return book.cached(("periods", column, every), compute)
