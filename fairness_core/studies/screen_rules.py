"""The privacy screen's rules for sizes, quantiles and totals, whatever table they stand in."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np

from fairness_core.earlier.versions import Change
from fairness_core.grouping.range_labels import rounded
from fairness_core.inference.estimates import Interval
from fairness_core.inference.shapes import Shape, shape_of
from fairness_core.reading.book import Book
from fairness_core.reading.provenance import Provenance
from fairness_core.studies import census, dominance
from fairness_core.studies.census import LargeClaims

Cell = tuple[str, str]


@dataclass
class ScreenRules:
    """Without a `book`, each row is taken for a policy, and no claim for a large one."""

    min_size: int
    book: Book | None = None
    has_coarsened: bool = field(default=False, init=False)

    @property
    def coarsens(self) -> bool:
        """A minimum size of 1 asks for every figure as it is."""
        return self.min_size > 1 and Change.DOMINANT_POLICIES.applies

    def _most_held(self) -> tuple[int, float] | None:
        if self.book is None or not Change.POLICY_SIZES.applies:
            return None
        return census.most_held(self.book, self.min_size - 1)

    @property
    def least_rows(self) -> int:
        """So many rows must belong to enough policies, even if the longest are among them."""
        return held[0] + 1 if (held := self._most_held()) else self.min_size

    def least_exposure(self, provenance: Provenance) -> float:
        """The same, for figures that count only exposure."""
        if held := self._most_held():
            return held[1] * (1 + 1e-9) or 1e-300
        used = provenance.checks.used
        return self.min_size * (used.exposure or used.rows) / used.rows

    def policies(self, rows: float) -> int:
        """A size to screen these rows by: under the minimum unless they are surely enough."""
        return math.ceil(rows) if rows < 1 else max(1, int(rows * self.min_size // self.least_rows))

    def to_pool(self, sizes: Sequence[int], rows: Sequence[float] = ()) -> list[int]:
        """The places of the small parts and, while subtracting the others from their total would
        still isolate too few, of the next smallest. The largest comes last.

        One policy may be in several parts, so a pool of parts with `rows` is judged by those.
        """
        order = sorted(range(len(sizes)), key=sizes.__getitem__)
        order = [place for place in order if sizes[place] > 0]
        count = sum(sizes[place] < self.min_size for place in order)
        held = sum(sizes[place] for place in order[:count])
        if rows and self.least_rows > self.min_size:
            held = self.policies(sum(rows[place] for place in order[:count]))
        return order[: count + (count > 0 and held < self.min_size)]

    def hidden_cells(self, sizes: dict[Cell, int], also: Collection[Cell] = ()) -> set[Cell]:
        """The cells of a two-way table to leave out, so that no row's or column's total isolates
        a small one, or one of `also`."""
        hidden = {cell for cell, size in sizes.items() if size < self.min_size or cell in also}
        lines: dict[tuple[int, str], list[Cell]] = {}
        for cell in sizes:
            for side in (0, 1):
                lines.setdefault((side, cell[side]), []).append(cell)
        # Where policies repeat, the same few may make up every small cell of a line.
        together = max if self.least_rows > self.min_size else sum
        count = 0
        while count < len(hidden):
            count = len(hidden)
            for line in lines.values():
                gone = [sizes[cell] for cell in line if cell in hidden]
                rest = [cell for cell in line if cell not in hidden]
                if gone and rest and (len(gone) == 1 or together(gone) < self.min_size):
                    hidden.add(min(rest, key=sizes.__getitem__))
        return hidden

    def blocks(self, ranks: np.ndarray, least: int | None = None) -> list[list[int]]:
        """Runs of quantiles that each stand for enough policies, from both tails inwards."""
        middle, blocks = len(ranks) // 2, []
        for half in (range(middle), range(len(ranks) - 1, middle - 1, -1)):
            block: list[int] = []
            for place in half:
                block.append(place)
                if abs(ranks[place] - ranks[block[0]]) + 1 >= (least or self.min_size):
                    blocks.append(block)
                    block = []
        return sorted(blocks)

    def mean(self, values: np.ndarray) -> float:
        """Of a block of quantiles, with any that dominate it rounded up."""
        if self.coarsens and (outliers := dominance.dominant(values.tolist(), values @ values, 2)):
            raised = np.array([dominance.rung_above(each) for each in values.tolist()])
            values = np.where(np.abs(values) >= outliers[-1], raised, values)
        return rounded(float(values.mean()))

    def shape(self, shape: Shape) -> Shape:
        """Averaged quantiles, and no histogram: its edges give away both extremes."""
        blocks = self.blocks(shape.ranks)
        if not blocks:
            return shape_of(np.zeros(0))
        ranks = np.array([round(shape.ranks[block].mean()) for block in blocks])
        means = np.array([self.mean(shape.quantiles[block]) for block in blocks])
        return Shape(shape.n, ranks, means, 1.0, np.zeros(1), np.zeros(0, np.int64))

    def large_claims(self, coverage: str | None = None, cap: float | None = None) -> LargeClaims:
        """For figures that carry the whole book's sum of squares, or totals without their rows."""
        if self.book is None or not self.coarsens:
            return LargeClaims()
        found = census.large_claims(self.book, coverage, cap)
        self.has_coarsened |= bool(found.outliers)
        return found

    def widened(self, centre: float, limits: Sequence[float], large: LargeClaims) -> Interval:
        """An interval that rests on the whole book. No limit crosses zero."""
        if not large.outliers:
            return Interval(*limits)
        wider = (centre + rounded(large.widening * (old - centre), 2) for old in limits)
        pairs = zip(wider, limits, strict=True)
        return Interval(*(rounded(old, 1) if new * old < 0 else new for new, old in pairs))

    def moves(
        self, claims: Sequence[float], rows: Sequence[float], large: LargeClaims
    ) -> list[float]:
        """What to add to the claims of parts that make up a whole, known only by their rows."""
        if not large.claimants or len(claims) < 2:
            return [0.0] * len(claims)
        found = dominance.moves([large.guess(*part) for part in zip(claims, rows, strict=True)])
        self.has_coarsened |= any(found)
        return found

    def inner_range(self, column: str) -> tuple[float, float]:
        """Beyond it, a number's values are those of a few policies."""
        if self.book is None or not Change.POLICY_SIZES.applies:
            return -math.inf, math.inf
        return census.inner_range(self.book, column, self.min_size)
