"""Why a group is off: the number of its claims, the size of the ordinary ones, or the large."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fairness_core.grouping.groupings import finite_number
from fairness_core.inference.numerics.compiled import Floats, Integers
from fairness_core.reading.book import Book
from fairness_core.studies.audit.ledger import Ledger, Weights, quotient, total
from fairness_core.studies.audit.long_arrays import by_rows, summed_rows
from fairness_core.studies.audit.results import Layers

ORDINARY = 0.95
_LEAST_LARGE_SHARE = 0.02


class ClaimCounts(NamedTuple):
    """Some rows, which may repeat, and a number of claims on each."""

    rows: Integers
    counts: Floats

    def of(self, weights: Weights) -> float:
        return total(weights[self.rows], self.counts)

    @classmethod
    def joined(cls, parts: Sequence["ClaimCounts"]) -> "ClaimCounts":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


@dataclass(frozen=True, eq=False)
class ClaimLayers:
    """A claim is ordinary up to `threshold` times its row's scale. The `ordinary` ledger has those
    parts, raised by the book's usual `load` for the rest, so that its money is the book's."""

    ordinary: Ledger
    threshold: float
    load: float  # large over ordinary
    number: ClaimCounts
    large_number: ClaimCounts
    expected: tuple[tuple[Ledger, float], ...]  # each coverage, with its claims to an expected one

    def expected_number(self, weights: Weights) -> float:
        return sum(total(weights, each.expected_number) * ratio for each, ratio in self.expected)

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
        owners = np.unique(rows, return_inverse=True)[1]
        sums = np.bincount(owners, amounts)[owners]
        # Rows that share a key share its claims.
        shares = np.divide(given.claims[rows], sums, out=np.zeros(len(rows)), where=sums != 0)
        return rows, amounts, shares
    rows, counts = given.claim_rows, np.ones(len(given.claim_rows))
    if book.roles.count is not None and len(book.roles.claim) == 1:
        count = f"greatest(coalesce({finite_number(book.column(book.roles.count))}, 1), 1)"
        source, stated = book.database.arrays(
            f"SELECT source_row, {count} FROM {book.relation} "
            f"WHERE {book.coverages[0].claims} <> 0 AND {book.coverages[0].covered}"
        )
        counts[rows.searchsorted(places[source])] = stated
    return rows, given.claims[rows] / counts, counts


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

    claimed, owners = np.unique(rows, return_inverse=True)
    excess = np.bincount(owners, counts * np.maximum(amounts - threshold * scale, 0.0))
    ordinary = by_rows(np.copy, adjusted.claims)
    ordinary[claimed] = np.minimum(given.claims[claimed] - excess, ordinary[claimed])
    load = float(adjusted.claims.sum() / ordinary.sum()) - 1 if ordinary.sum() > 0 else 0.0
    ordinary *= 1 + load
    ledger, is_large = replace(adjusted, claims=ordinary).rebalanced(), amounts > threshold * scale
    ratio = float(quotient(counts.sum(), ledger.expected_number.sum()))
    large = ClaimCounts(rows[is_large], counts[is_large])
    return ClaimLayers(
        ledger, threshold, load, ClaimCounts(rows, counts), large, ((ledger, ratio),)
    )


def summed_layers(whole: Ledger, parts: Sequence[ClaimLayers]) -> ClaimLayers:
    """Each coverage keeps its own idea of a large claim."""
    claims = summed_rows([each.ordinary.claims for each in parts])
    premium = summed_rows([each.ordinary.premium for each in parts])
    bare = sum(float(each.ordinary.claims.sum()) / (1 + each.load) for each in parts)
    return ClaimLayers(
        replace(whole, claims=claims, premium=premium).rebalanced(),
        math.nan,
        float(claims.sum()) / bare - 1 if bare > 0 else 0.0,
        ClaimCounts.joined([each.number for each in parts]),
        ClaimCounts.joined([each.large_number for each in parts]),
        tuple(each.expected[0] for each in parts),
    )


def _part_of_number(counted: float, cost: float) -> float:
    """A premium does not say how many claims it expects. So a gap in the book's level is split
    between number and size as the group's own difference from the book is."""
    if not (counted > 0 and cost > 0) or cost == 1:
        return 1.0
    return min(max(math.log(counted) / math.log(cost), 0.0), 1.0)


def split_gap(
    layers: ClaimLayers, ledger: Ledger, weights: Weights, premium: float, claims: float
) -> Layers | None:
    """From `premium` to `claims` in three steps."""
    own = total(weights, ledger.premium), total(weights, layers.ordinary.premium)
    expected = layers.expected_number(weights)
    if ledger.are_cells or not min(*own, expected, premium) > 0:
        return None
    counted, level = layers.number.of(weights) / expected, own[1] / own[0]
    by_ordinary = total(weights, layers.ordinary.claims) / own[0]
    by_number = counted * level ** _part_of_number(counted, by_ordinary / level)
    steps = np.array([1.0, by_number, by_ordinary, claims / premium])
    amounts, ratios = premium * np.diff(steps), quotient(steps[1:], steps[:-1], math.nan)
    number, size, large = amounts.tolist()
    number_ratio, size_ratio, large_ratio = ratios.tolist()
    count = round(layers.large_number.of(weights))
    return Layers(number, size, large, number_ratio, size_ratio, large_ratio, count)
