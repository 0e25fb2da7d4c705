"""Which columns can serve as factors, and in plain words why the others cannot."""

import re

from fairness_core.grouping.factors import Factor, holds_dates
from fairness_core.grouping.groupings import (
    MAX_NUMERIC_LEVELS,
    count_levels,
    distinct,
    finite_number,
)
from fairness_core.inference.verdicts import ENOUGH_CLAIMS
from fairness_core.reading.book import Book, Coverage
from fairness_core.reading.table import Column

_ID_NAME = r"\b(id|idpol|uuid|key|policyno|policyid|policy (no|nr|num|number|ref))\b|^policy$"
_MONEY_NAME = r"\b(prem(iums?)?|pred(icted|ictions?)?|fit|amt|incurred|paid)\b"
_PERIOD_NAME = r"^((policy|accident|underwriting|uw|calendar) )?(year|period|quarter|month)$"
_RARE_SHARE = 0.01
_GLANCE = 2000


def _named(column: Column, pattern: str) -> bool:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", column.name)
    return re.search(pattern, spaced.lower().strip()) is not None


def _claim_rows(book: Book, coverage: Coverage) -> float:
    return book.total(f"({coverage.claims} <> 0)::DOUBLE")


def rare_exposure(book: Book, coverage: Coverage) -> float:
    """A level is rare when it is a sliver of the book, and too small to expect enough claims.

    Its own claims play no part, or the pooling would bias the tests.
    """
    enough = ENOUGH_CLAIMS / max(1.0, _claim_rows(book, coverage))
    return min(_RARE_SHARE, enough) * book.total("exposure")


def _is_id(book: Book, column: Column) -> bool:
    if column in map(book.column, book.roles.id):
        return True
    levels, numeric = count_levels(book, column)
    rows = book.rows_used
    if _named(column, _ID_NAME) and (levels == rows or levels > max(MAX_NUMERIC_LEVELS, rows / 20)):
        return True
    if levels <= max(MAX_NUMERIC_LEVELS, rows / 2):
        return False
    if not numeric:
        return not holds_dates(book, column)
    if levels < 0.9 * rows:
        return False
    # Sums insured can be nearly unique too, but they are not packed like serial numbers.
    value = finite_number(column)
    query = (
        f"SELECT bool_and({value} = floor({value})) AND (max({value}) - min({value}) < {2 * levels}"
        f" OR {levels == rows and rows >= 10_000}) FROM {book.relation}"
    )
    return book.cached(query, lambda: bool(book.database.row(query)[0]))


def records_claims(book: Book, coverage: Coverage, column: Column) -> bool:
    """Whether a column is zero or blank for much of the book, and almost no claim falls there."""
    empty = f"({column.label} IS NULL OR coalesce({column.number} = 0, false))"
    counts = (
        f"count_if({coverage.claims} <> 0) AS paid, count_if({coverage.premium} > 0) AS charged"
    )
    if column.is_stored_as_number:
        empty = f"({column.sql} IS NULL OR {column.number} IN (0, 'nan'::DOUBLE))"
        source = f"(SELECT count(*) AS n, {counts} FROM {book.relation} WHERE {empty})"
    else:
        source = f"{distinct(book, column, 'count(*) AS n', counts)} WHERE {empty}"
    sums = ", ".join(f"coalesce(sum({each}), 0)" for each in ("n", "paid", "charged"))
    query = f"SELECT {sums} FROM {source}"
    rows, claims, charged = book.cached(query, lambda: book.database.row(query))
    all_claims = _claim_rows(book, coverage)
    expected = all_claims * charged / book.rows_used
    return bool(rows > book.rows_used / 10 and expected >= ENOUGH_CLAIMS and claims < expected / 50)


def why_unusable(book: Book, column: Column) -> str:
    """Empty unless the column cannot be reviewed even on request."""
    if column in book.claim_columns:
        return "it holds the claims, so its segments would differ under any model"
    if _is_id(book, column):
        return "it looks like an id, which names policies rather than groups them"
    return ""


def why_unsplit(book: Book, factor: Factor) -> str:
    """Empty unless the factor leaves the whole book in one segment."""
    # The first rows usually show that it splits the book.
    first = f"(FROM {book.relation} LIMIT {_GLANCE})"
    queries = (
        f"SELECT min({factor.index}) = max({factor.index}) FROM {x}" for x in (first, book.relation)
    )
    if not book.cached(
        ("is unsplit", factor), lambda: all(book.database.row(x)[0] for x in queries)
    ):
        return ""
    if factor.pooled:
        return f"each of its {len(factor.pooled):,} levels is too rare to judge"
    return "it has only one level or band, so there is nothing to compare"


def why_not_by_default(book: Book, coverage: Coverage, column: Column) -> str:
    """Empty unless the column is better left out when the user names no factor."""
    if records_claims(book, coverage, column):
        return "it seems to record the claims themselves"
    if _named(column, _MONEY_NAME):
        levels, numeric = count_levels(book, column)
        if numeric and levels > MAX_NUMERIC_LEVELS:
            return "it looks like another premium or claim amount"
    return ""


def likely_period(book: Book) -> str | None:
    named = (column for column in book.factors if _named(column, _PERIOD_NAME))
    dated = (column for column in book.factors if holds_dates(book, column))
    column = next(named, None) or next(dated, None)
    return column.name if column else None
