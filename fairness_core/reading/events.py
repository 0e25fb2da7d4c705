"""Claims that come in bunches: the event of each row, and dates that pile up."""

import re

import numpy as np
from scipy.special import pdtrc

from fairness_core.errors import InputError
from fairness_core.reading.cells import dates
from fairness_core.reading.joining import Join
from fairness_core.reading.table import Table
from fairness_core.settings import Roles

_CLAIM_DATE = re.compile(
    r"(occur|loss|claim|accident|event).*(date|day)|^da(te|y)( of loss)?$", re.IGNORECASE
)
_FEWEST_CLAIMS = 8
_USUAL_SWING = 2.0  # weekdays and seasons can double a day's claims
_SHARE_WORTH_SAYING = 0.05


def claim_dates(table: Table, roles: Roles, *, is_claims_file: bool) -> tuple[str, str] | None:
    """The name of the column that dates the claims, and SQL for its days."""
    likely = (
        c
        for c in table.columns
        if _CLAIM_DATE.search(c.name) and (is_claims_file or len(c.name) > 4)
    )
    column = (
        table.column(roles.claim_date)
        if roles.claim_date and is_claims_file
        else next(likely, None)
    )
    try:
        if column is None or dates.holds_years(table, column):
            return None
        return column.name, dates.date_sql(table, column, roles.date_order, needs_day=False)
    except InputError:  # named like a date, but not one
        return None


def with_claim_marks(policies: Table, claims: Table, roles: Roles, join: Join) -> str:
    """The joined rows, each with the `joined_event` and `joined_day` of its largest claim.

    A claim with an event goes before a larger one without.
    """
    column = None if roles.event is None else claims.find(roles.event)
    dated = claim_dates(claims, roles, is_claims_file=True)
    if column is None and dated is None:
        return join.rows
    event, day = column.label if column else "NULL", dated[1] if dated else "NULL"
    marks = f"({event})::VARCHAR AS event, ({day})::DATE AS dated"
    with claims.database.cursor() as source, policies.database.cursor() as cursor:
        cursor.register(
            "marks", source.sql(f"SELECT source_line, {marks} FROM raw").to_arrow_table()
        )
        cursor.execute(
            f"CREATE TABLE {join.claims}_marks AS SELECT key AS join_key, period_start, "
            "period_end, "
            "arg_max(event, (whole, event)) AS joined_event, "
            "arg_max(dated, (whole, dated)) AS "
            "joined_day "
            f"FROM {join.claims} JOIN marks USING (source_line) WHERE reason = 0 GROUP BY ALL"
        )
    keys = "join_key, period_start, period_end"
    return f"(FROM {join.rows} LEFT JOIN {join.claims}_marks USING ({keys}))"


def piled_days(counts: np.ndarray, span: int, tests: int) -> np.ndarray:
    """Marks the days with far more claims than chance gives, among a group's days with any."""
    usual = max(counts.sum() / span, np.median(counts) if 2 * len(counts) > span else 0)
    is_rare = pdtrc(counts - 1, _USUAL_SWING * usual) < 0.001 / (span * tests)
    is_piled = is_rare & (counts >= _FEWEST_CLAIMS)
    return is_piled & (counts[is_piled].sum() >= _SHARE_WORTH_SAYING * counts.sum())
