"""SQL for the steps between a premium as charged and the claims that it expects."""

from dataclasses import replace

from fairness_core.reading.basis import expected_sql, reported_sql
from fairness_core.reading.book import Book, Coverage
from fairness_core.reading.database import number

LOADED_BELOW = 0.9  # a premium with a lower loss ratio is taken to carry loadings


def to_date(book: Book, amount: str) -> str:
    """The part of an amount that answers to the claims reported so far."""
    whole = book.whole
    share = whole.cached("reported", lambda: reported_sql(whole.table, whole.roles, whole.relation))
    return amount if share is None else f"({amount} * ({share}))"


def without_fee(book: Book, coverage: Coverage) -> str:
    """The part of the charged premium that varies with the risk."""
    roles = replace(book.roles, expected_loss_ratio=None)
    if not roles.fixed_expense:
        return coverage.charged
    if len(roles.claim) == 1:
        return expected_sql(roles, roles.claim[0], coverage.charged, coverage.charged, None)
    *parts, total = book.coverages
    found = [
        expected_sql(roles, name, part.charged, total.charged, None)
        for name, part in zip(roles.claim, parts, strict=True)
        if coverage.name in (part.name, total.name)
    ]
    return f"({' + '.join(found)})"


def for_cap(book: Book, coverage: Coverage, cap: float | None) -> Coverage:
    """Premiums that are rebalanced within periods must follow each period's capped claims."""
    if cap is None or book.period is None:
        return coverage
    capped = f"least({coverage.claims}, {number(cap)})"
    premium = book.for_coverage(coverage).balanced(capped, coverage.unbalanced)
    return replace(coverage, premium=premium)
