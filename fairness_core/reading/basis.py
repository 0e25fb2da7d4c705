"""The basis: from the premium as charged to the claims that should have come in by now.

Expected claims = (premium - fee x exposure) x expected loss ratio x share reported.
"""

from collections.abc import Collection, Iterable
from contextlib import suppress

from fairness_core import wording
from fairness_core.errors import InputError, named
from fairness_core.options import OTHERS, ByName, value_for
from fairness_core.reading.cells import dates
from fairness_core.reading.database import number, text
from fairness_core.reading.table import Column, Table
from fairness_core.settings import Roles

MOST_PERIODS = 200
_MOST_DATES = 24
_HIGHEST_SHARE = 5  # a share times a trend; above it, the column holds percentages or periods


def check_names(option: str, given: object, known: Collection[str]) -> None:
    if isinstance(given, ByName) and (strays := given.keys() - {*known, OTHERS}):
        raise InputError(
            f"{named(option)} names {min(strays)!r}. Choose among "
            f"{wording.listed([*map(repr, known)], 20)}."
        )


def periods_of(
    table: Table, column: Column, date_order: str | None = None
) -> tuple[str, list[str]]:
    """SQL for a row's period, and the periods. Dates, unless they are few, go by their year."""
    labels = table.labels(column, MOST_PERIODS + 1)
    if len(labels) > _MOST_DATES and column not in table.numeric_columns:
        with suppress(InputError):  # no dates
            year = f"{dates.year_sql(table, column, date_order)}::VARCHAR"
            found = table.database.rows(
                f"SELECT DISTINCT {year} AS y FROM raw WHERE y IS NOT NULL ORDER BY 1"
            )
            return year, [each for (each,) in found]
    if len(labels) > MOST_PERIODS:
        raise InputError(
            f"Column {column.name!r} has over {MOST_PERIODS} values. As the period, choose a year "
            "or a quarter."
        )
    return column.label, labels


def _typed_shares(table: Table, column: Column, roles: Roles) -> str:
    period, labels = periods_of(table, column, roles.date_order)
    for option in ("reported_share", "trend"):
        check_names(option, getattr(roles, option), labels)
    if any(share > 1 for share in (roles.reported_share or {}).values()):
        raise InputError(
            f"{named('reported_share')} cannot be over 1. Give a rise in costs as {named('trend')}."
        )
    factors = (
        (x, (value_for(roles.reported_share, x) or 1) * (value_for(roles.trend, x) or 1))
        for x in labels
    )
    cases = " ".join(f"WHEN {text(label)} THEN {number(factor)}" for label, factor in factors)
    return f"CASE {period} {cases} ELSE 1 END" if cases else "1"


def reported_sql(table: Table, roles: Roles, relation: str) -> str | None:
    """The share of each row's claims that is in by now, times any trend."""
    if roles.reported is None:
        return None
    column = table.column(roles.reported)
    if roles.reported_share or roles.trend:
        return _typed_shares(table, column, roles)
    column.require_clear_numbers()
    count, first = table.database.row(
        f"SELECT count(*), min((source_line, {column.written})) FROM {relation} "
        f"WHERE NOT coalesce({column.number} > 0 AND {column.number} < {_HIGHEST_SHARE}, false)"
    )
    if count:
        raise InputError(
            f"Column {column.name!r} must hold the share reported, such as 0.6, in every row. "
            f"{wording.counted(count, 'row')} do not: line {first[0]:,} has "
            f"{first[1] or 'a blank'!r}. "
            f"Divide percentages by 100. If it holds periods, add {named('reported_share')}."
        )
    return column.number


def expected_sql(roles: Roles, name: str, charged: str, whole: str, reported: str | None) -> str:
    """`whole` is the premium of all coverages, among which a single fee is shared."""
    expected, fee = charged, value_for(roles.fixed_expense, name)
    if fee:
        is_shared = whole != charged and not isinstance(roles.fixed_expense, ByName)
        share = f" * coalesce({charged} / nullif({whole}, 0), 0)" * is_shared
        expected = f"greatest({charged} - {number(fee)} * exposure{share}, 0)"
    if roles.expected_loss_ratio is not None:
        if (ratio := value_for(roles.expected_loss_ratio, name)) is None:
            raise InputError(
                f"{named('expected_loss_ratio')} has no value for {name!r}. Give each coverage one."
            )
        expected = expected if ratio == 1 else f"({expected} * {number(ratio)})"
    return expected if reported is None else f"({expected} * ({reported}))"


def period_sql(table: Table, name: str, date_order: str | None) -> str:
    """Each row's period as a number from 1, or 0 for a blank."""
    period, labels = periods_of(table, table.column(name), date_order)
    return f"coalesce(list_position([{', '.join(map(text, labels))}]::VARCHAR[], {period}), 0)"


def balanced_by_period(
    premium: str, period: str, totals: Iterable[tuple[int, float, float]]
) -> str:
    """`totals` are each period's claims and premium."""
    factors = {at: max(paid, 0) / charged if charged > 0 else 1.0 for at, paid, charged in totals}
    listed = ", ".join(number(factors.get(at, 1.0)) for at in range(max(factors) + 1))
    return f"({premium} * [{listed}][{period} + 1])"
