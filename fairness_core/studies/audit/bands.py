"""A factor's segments and their ranges, and a quick look at which could be mispriced."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from scipy.special import ndtri, rel_entr

from fairness_core.grouping.factors import Factor, range_words
from fairness_core.grouping.range_labels import Label, edge, public, rounded
from fairness_core.inference.numerics.compiled import Floats, compiled
from fairness_core.studies.audit.ledger import Ledger, quotient
from fairness_core.studies.audit.long_arrays import added, by_rows, sums_by
from fairness_core.studies.audit.selection import Criterion, Selection

# As shares of the premium. A larger group is the book without someone, and that someone is tested.
_LARGEST_SEGMENT, _WIDEST_END, _WIDEST_MIDDLE = 0.75, 0.6, 0.4
# As shares of the normal score. No bootstrap-t limit of skewed claims comes nearer than these.
_NEAREST_BELOW, _NEAREST_ABOVE = 0.8, 0.55
_MOST_NAMED, _EDGE_DIGITS = 4, 6


@dataclass(frozen=True, eq=False)
class Bands:
    """Each row's place in `labels`, of which the first `ordered` rise. Deciles have no factor."""

    factor: Factor | None
    labels: tuple[str, ...]
    codes: np.ndarray
    ordered: int

    @classmethod
    def of(cls, factor: Factor, codes: np.ndarray) -> "Bands":
        return cls(factor, factor.labels, codes, (len(factor.labels) - 1) * factor.ordered)

    @cached_property
    def rows(self) -> np.ndarray:
        return np.asarray(added(lambda at: np.bincount(at, minlength=len(self.labels)), self.codes))

    def marks(self, labels: Collection[str]) -> np.ndarray:
        return self.members(np.array([each in labels for each in self.labels]))

    def members(self, group: np.ndarray, covered: np.ndarray | None = None) -> np.ndarray:
        """Marks the rows of a group of bands."""
        found = by_rows(group.take, self.codes)
        return found if covered is None else np.logical_and(found, covered, out=found)

    def sums(self, amounts: Floats) -> Floats:
        return sums_by(self.codes, amounts, len(self.labels))

    def _words(self, allowed: np.ndarray) -> tuple[str, str, list[int]]:
        """As the user and as the public may read them, and the bands that they name."""
        assert self.factor
        chosen = np.flatnonzero(allowed & (self.rows > 0)).tolist()
        others = np.flatnonzero(~allowed & (self.rows > 0)).tolist()
        ranged = [place for place in chosen if place < self.ordered]
        blank = " or missing" * (len(ranged) < len(chosen))
        if len(ranged) > 1 and self.factor.starts:
            ends, whole = self._ends(ranged), self.factor.whole_numbers
            own = ends if whole else [end and rounded(end, _EDGE_DIGITS) for end in ends]
            coarse = [end and edge(end) for end in ends]
            words, shown = (range_words(low, below, whole) for low, below in (own, coarse))
            return words + blank, shown + blank, []
        lead, joint, named, end = "", " or ", chosen, ""
        if len(ranged) > 2:
            joint, named, end = " to ", [ranged[0], ranged[-1]], blank
        elif len(chosen) > max(_MOST_NAMED - 1, len(others)) and others:
            lead, named = "not ", others
        names = [self.labels[place] for place in named]
        words, shown = (lead + joint.join(each) + end for each in (names, map(public, names)))
        return words, shown, named

    def _ends(self, ranged: list[int]) -> list[float | None]:
        assert self.factor
        edges = [None, *self.factor.starts, None]
        return [edges[ranged[0]], edges[ranged[-1] + 1]]

    def _levels(self, allowed: np.ndarray) -> tuple[str, ...]:
        return tuple(self.labels[place] for place in np.flatnonzero(allowed & (self.rows > 0)))

    def criterion(self, allowed: np.ndarray) -> Criterion:
        assert self.factor
        words, shown, named = self._words(allowed)
        ranged = np.flatnonzero(allowed[: self.ordered]).tolist()
        ends = self._ends(ranged) if ranged and self.factor.starts else [None, None]
        low, below = (math.nan if end is None else end for end in ends)
        smallest = int(self.rows[named].min(initial=len(self.codes)))
        name = self.factor.name
        said = Label.of(f"{name} is {words}", f"{name} is {shown}")
        return Criterion(name, self._levels(allowed), said, low, below, smallest)

    def selection(self, coverage: str, allowed: np.ndarray) -> Selection:
        if self.factor is None:
            levels = self._levels(allowed)
            label = " to ".join(dict.fromkeys((levels[0], levels[-1])))
            return Selection(coverage, "decile", label, deciles=levels)
        label = Label.of(*self._words(allowed)[:2])
        return Selection(coverage, "segment", label, criteria=(self.criterion(allowed),))


def _over(groups: np.ndarray, sums: Floats) -> Floats:
    return np.asarray(np.einsum("gb,b...->g...", groups.astype(np.float64), sums))


def separation(groups: np.ndarray, paid: Floats, expected: Floats) -> Floats:
    """The Poisson deviance gained by pricing each group of bands apart from the rest. Of a group
    and its mirror image, the smaller wins."""
    paid = np.maximum(paid, 0.0)
    expected = expected * quotient(paid.sum(), expected.sum())
    own = _over(groups, paid), _over(groups, expected)
    rest = (np.maximum(paid.sum() - each, 0.0) for each in own)
    gain = np.nan_to_num(rel_entr(*own) + rel_entr(*rest), posinf=0.0)
    return np.asarray(gain * (1 - 1e-6 * own[1] / (paid.sum() or 1.0)))


@compiled
def _cell_sums(
    cells: np.ndarray, premium: Floats, residuals: Floats, expected: Floats, size: int
) -> Floats:
    sums = np.zeros((size, 4))
    for row in range(len(cells)):
        cell, gap = np.uint32(cells[row]), residuals[row]
        sums[cell, 0] += premium[row]
        sums[cell, 1] += gap * gap
        sums[cell, 2] += gap
        sums[cell, 3] += expected[row]
    return sums


class Scan:
    """The power sums of a factor's bands. A group is a line of marks, one for each band."""

    def __init__(self, bands: Bands, ledger: Ledger) -> None:
        self.bands, self._ledger, size = bands, ledger, len(bands.labels)
        periods, claimed = ledger.periods, ledger.claim_rows

        def cell_sums(codes: np.ndarray, period: np.ndarray, *amounts: Floats) -> Floats:
            cells = codes.astype(np.int32) * periods + (period if periods > 1 else 0)
            return _cell_sums(cells, amounts[0], amounts[1], amounts[2], size * periods)

        period = bands.codes if ledger.period is None else ledger.period
        amounts = ledger.premium, ledger.residuals, ledger.expected_number
        sums = added(cell_sums, bands.codes, period, *amounts).T.reshape(4, size, periods)
        self._premium, self._squares = sums[:2]
        self._gaps, self.expected = sums[2:].sum(axis=2)
        self.paid = np.bincount(bands.codes[claimed], ledger.scaled_claims, size).astype(float)
        self.present = (bands.rows if ledger.covers_all else bands.sums(ledger.covered)) > 0

    def _up_to(self, share: float, groups: np.ndarray) -> np.ndarray:
        premium = self._premium.sum(axis=1)
        return np.asarray(groups[_over(groups, premium) <= share * premium.sum()])

    @cached_property
    def singles(self) -> np.ndarray:
        every = np.eye(len(self.present), dtype=bool)[self.present]
        return every if self.bands.factor is None else self._up_to(_LARGEST_SEGMENT, every)

    @cached_property
    def ranges(self) -> np.ndarray:
        ranged, places = np.flatnonzero(self.present[: self.bands.ordered]), self.present.cumsum()
        first, last = (places[ranged[end]][:, None] for end in np.triu_indices(len(ranged), 1))
        every = (places >= first) & (places <= last) & self.present
        is_open = every[:, ranged[:1]].any(axis=1) | every[:, ranged[-1:]].any(axis=1)
        return np.vstack(
            [self._up_to(_WIDEST_END, every[is_open]), self._up_to(_WIDEST_MIDDLE, every[~is_open])]
        )

    def best(self) -> np.ndarray | None:
        """The segment or range that differs most from the rest."""
        groups = np.vstack([self.singles, self.ranges])
        if not len(groups):
            return None
        return np.asarray(groups[separation(groups, self.paid, self.expected).argmax()])

    def suspects(self, groups: np.ndarray, tail: Fraction) -> np.ndarray:
        """Those whose t is far enough out to be worth replicates. Passing over a test can only
        lower the error rate."""
        variance = own = _over(groups, self._squares)
        if self._ledger.is_relative:
            share = quotient(_over(groups, self._premium), self._premium.sum(axis=0))
            variance = (1 - share) ** 2 * own + share**2 * (self._squares.sum(axis=0) - own)
        t = quotient(_over(groups, self._gaps), np.sqrt(np.maximum(variance.sum(axis=1), 0.0)))
        score = -float(ndtri(float(tail)))
        return np.asarray(groups[(t <= -_NEAREST_BELOW * score) | (t >= _NEAREST_ABOVE * score)])
