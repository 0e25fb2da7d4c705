"""What the privacy screen asks of the book itself, where a result counts only rows or money."""

import math
from dataclasses import dataclass, field

import numpy as np

from fairness_core.reading.book import Book
from fairness_core.reading.database import number
from fairness_core.reading.exclusions import finite
from fairness_core.reading.ids import policy_ids
from fairness_core.reading.joining import OUTCOMES
from fairness_core.studies import dominance
from fairness_core.studies.dominance import Claimed


@dataclass(frozen=True, eq=False)
class LargeClaims:
    """One coverage's claims, by policy."""

    outliers: tuple[float, ...] = ()  # those that dominate the sum of squares
    rest: float = 0.0  # the others' sum of squares
    claimants: int = 0
    rows: int = 1
    amounts: np.ndarray = field(default_factory=lambda: np.zeros(0))  # rising: policies' and rows'

    @property
    def widening(self) -> float:
        """How much a standard error grows when the outliers are rounded up."""
        squares = self.rest + sum(each**2 for each in self.outliers)
        return math.sqrt(1 + dominance.added_squares(self.outliers) / squares) if squares else 1.0

    def guess(self, total: float, rows: float, claimants: float | None = None) -> Claimed:
        """For some rows of which only the total is known, the worst that they could hold."""
        share = rows / self.rows
        likely = share * self.claimants / 2 if claimants is None else claimants
        largest = max((each for each in self.outliers if 0.9 * each <= total), default=0.0)
        near = np.searchsorted(self.amounts, abs(total) * np.array([1 - 1e-10, 1 + 1e-10]))
        if not total or near[0] < near[1] or likely < dominance.FEWEST_CLAIMANTS:
            return Claimed(total, bool(total), total, 0.0)
        return Claimed(total, likely, largest, math.sqrt(share * self.rest))


def _policy(book: Book) -> str:
    """A row without an id is a policy of its own."""
    if not book.roles.id:
        return "source_row"
    codes = [book.column(name).code for name in policy_ids(book.roles.id)]
    blank = " OR ".join(f"{code} IS NULL" for code in codes)
    return f"([{', '.join(codes)}], CASE WHEN {blank} THEN source_row END)"


def most_held(book: Book, count: int) -> tuple[int, float]:
    """The most rows, and the most exposure, that so many policies can have between them."""
    if count < 1:
        return 0, 0.0
    query = (
        f"SELECT max(n, {count}), max(years, {count}) FROM (SELECT count(*) AS n, "
        f"{book.sum_sql('exposure')} AS years FROM {book.relation} GROUP BY {_policy(book)})"
        if book.roles.id
        else f"SELECT [{count}], max(exposure, {count}) FROM {book.relation}"
    )
    rows, exposures = book.cached(query, lambda: book.database.row(query))
    return sum(rows), math.fsum(exposures)


def large_claims(book: Book, coverage: str | None, cap: float | None) -> LargeClaims:
    named = [each for each in book.coverages if each.name == coverage]
    claims = (named or book.coverages)[-1].claims
    claims = claims if cap is None else f"least({claims}, {number(cap)})"
    paid = f"{book.relation} WHERE {claims} <> 0"
    query = (
        f"SELECT abs({book.sum_sql(claims)}) FROM {paid} GROUP BY {_policy(book)} ORDER BY 1 DESC"
    )

    def compute() -> LargeClaims:
        (sizes,) = book.database.arrays(query)
        top = sizes[: len(dominance.SHARES)].tolist()
        outliers = dominance.dominant(top, float((sizes**2).sum()), 2)
        rest = float((sizes[len(outliers) :] ** 2).sum())
        (rows,) = book.database.arrays(f"SELECT abs({claims}) FROM {paid}")
        amounts = np.union1d(sizes, rows)
        return LargeClaims(tuple(outliers), rest, len(sizes), book.rows_used, amounts)

    return book.cached(query, compute)


def inner_range(book: Book, column: str, count: int) -> tuple[float, float]:
    """The values of a number that so many policies lie at or below, and at or above."""
    value = book.column(column).number
    query = (
        f"SELECT min(low, {count})[-1], max(high, {count})[-1] FROM (SELECT min({value}) AS low, "
        f"max({value}) AS high FROM {book.relation} WHERE isfinite({value}) "
        f"GROUP BY {_policy(book)})"
    )
    low, high = book.cached(query, lambda: book.database.row(query))
    return (math.nan, math.nan) if low is None else (low, high)


@dataclass(frozen=True)
class Holders:
    """The policies behind some rows that were left out."""

    policies: int
    claimants: int
    largest: float


def _holders(book: Book, rows: str, policy: str, claims: str) -> dict[int, Holders]:
    query = (
        "SELECT reason, count(*), count_if(paid <> 0), max(abs(paid)) FROM (SELECT reason, "
        f"fsum({claims}) AS paid FROM {rows} GROUP BY reason, {policy}) GROUP BY 1"
    )
    found = book.cached(query, lambda: book.database.rows(query))
    return {reason: Holders(n, int(count), largest) for reason, n, count, largest in found}


def left_out(book: Book) -> dict[str, Holders]:
    claims = " + ".join(finite(f"claims_{at}") for at in range(len(book.roles.claim)))
    found = _holders(book, book.left_out, _policy(book), claims)
    return {book.reasons[place]: each for place, each in found.items()}


def in_claims_file(book: Book) -> dict[str, Holders]:
    if not book.join:
        return {}
    policy = "key, CASE WHEN key IS NULL THEN source_line END"
    found = _holders(book, book.join.claims, policy, finite("whole"))
    return {list(OUTCOMES)[place]: each for place, each in found.items()}


def has_thin_level(book: Book, column: str, rows: int, policies: int) -> bool:
    """Whether a level with at least so many rows has fewer than so many policies."""
    query = (
        f"SELECT count(*) > 0 FROM (SELECT 1 FROM {book.relation} GROUP BY "
        f"{book.column(column).label} HAVING count(*) >= {rows} "
        f"AND count(DISTINCT {_policy(book)}) < {policies})"
    )
    return bool(book.cached(query, lambda: book.database.row(query))[0])
