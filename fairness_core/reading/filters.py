"""Filters such as `sample=test`, `year>=2022` or `region=North|South`, as SQL."""

import re
from datetime import date

from fairness_core import wording
from fairness_core.errors import InputError, named
from fairness_core.reading.cells import numerals
from fairness_core.reading.cells.column_formats import folded
from fairness_core.reading.cells.dates import date_sql
from fairness_core.reading.database import number, text
from fairness_core.reading.table import Column, Table

_OPERATOR = re.compile(r"!=|<>|<=|>=|==|=|<|>")
_MOST_LABELS = 10_000
_BLANK = ("", "(missing)")


def _split(table: Table, rule: str) -> tuple[Column, str, str]:
    """A column's name may itself hold an operator, so each one is tried."""
    found = list(_OPERATOR.finditer(rule))
    if not found:
        raise InputError(
            f"The filter {rule!r} needs a column, a sign and a value, as in sample=test or "
            "year>=2022."
        )
    sign = next((each for each in found if table.find(rule[: each.start()].strip())), found[0])
    operator = {"==": "=", "<>": "!="}.get(sign[0], sign[0])
    return table.column(rule[: sign.start()].strip()), operator, rule[sign.end() :].strip()


def _as_number(value: str) -> float | None:
    return float(value) if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", value) else None


def _as_date(value: str) -> date | None:
    try:
        return date.fromisoformat(value) if re.fullmatch(r"\d{4}-\d\d-\d\d", value) else None
    except ValueError:
        return None


def _compare(table: Table, column: Column, sign: str, value: str, order: str | None) -> str | None:
    if day := _as_date(value):
        return f"{date_sql(table, column, order)} {sign} DATE '{day}'"
    amount = _as_number(value)
    if amount is None or column not in table.numeric_columns:
        return None
    column.require_clear_numbers()
    stored = "::FLOAT" if column.type == "FLOAT" else ""
    return f"{column.number} {sign} {number(amount)}{stored}"


def _equals(table: Table, column: Column, value: str, order: str | None) -> str:
    # A code with a leading zero is not the number that it resembles.
    is_code = column.is_text and re.match(r"0\d", value)
    if not is_code and (test := _compare(table, column, "=", value, order)):
        return test
    known = table.labels(column, _MOST_LABELS + 1)
    same = [label for label in known if folded(label) == folded(value)]
    if same or (len(known) > _MOST_LABELS and value not in _BLANK):
        return f"{column.label} IN ({', '.join(map(text, same or [value]))})"
    if value in _BLANK or value.upper() in numerals.MISSING_MARKS:
        return f"{column.label} IS NULL"
    listed = wording.listed([repr(label[:40]) for label in known], 12) or "only blanks"
    totals = f" If those rows were taken for totals, turn on {named('keep_sums')}."
    raise InputError(
        f"No row has {value!r} in column {column.name!r}. It has {listed}."
        + totals * bool(table.set_aside.get("totals_row"))
    )


def filter_sql(table: Table, rule: str, date_order: str | None) -> str:
    """SQL that is true of the rows to keep, and never NULL."""
    column, sign, value = _split(table, rule)
    if sign in ("=", "!="):
        choices = [part.replace("\\|", "|").strip() for part in re.split(r"(?<!\\)\|", value)]
        tests = " OR ".join(_equals(table, column, each, date_order) for each in choices)
        return f"{'NOT ' if sign == '!=' else ''}coalesce({tests}, false)"
    test = _compare(table, column, sign, value, date_order)
    if test is None:
        raise InputError(
            f"The filter {rule!r} needs a column of numbers and a number such as 0.5, or a column "
            "of dates and a date such as 2024-12-31."
        )
    return f"coalesce({test} AND {column.label} IS NOT NULL, false)"
