"""Which columns the audit tests as rating factors, and in plain words why not the others."""

import re
from collections.abc import Iterator

from fairness_core.errors import InputError
from fairness_core.execution import thread_map
from fairness_core.grouping import usable_factors
from fairness_core.grouping.factors import Factor, factor_of
from fairness_core.grouping.groupings import MAX_NUMERIC_LEVELS, count_levels, finite_number
from fairness_core.inference.verdicts import ENOUGH_CLAIMS
from fairness_core.reading.book import Book
from fairness_core.reading.table import Column
from fairness_core.studies.audit.options import AuditOptions
from fairness_core.studies.audit.results import LeftOut

MOST_FACTORS = 60
_AT_ONCE, _TOO_MANY = 20, f"the audit chooses at most {MOST_FACTORS} factors"
_OUTCOME = re.compile(r"claim|\bclms?\b|\bloss(es)?\b|\b(severity|reserves?|settled|recover)")
_HISTORY = re.compile(r"prior|past|prev|free|bonus|discount|history|\b(last|old|no|since|ncd)\b")
_PREMIUM = re.compile(r"\b(prem(iums?)?|pred(icted|ictions?)?)\b")
_BEYOND_CHANCE = 20  # minus the logarithm of the chance
_ROUNDED_LEVELS = 500  # whole numbers with fewer values are ages and powers, not money


def _spaced(column: Column) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", column.name).lower()


def _tells_who_claimed(book: Book, column: Column) -> bool:
    """Whether, as with a claim's status or count, some levels have a coverage's claim in almost no
    row, and nearly all its claims are in levels where most rows have one. Or whether, as with a
    claim's kind, every row of some level has a claim, far beyond chance."""
    counts = [f"count_if({x.claims} <> 0) AS paid_{at}" for at, x in enumerate(book.coverages)]
    tests = " OR ".join(
        f"(sum(paid_{at}) >= {ENOUGH_CLAIMS} AND sum(n) FILTER (paid_{at} < n / 500) > sum(n) / 10 "
        f"AND sum(paid_{at}) FILTER (paid_{at} > n * 0.6) >= 0.9 * sum(paid_{at})) OR "
        f"(sum(paid_{at}) < 0.4 * sum(n) AND max(n) FILTER (paid_{at} >= 0.98 * n) * "
        f"ln(sum(n) / greatest(sum(paid_{at}), 1)) > {_BEYOND_CHANCE})"
        for at in range(len(counts))
    )
    query = (
        f"SELECT {tests} FROM (SELECT count(*) AS n, {', '.join(counts)} FROM {book.relation} "
        f"GROUP BY {column.sql})"
    )
    return bool(book.cached(query, lambda: book.database.row(query)[0]))


def _why_an_amount(book: Book, column: Column, levels: int) -> str:
    """For a number with many values: what gives it away as claims, or as another model's price."""
    value, premium = finite_number(column), book.coverages[-1].charged
    rate = f"{premium} / exposure"
    figures = (
        f"avg(({value} = 0)::DOUBLE), bool_and({value} = floor({value})), "
        f"avg({value}) / avg({premium}), corr(asinh({value}), asinh({premium})), "
        f"avg({value}) / avg({rate}), corr(asinh({value}), asinh({rate}))"
    )
    query = f"SELECT {figures} FROM {book.relation}"
    zeros, is_whole, *likeness = book.cached(query, lambda: book.database.row(query))
    if is_whole and levels < _ROUNDED_LEVELS:
        return ""
    if (zeros or 0) > 0.5:
        return "it is an amount that is mostly zero, like the claims of another cover"
    for size, correlation in (likeness[:2], likeness[2:]):
        if 0.7 < (size or 0) < 1.4 and (correlation or 0) > 0.5:
            return "it follows the premium in size and order, like another model's"
    return ""


def _why_by_name(book: Book, column: Column) -> str:
    name = _spaced(column)
    if book.roles.count is not None and column == book.column(book.roles.count):
        return "it counts the claims"
    if _PREMIUM.search(name) and column.type in ("FLOAT", "DOUBLE"):
        return "its name says that it is another premium"
    is_outcome = _OUTCOME.search(name) and not _HISTORY.search(name)
    return "its name says that it describes the claims" if is_outcome else ""


def _why_by_values(book: Book, column: Column) -> str:
    if reason := usable_factors.why_not_by_default(book, book.coverages[-1], column):
        return reason
    levels, numeric = count_levels(book, column)
    if levels > MAX_NUMERIC_LEVELS:
        return _why_an_amount(book, column, levels) if numeric else ""
    return "it seems to record the claims themselves" * _tells_who_claimed(book, column)


def banded(book: Book, name: str, bands: int) -> Factor:
    return factor_of(book, name, bands, usable_factors.rare_exposure(book, book.coverages[-1]))


def _screened(book: Book, column: Column, bands: int, *, is_named: bool) -> Factor | str:
    if book.roles.rebalance_by is not None and column == book.column(book.roles.rebalance_by):
        return "premiums are rebalanced within each of its values"
    checks = [_why_by_name, usable_factors.why_unusable, _why_by_values]
    for check in [usable_factors.why_unusable] if is_named else checks:
        if reason := check(book, column):
            return reason
    try:
        factor = banded(book, column.name, bands)
    except InputError:
        if is_named:
            raise
        return "its decimal mark is in doubt"
    return usable_factors.why_unsplit(book, factor) or factor


def choose_factors(
    book: Book, options: AuditOptions, bands: int
) -> tuple[list[Factor], list[LeftOut]]:
    """The named columns or, without any, all that look like rating factors; and the period."""
    period = [] if options.period is None else [book.column(options.period)]
    wanted = [*map(book.column, options.by), *period]
    protected = set(map(book.column, options.protected_columns))
    declined = set(map(book.column, options.leave_out))
    factors: list[Factor] = []
    left_out = []
    columns = [each for each in dict.fromkeys((*wanted, *book.factors)) if each not in protected]

    def screened(column: Column) -> Factor | str:
        if column in declined:
            return "you left it out"
        if options.by and column not in wanted:
            return "it is not among the factors that you named"
        if len(factors) >= MOST_FACTORS and column not in wanted:
            return _TOO_MANY
        return _screened(book, column, bands, is_named=column in wanted)

    def outcomes() -> Iterator[Factor | str]:
        """A few at a time, so that a very wide file is not read to its end for nothing."""
        for start in range(0, len(columns), _AT_ONCE):
            some = columns[start : start + _AT_ONCE]
            yield from thread_map(screened, some, step="Choosing the factors")

    for column, outcome in zip(columns, outcomes(), strict=True):
        is_extra = len(factors) >= MOST_FACTORS and column not in wanted
        found = _TOO_MANY if is_extra and isinstance(outcome, Factor) else outcome
        if isinstance(found, Factor):
            factors.append(found)
        else:
            left_out.append(LeftOut(column.name, found))
    return factors, left_out
