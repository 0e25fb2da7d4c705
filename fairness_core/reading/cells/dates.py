"""Dates as people and programs write them."""

from fairness_core.errors import InputError, named
from fairness_core.reading.table import Column, Table

_TIME = r"([ T:]+\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([AaPp][Mm])? ?(Z|UTC|[-+]\d\d:?(\d\d)?)?)$"
_NAMED = ["%d-%b-%y", "%d-%b-%Y", "%d%b%y", "%d%b%Y", "%d-%B-%Y", "%b-%d-%Y", "%B-%d-%Y"]
_ORDERED = {"dmy": ["%d-%m-%y", "%d-%m-%Y"], "mdy": ["%m-%d-%y", "%m-%d-%Y"]}


def _parsed(column: Column, order: str) -> str:
    day = f"regexp_replace({column.code}, '{_TIME}', '')"
    dashed = f"regexp_replace({day}, '[-/., ]+', '-', 'g')"
    return (
        rf"CASE WHEN regexp_full_match({dashed}, '\d{{4}}-\d\d?-\d\d?') "
        f"THEN TRY_CAST({dashed} AS DATE) "
        rf"WHEN regexp_full_match({day}, '(19|20)\d{{6}}') THEN try_strptime({day}, '%Y%m%d') "
        # Excel's days from 1990 to 2064. As SAS's days, these would all be after 2049.
        f"WHEN TRY_CAST({day} AS DOUBLE) BETWEEN 32874 AND 60000 "
        f"THEN DATE '1899-12-30' + floor({day}::DOUBLE)::INTEGER "
        f"ELSE try_strptime({dashed}, {_NAMED + _ORDERED[order]}) END::DATE"
    )


def holds_years(table: Table, column: Column) -> bool:
    (years,) = table.database.row(
        rf"SELECT bool_and(regexp_full_match({column.code}, '(19|20|21)\d\d([.,]0+)?')) "
        f"FROM (SELECT DISTINCT {column.sql} FROM raw)"
    )
    return bool(years)


def year_sql(table: Table, column: Column, order: str | None) -> str:
    if holds_years(table, column):
        return f"left({column.code}, 4)::INTEGER"
    return f"year({date_sql(table, column, order, needs_day=False)})"


def date_sql(table: Table, column: Column, order: str | None, *, needs_day: bool = True) -> str:
    """SQL for a column as dates. The whole column decides whether day or month comes first."""
    if column.type.startswith(("DATE", "TIMESTAMP")):
        return f"{column.sql}::DATE"
    dmy, mdy = _parsed(column, "dmy"), _parsed(column, "mdy")
    example = "min((line, cell)) FILTER"
    not_dmy, not_mdy, doubt, dmy_count, mdy_count = table.database.row(
        f"SELECT {example} (dmy IS NULL), {example} (mdy IS NULL), {example} (dmy <> mdy), "
        f"count(dmy), count(mdy) FROM (SELECT line, {column.code} AS cell, {dmy} AS dmy, {mdy} AS "
        f"mdy FROM (SELECT {column.sql}, min(source_line) AS line FROM raw GROUP BY 1)) "
        "WHERE cell IS NOT NULL"
    )
    if not_dmy and not_mdy:
        line, cell = not_dmy if dmy_count >= mdy_count else not_mdy
        raise InputError(
            f"Column {column.name!r} of {table.name} must hold dates written one way, but line "
            f"{line:,} has {cell[:40]!r}. Write them as 2024-12-31. A count of days needs a date "
            "format before it is exported."
        )
    if not_dmy or not_mdy:
        return mdy if not_dmy else dmy
    if doubt and needs_day and order is None:
        raise InputError(
            f"Column {column.name!r} of {table.name} has {doubt[1]!r} on line {doubt[0]:,}, and no "
            "date shows whether the day or the month comes first. Say which: "
            f"{named('date_order', 'dmy')} or "
            f"{named('date_order', 'mdy')}."
        )
    return mdy if order == "mdy" else dmy


def order_of(table: Table, column: Column, order: str | None) -> str:
    """The order in which `date_sql` reads the column."""
    is_mdy = date_sql(table, column, order, needs_day=False) == _parsed(column, "mdy")
    return "mdy" if is_mdy else "dmy"
