"""Counts the rows and the money that each reason takes away."""

from collections.abc import Sequence

from fairness_core.reading.checks import RowTotals
from fairness_core.reading.database import Database, exact_sum
from fairness_core.reading.table import Table

EXAMPLE_LINES = 5


def totals_by_reason(
    database: Database,
    rows: str,
    reasons: Sequence[str],
    claims: str,
    exposure: str | None = None,
    premium: str | None = None,
) -> list[RowTotals]:
    """`rows` has `source_line`, and in `reason` a place in `reasons`. Amounts must be finite."""
    amounts = [exposure, claims, premium]
    sizes = ", ".join(f"max(abs({each or 0}))" for each in amounts)
    count, *bounds = database.row(f"SELECT count(*), {sizes} FROM {rows}")
    if not count:
        return []
    sums = ", ".join(
        exact_sum(each, bound) if each else "NULL"
        for each, bound in zip(amounts, bounds, strict=True)
    )
    found = database.rows(
        f"SELECT reason, count(*), {sums}, min(source_line, {EXAMPLE_LINES}) FROM {rows} "
        "GROUP BY 1 ORDER BY 1"
    )
    return [RowTotals(reasons[at], n, e, c, p, tuple(lines)) for at, n, e, c, p, lines in found]


def non_data_totals(table: Table) -> list[RowTotals]:
    """Rows that are not data take no money away."""
    return [
        RowTotals(reason, len(lines), 0.0, 0.0, 0.0, tuple(lines[:EXAMPLE_LINES]))
        for reason, lines in table.set_aside.items()
    ]
