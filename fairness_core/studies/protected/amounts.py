"""Each row's money on the book's basis. Prices are compared as charged, and mispricing is judged
against the claims that the price expects."""

from dataclasses import dataclass, replace

import numpy as np

from fairness_core.errors import InputError, named
from fairness_core.grouping.factor_rows import FactorRows
from fairness_core.grouping.groupings import finite_number
from fairness_core.grouping.partitioning import at_own_loss_ratios
from fairness_core.inference.weighted_partitions import premium_shares, rebalanced_premium
from fairness_core.reading.basis import expected_sql, reported_sql
from fairness_core.reading.book import TOTAL, Book, Coverage
from fairness_core.reading.database import number
from fairness_core.reading.exclusions import check_numbers
from fairness_core.settings import Settings
from fairness_core.studies.coverages import is_rebalanced
from fairness_core.wording import counted

_LEAST_MATURITY = 1e-3  # a period with no claims yet must not divide by zero


def _without_fee(book: Book, coverage: Coverage) -> str:
    roles, has_total = replace(book.roles, expected_loss_ratio=None), len(book.roles.claim) > 1
    whole = book.coverages[-1].charged if has_total else coverage.charged
    parts = [
        expected_sql(roles, name, each.charged, whole, None)
        for name, each in zip(roles.claim, book.coverages, strict=False)
        if each == coverage or (has_total and coverage.name == TOTAL)
    ]
    return f"({' + '.join(parts)})"


def _cost_sql(book: Book, name: str) -> str:
    """In the prediction's own unit: a rate where that is one."""
    column = book.column(name)
    if column in map(book.column, book.roles.prediction):
        raise InputError(
            f"{name!r} is the price itself. For {named('expected_cost')}, choose the column that "
            "holds the cost model's output."
        )
    check_numbers(book.table, [column])
    cost = finite_number(column)
    query = f"SELECT count_if({cost} < 0), count_if({cost} > 0) FROM {book.relation}"
    negative, positive = book.cached(query, lambda: book.database.row(query))
    if negative or not positive:
        fault = f"negative in {counted(negative, 'row')}" if negative else "zero or blank"
        raise InputError(
            f"Column {name!r} is {fault}, so it cannot be the expected cost. Correct it, or choose "
            f"another column for {named('expected_cost')}."
        )
    return f"({cost} * exposure)" if book.roles.prediction_is_rate else cost


def _expected_sql(book: Book, coverage: Coverage, settings: Settings) -> str:
    """Before rebalancing. A total that will be rebalanced is first shared out as its coverages'
    own loss ratios imply, and keeps its sum, which the overall row shows."""
    if is_rebalanced(settings) and (scaled := at_own_loss_ratios(book, coverage)) is not coverage:
        level = book.total(coverage.unbalanced) / book.total(scaled.premium)
        return f"({scaled.premium} * {number(level)})"
    return coverage.unbalanced


def amounts_sql(
    book: Book, coverage: Coverage, settings: Settings, expected_cost: str | None
) -> dict[str, str]:
    """The numbers to fetch beside `premium`, which is the price as charged."""
    expected = _expected_sql(book, coverage, settings)
    wanted = {
        "expected": expected if expected != coverage.charged else None,
        "variable": _without_fee(book, coverage) if book.roles.fixed_expense else None,
        "reported": reported_sql(book.table, book.roles, book.relation),
        "period": book.period,
        "cost": None if expected_cost is None else _cost_sql(book, expected_cost),
    }
    return {name: sql for name, sql in wanted.items() if sql}


def _earned(rows: FactorRows, claims: np.ndarray) -> np.ndarray:
    if not rows.numbers.keys() & {"reported", "period"}:
        return rows.exposure
    earned = rows.exposure * rows.numbers.get("reported", 1.0)
    if "period" in rows.numbers and claims.sum() > 0:
        earned = rebalanced_premium(claims, earned, rows.numbers["period"])
    earned = earned * (rows.exposure.sum() / earned.sum())
    return np.asarray(np.maximum(earned, _LEAST_MATURITY * rows.exposure))


@dataclass(frozen=True, eq=False)
class Amounts:
    policy: np.ndarray
    exposure: np.ndarray
    earned: np.ndarray  # the same total, but a year counts by how many of its claims are in
    charged: np.ndarray
    variable: np.ndarray  # charged, less any flat fee
    claims: np.ndarray  # after any cap
    expected: np.ndarray  # after any rebalancing
    cost: np.ndarray  # by the insurer's own model: NaN where there is none
    periods: np.ndarray | None  # within which premiums were rebalanced, if they were

    @classmethod
    def of(cls, rows: FactorRows, settings: Settings) -> "Amounts":
        charged = rows.numbers["premium"]
        claims = rows.claims if settings.cap is None else np.minimum(rows.claims, settings.cap)
        expected, periods = rows.numbers.get("expected", charged), rows.numbers.get("period")
        if periods is None and is_rebalanced(settings):
            periods = np.zeros(len(claims), np.intp)
        return cls(
            rows.policy,
            rows.exposure,
            _earned(rows, claims),
            charged,
            rows.numbers.get("variable", charged),
            claims,
            expected if periods is None else rebalanced_premium(claims, expected, periods),
            rows.numbers.get("cost", np.broadcast_to(np.nan, len(claims))),
            periods,
        )

    def rebalancing_noise(self, weights: np.ndarray) -> np.ndarray:
        """Each row's influence on a weighted sum of `expected`, through the rebalancing factors."""
        if self.periods is None:
            return np.zeros(len(weights))
        shares = premium_shares(weights, self.expected, self.periods)
        return np.asarray(shares * (self.claims - self.expected))
