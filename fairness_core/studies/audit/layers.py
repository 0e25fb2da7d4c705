"""Why a group is off: the number of its claims, the size of the ordinary ones, or the large."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fairness_core.grouping.groupings import finite_number
from fairness_core.inference.numerics.compiled import Floats, Integers
from fairness_core.reading.book import Book
from fairness_core.studies.audit.ledger import Ledger, Weights, quotient, total
from fairness_core.studies.audit.results import Layers

ORDINARY = 0.95
_LEAST_LARGE_SHARE = 0.02


@dataclass(frozen=True, eq=False)
class ClaimLayers:
    """A claim is ordinary up to `threshold` times its row's scale. The `ordinary` ledger has those
    parts, raised by the book's usual `load` for the rest, so that its money is the book's."""

    ordinary: Ledger
    threshold: float
    load: float  # large over ordinary
    number: Floats
    expected_number: Floats
    large_number: Floats

    @property
    def large_share(self) -> float:
        return self.load / (1 + self.load)

    @property
    def has_large_claims(self) -> bool:
        """Without them, a test of ordinary claims would be a second try at the same question."""
        return self.large_share >= _LEAST_LARGE_SHARE and not self.ordinary.are_cells


def _single_claims(
    book: Book, place: int, given: Ledger, places: Integers
) -> tuple[Integers, Floats, Floats]:
    """Each claim's row, its amount, and how many such claims the row has."""
    if book.join:
        rows, amounts = book.database.arrays(
            f"SELECT b.source_row, paid_{place}"
            f" FROM {book.relation} b JOIN {book.join.claims} c ON c.key = b.join_key AND "
            "c.period_start = b.period_start AND c.period_end = b.period_end "
            f"WHERE reason = 0 AND paid_{place} <> 0"
        )
        rows = places[rows.astype(np.int64)]
        order = np.lexsort((amounts, rows))
        rows, amounts = rows[order], amounts[order]
        sums = np.bincount(rows, amounts, len(given.claims))[rows]
        # Rows that share a key share its claims.
        shares = np.divide(given.claims[rows], sums, out=np.zeros(len(rows)), where=sums != 0)
        return rows, amounts, shares
    rows, counts = given.claim_rows, np.ones(len(given.claims))
    if book.roles.count is not None and len(book.roles.claim) == 1:
        count = f"greatest(coalesce({finite_number(book.column(book.roles.count))}, 1), 1)"
        source, stated = book.database.arrays(f"SELECT source_row, {count} FROM {book.relation}")
        counts[places[source]] = stated
    return rows, given.claims[rows] / counts[rows], counts[rows]


def layers_of(
    book: Book, place: int, given: Ledger, adjusted: Ledger, places: Integers
) -> ClaimLayers:
    """For the coverage at this `place`. `places` turns the file's rows into the ledger's."""
    rows, amounts, counts = _single_claims(book, place, given, places)
    scale, paid = given.scale[rows], (amounts > 0) & (counts > 0)
    threshold = math.inf
    if paid.any() and not given.are_cells:
        alike = (amounts / scale)[paid]
        threshold = float(np.quantile(alike, ORDINARY, weights=counts[paid], method="inverted_cdf"))

    def by_row(values: Floats) -> Floats:
        return np.bincount(rows, counts * values, len(given.claims)).astype(np.float64)

    excess = by_row(np.maximum(amounts - threshold * scale, 0.0))
    ordinary = np.minimum(given.claims - excess, adjusted.claims)
    load = float(adjusted.claims.sum() / ordinary.sum()) - 1 if ordinary.sum() > 0 else 0.0
    ledger = replace(adjusted, claims=ordinary * (1 + load)).rebalanced()
    number, expected = by_row(np.ones(len(rows))), ledger.expected_number
    expected = expected * quotient(number.sum(), expected.sum())
    return ClaimLayers(
        ledger, threshold, load, number, expected, by_row(1.0 * (amounts > threshold * scale))
    )


def summed_layers(whole: Ledger, parts: Sequence[ClaimLayers]) -> ClaimLayers:
    """Each coverage keeps its own idea of a large claim."""
    claims = np.sum([each.ordinary.claims for each in parts], axis=0)
    premium = np.sum([each.ordinary.premium for each in parts], axis=0)
    bare = sum(float(each.ordinary.claims.sum()) / (1 + each.load) for each in parts)
    return ClaimLayers(
        replace(whole, claims=claims, premium=premium).rebalanced(),
        math.nan,
        float(claims.sum()) / bare - 1 if bare > 0 else 0.0,
        np.sum([each.number for each in parts], axis=0),
        np.sum([each.expected_number for each in parts], axis=0),
        np.sum([each.large_number for each in parts], axis=0),
    )


def split_gap(
    layers: ClaimLayers, ledger: Ledger, weights: Weights, premium: float, claims: float
) -> Layers | None:
    """From `premium` to `claims` in three steps. The book's own level counts with the number."""
    own = total(weights, ledger.premium), total(weights, layers.ordinary.premium)
    expected = total(weights, layers.expected_number)
    if ledger.are_cells or not min(*own, expected, premium) > 0:
        return None
    by_number = total(weights, layers.number) / expected * own[1] / own[0]
    by_ordinary = total(weights, layers.ordinary.claims) / own[0]
    steps = np.array([1.0, by_number, by_ordinary, claims / premium])
    amounts, ratios = premium * np.diff(steps), quotient(steps[1:], steps[:-1], math.nan)
    number, size, large = amounts.tolist()
    number_ratio, size_ratio, large_ratio = ratios.tolist()
    count = round(total(weights, layers.large_number))
    return Layers(number, size, large, number_ratio, size_ratio, large_ratio, count)
