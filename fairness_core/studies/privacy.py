"""The rules that every study's figures share: pooled groups, open ranges, averaged tails."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, is_dataclass, replace
from typing import Any, TypeVar

import numpy as np

from fairness_core import wording
from fairness_core.grouping.range_labels import DIGITS, edge, public_labels, rounded
from fairness_core.inference.claim_profile import ClaimProfile
from fairness_core.inference.estimates import METHODS, UNDEFINED, Interval
from fairness_core.inference.group_results import GroupResult, JudgedPartition
from fairness_core.inference.shapes import Shape, shape_of
from fairness_core.reading.checks import RowTotals
from fairness_core.reading.provenance import Provenance

SMALL = "(a small group)"

Record = TypeVar("Record")
Judged = TypeVar("Judged", bound=JudgedPartition)


def coarse(value: Any, digits: int = DIGITS) -> Any:
    """A number, an array or a record, with every float rounded."""
    if is_dataclass(value) and not isinstance(value, type):
        parts = {f.name: coarse(getattr(value, f.name), digits) for f in fields(value)}
        return replace(value, **parts)
    if isinstance(value, Interval):
        return Interval(*(rounded(end, digits) for end in value))
    if isinstance(value, np.ndarray):
        return np.array([rounded(each, digits) for each in value])
    if isinstance(value, dict):
        return {name: coarse(each, digits) for name, each in value.items()}
    return rounded(value, digits) if isinstance(value, float) else value


def blanked(record: Record, **kept: Any) -> Record:
    """The record with every float unknown, but for those given."""
    held: Any = record
    floats = (f.name for f in fields(held) if isinstance(getattr(held, f.name), float))
    return replace(held, **(dict.fromkeys(floats, math.nan) | kept))


def ratio(part: float, whole: float) -> float:
    return part / whole if whole > 0 else math.nan


@dataclass
class Screen:
    """Applies the minimum size to one study, and remembers what it took out."""

    min_size: int
    labels: dict[tuple[str, str], str] = field(default_factory=dict)  # by scope and old label
    pooled: set[tuple[str, str]] = field(default_factory=set)
    small: set[tuple[str, str]] = field(default_factory=set)

    def label(self, scope: str, label: str) -> str:
        return SMALL if (scope, label) in self.small else self.labels.get((scope, label), label)

    def own_label(self, scope: str, label: str) -> str | None:
        """None for a member of a pool, whose own figures would undo the pooling."""
        return None if (scope, label) in self.pooled else self.label(scope, label)

    def least_exposure(self, provenance: Provenance) -> float:
        """That of the smallest group, for figures that do not count their policies."""
        used = provenance.checks.used
        return self.min_size * (used.exposure or used.rows) / used.rows

    def to_pool(self, sizes: Sequence[int]) -> list[int]:
        """The places of the small parts and, where subtracting the others from their total would
        still isolate fewer than the minimum, of the next smallest. The largest comes last."""
        order = sorted(range(len(sizes)), key=sizes.__getitem__)
        order = [place for place in order if sizes[place] > 0]
        count = sum(sizes[place] < self.min_size for place in order)
        if count and sum(sizes[place] for place in order[:count]) < self.min_size:
            count += 1
        return order[:count]

    def pool_label(self, labels: Sequence[str], sizes: Sequence[int]) -> str:
        """For the parts that `to_pool` chose, in its order."""
        small = wording.counted(sum(size < self.min_size for size in sizes), "small group")
        return f"{labels[-1]} + {small}" if sizes[-1] >= self.min_size else f"({small})"

    def blocks(self, ranks: np.ndarray) -> list[list[int]]:
        """Runs of quantiles that each stand for enough policies, from both tails inwards."""
        middle, blocks = len(ranks) // 2, []
        for half in (range(middle), range(len(ranks) - 1, middle - 1, -1)):
            block: list[int] = []
            for place in half:
                block.append(place)
                if abs(ranks[place] - ranks[block[0]]) + 1 >= self.min_size:
                    blocks.append(block)
                    block = []
        return sorted(blocks)

    def shape(self, shape: Shape) -> Shape:
        """Averaged quantiles, and no histogram: its edges give away both extremes."""
        blocks = self.blocks(shape.ranks)
        if not blocks:
            return shape_of(np.zeros(0))
        ranks = np.array([round(shape.ranks[block].mean()) for block in blocks])
        means = np.array([rounded(shape.quantiles[block].mean()) for block in blocks])
        return Shape(shape.n, ranks, means, 1.0, np.zeros(1), np.zeros(0, np.int64))

    def group(
        self, group: GroupResult, label: str | None = None, *, first: bool = True, last: bool = True
    ) -> GroupResult:
        """A range is rounded, and is open where it would end on the book's extreme."""
        low, high = group.low, group.high
        if low != high:
            low, high = math.nan if first else edge(low), math.nan if last else edge(high)
        shape = self.shape(group.residual_shape)
        return replace(group, label=label or group.label, low=low, high=high, residual_shape=shape)

    def _pool(self, members: Sequence[GroupResult], label: str) -> GroupResult:
        """Totals only: an interval or a moment would give away one member's share of them."""
        names = ("n", "policies", "claim_count", "exposure", "claims", "premium")
        sums = {name: sum(getattr(member, name) for member in members) for name in names}
        nothing = shape_of(np.zeros(0))
        largest = members[-1]
        if largest.is_finding and largest.gap * (sums["claims"] - sums["premium"]) <= 0:
            # The totals shown would contradict the verdict.
            largest = replace(largest, verdict="unconfirmed", reason="large_claim_luck")
        return blanked(
            largest,
            **sums,
            label=label,
            actual_to_expected=ratio(sums["claims"], sums["premium"]),
            mean_residual=ratio(sums["claims"] - sums["premium"], sums["exposure"]),
            intervals=dict.fromkeys(METHODS, UNDEFINED),
            adjusted_intervals=dict.fromkeys(METHODS, UNDEFINED),
            within_tolerance=False,
            residual_shape=nothing,
            t_shape=nothing,
        )

    def by_label(
        self, scope: str, groups: Sequence[GroupResult], sizes: Sequence[int] = ()
    ) -> dict[str, GroupResult]:
        """Groups that make up a known total. A pool stands in for its largest member."""
        labels, sizes = [group.label for group in groups], sizes or [g.policies for g in groups]
        ranged = [place for place, group in enumerate(groups) if math.isfinite(group.low)]
        labels = public_labels(labels) if ranged else labels
        places = self.to_pool([max(size, 1) for size in sizes])
        shown = {}
        for place, group in enumerate(groups):
            if place not in places:
                ends = {"first": place in ranged[:1], "last": place in ranged[-1:]}
                shown[group.label] = self.group(group, labels[place], **ends)
            elif place == places[-1]:
                label = self.pool_label([labels[i] for i in places], [sizes[i] for i in places])
                shown[group.label] = self._pool([groups[i] for i in places], label)
        self.labels |= {(scope, old): group.label for old, group in shown.items()}
        self.pooled |= {(scope, groups[place].label) for place in places}
        self.small |= {
            (scope, g.label) for g, n in zip(groups, sizes, strict=True) if n < self.min_size
        }
        return shown

    def groups(self, scope: str, groups: Sequence[GroupResult]) -> tuple[GroupResult, ...]:
        return tuple(self.by_label(scope, groups).values())

    def partition(self, table: Judged, scope: str | None = None) -> Judged:
        groups = self.groups(scope or table.name, table.groups)
        return replace(table, overall=self.group(table.overall), groups=groups)

    def hidden_cells(self, sizes: dict[tuple[str, str], int]) -> set[tuple[str, str]]:
        """The cells of a two-way table to leave out, so that no row's or column's total isolates
        a small one."""
        hidden = {cell for cell, size in sizes.items() if size < self.min_size}
        lines: dict[tuple[int, str], list[tuple[str, str]]] = {}
        for cell in sizes:
            for side in (0, 1):
                lines.setdefault((side, cell[side]), []).append(cell)
        count = 0
        while count < len(hidden):
            count = len(hidden)
            for line in lines.values():
                gone = [sizes[cell] for cell in line if cell in hidden]
                rest = [cell for cell in line if cell not in hidden]
                if gone and rest and (len(gone) == 1 or sum(gone) < self.min_size):
                    hidden.add(min(rest, key=sizes.__getitem__))
        return hidden

    def claim_profile(self, profile: ClaimProfile) -> ClaimProfile:
        """A class of a few claims loses its amount, as does the one that would give it away."""
        places = self.to_pool([0 if part.name == "zero" else part.n for part in profile.mix])
        mix = tuple(
            replace(part, claims=math.nan, share_of_claims=math.nan) if place in places else part
            for place, part in enumerate(profile.mix)
        )
        share = rounded(profile.top_share, 2)
        return replace(profile, mix=mix, top_share=share, shape=self.shape(profile.shape))

    def _tally(self, tally: RowTotals) -> RowTotals:
        return (
            blanked(tally, lines=()) if 0 < tally.rows < self.min_size else replace(tally, lines=())
        )

    def provenance(self, provenance: Provenance) -> Provenance:
        """Without line numbers, or the money in a handful of rows."""
        checks = provenance.checks
        excluded, claims = (
            tuple(map(self._tally, tallies)) for tallies in (checks.excluded, checks.claims_file)
        )
        if claims and any(math.isnan(each.claims) for each in excluded):
            # The matched claims, less those of the rows used, are those of the rows left out.
            claims = tuple(blanked(t) if t.reason == "matched" else t for t in claims)
        return replace(provenance, checks=replace(checks, excluded=excluded, claims_file=claims))
