"""Collects a stream of grouped rows: each group's totals, and its residuals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fairness_core.inference.claim_scales import ScaleCollector
from fairness_core.inference.numerics.compiled import Floats, Integers, compiled
from fairness_core.inference.numerics.exact_sums import grid_scale, halves, joined
from fairness_core.inference.numerics.sorting import sort_in_place


@dataclass(frozen=True)
class Totals:
    index: int
    n: int
    claim_count: int
    claims: float
    premium: float
    exposure: float
    low: float = math.nan
    high: float = math.nan


@compiled
def _add_rows(
    members: np.ndarray,
    amounts: tuple[Floats, Floats, Floats],
    values: Floats,
    scales: Floats,
    sums: Integers,
    ranges: Floats,
) -> None:
    claims, premium, exposure = amounts
    for row in range(len(members)):
        member = np.uint16(members[row])
        sums[member, 0] += 1
        sums[member, 1] += claims[row] != 0
        for place, amount in enumerate((claims[row], premium[row], exposure[row])):
            high, low = halves(amount, scales[place])
            sums[member, 2 + 2 * place] += high
            sums[member, 3 + 2 * place] += low
        if values[row] < ranges[member, 0]:
            ranges[member, 0] = values[row]
        if values[row] > ranges[member, 1]:
            ranges[member, 1] = values[row]


class RunningTotals:
    """Amounts are added as integers, on a grid of 2^-61 of their bound, so order cannot matter."""

    def __init__(self, groups: int, bounds: Sequence[float]) -> None:
        self._scales = np.array([grid_scale(bound) for bound in bounds])
        self._sums = np.zeros((groups, 8), np.int64)
        self._ranges = np.tile([math.inf, -math.inf], (groups, 1))

    def add(
        self, members: np.ndarray, claims: Floats, premium: Floats, exposure: Floats, values: Floats
    ) -> None:
        amounts = (claims, premium, exposure)
        _add_rows(members, amounts, values, self._scales, self._sums, self._ranges)

    def _totals(self, index: int, sums: list[int], low: float, high: float) -> Totals:
        claims, premium, exposure = (
            joined(sums[2 + 2 * place], sums[3 + 2 * place]) / float(scale)
            for place, scale in enumerate(self._scales)
        )
        low, high = (low, high) if low <= high else (math.nan, math.nan)
        return Totals(index, sums[0], sums[1], claims, premium, exposure, low, high)

    def totals(self) -> list[Totals]:
        """The groups that have rows, and last all of them together."""
        groups = [
            self._totals(index, sums, *self._ranges[index].tolist())
            for index, sums in enumerate(self._sums.tolist())
            if sums[0]
        ]
        return [*groups, self._totals(-1, self._sums.sum(axis=0).tolist(), math.nan, math.nan)]


@compiled
def _count_members(members: np.ndarray, counts: Integers) -> None:
    for row in range(len(members)):
        counts[np.uint16(members[row])] += 1


@compiled
def _sweep(members: np.ndarray, values: Floats, free: Integers, ends: Integers) -> None:
    """Puts every row that it visits in its final place, with no swap waiting on the last."""
    for member in range(len(ends)):
        for row in range(free[member], ends[member]):
            home = np.uint16(members[row])
            place = np.uint64(free[home])
            free[home] += 1
            members[row], members[place] = members[place], members[row]
            values[row], values[place] = values[place], values[row]


def _sort_by_member(members: np.ndarray, values: Floats) -> Integers:
    """An American flag sort, which needs no second copy. Returns where each member's values end."""
    counts = np.zeros(members.max() + 1, np.int64)
    _count_members(members, counts)  # np.bincount would first widen them all to eight bytes
    ends = np.cumsum(counts)
    free = ends - counts
    while (free < ends).any():
        _sweep(members, values, free, ends)
    return ends


@compiled
def _subtract(claims: Floats, premium: Floats, residuals: Floats, sizes: Floats) -> int:
    """Also gathers the non-zero claims in `sizes`, and returns how many there are."""
    count = 0
    for row in range(len(claims)):
        residuals[row] = claims[row] - premium[row]
        sizes[np.uint64(count)] = claims[row]
        count += claims[row] != 0
    return count


class Units:
    """The independent units, rows or policies, of which there are at most `room`."""

    def __init__(self, room: int, scales: ScaleCollector | None) -> None:
        self.scales = scales
        self._members, self._residuals = np.empty(room, np.int16), np.empty(room)
        self._sizes: list[Floats] = []
        self._count = 0

    def add(self, members: np.ndarray, claims: Floats, premium: Floats, exposure: Floats) -> None:
        if self.scales:
            self.scales.add(members, claims, premium, exposure)
        rows = slice(self._count, self._count + len(members))
        self._members[rows] = members
        sizes = np.empty(len(claims))
        self._sizes.append(sizes[: _subtract(claims, premium, self._residuals[rows], sizes)].copy())
        self._count = rows.stop

    def split(self) -> tuple[list[Floats], Floats]:
        """Each non-empty group's residuals, and the sorted non-zero claims. Call it once."""
        residuals = self._residuals[: self._count]
        members = self._members[: self._count]
        ends = _sort_by_member(members, residuals) if members.any() else np.array([self._count])
        del members, self._members
        parts = np.split(residuals, np.unique(ends[(ends > 0) & (ends < self._count)]))
        return parts, sort_in_place(np.concatenate(self._sizes))
