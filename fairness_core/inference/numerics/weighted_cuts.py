"""Cuts weighted values into groups of equal weight, in two passes and without sorting them all."""

import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from fairness_core.inference.numerics.argsort import sorting_order
from fairness_core.inference.numerics.compiled import Floats, Integers, compiled
from fairness_core.inference.numerics.sorting import TIE_BITS, flip_negatives, leading_bits

_BUCKET_BITS = 19  # the sign, the exponent and seven more: a bucket is under 1% wide
_BUCKETS = 2**_BUCKET_BITS
_FEW_STARTS = 24
_MANY_PICKED = 10_000

Batches = Callable[[], Iterable[Sequence[Floats]]]


@compiled
def _tie(value: float) -> float:
    """The value to TIE_BITS significant bits, by Veltkamp's split."""
    spread = value * (2.0 ** (53 - TIE_BITS) + 1)
    return (spread - (spread - value) if abs(spread) < math.inf else value) + 0.0


@compiled
def _buckets(values: Floats) -> np.ndarray:
    """NaN goes to a bucket past all the others."""
    buckets = np.empty(len(values), np.uint32)
    for row in range(len(values)):
        bucket = leading_bits(int(np.float64(_tie(values[row])).view(np.int64)), _BUCKET_BITS)
        buckets[row] = bucket if values[row] == values[row] else _BUCKETS
    return buckets


@compiled
def _units(weight: float, unit: float) -> int:
    return max(int(np.rint(weight * unit)), 1)


@compiled
def _fill(values: Floats, weights: Floats, unit: float, totals: Integers, ends: Floats) -> None:
    """Add to each bucket's weight, and widen its range."""
    buckets = _buckets(values)
    for row in range(len(values)):
        bucket, value = buckets[row], values[row]
        if totals[bucket] == 0:
            ends[bucket, 0] = ends[bucket, 1] = value
        ends[bucket, 0] = min(ends[bucket, 0], value)
        ends[bucket, 1] = max(ends[bucket, 1], value)
        totals[bucket] += _units(weights[row], unit)


@compiled
def _pick(
    values: Floats, weights: Floats, unit: float, wanted: np.ndarray
) -> tuple[Floats, Floats, Integers]:
    """The ties, values and weights of the rows in the wanted buckets."""
    rows, count = _buckets(values), 0
    for row in range(len(values)):
        is_wanted = wanted[rows[row]]
        rows[np.uint64(count)] = row  # over a bucket that has been read
        count += is_wanted
    ties, picked, units = np.empty(count), np.empty(count), np.empty(count, np.int64)
    for place in range(count):
        picked[place] = values[rows[place]]
        ties[place], units[place] = _tie(picked[place]), _units(weights[rows[place]], unit)
    return ties, picked, units


def _pooled(ties: Floats, values: Floats, units: Integers) -> tuple[Floats, Floats, Integers]:
    """Each distinct tie in order, with its lowest value and its weight."""
    order = sorting_order(flip_negatives(ties.view(np.int64)))
    ties = ties[order]
    firsts = np.flatnonzero(np.append(True, ties[1:] != ties[:-1]))
    lowest = np.minimum.reduceat(values[order], firsts)
    return ties[firsts], lowest, np.add.reduceat(units[order], firsts)


def _crossed(units: Integers, count: int) -> tuple[list[int], int]:
    """For each cut, the place of the step that it falls in. Also the whole weight."""
    ends = np.cumsum(units)
    total = int(ends[-1])
    cuts = np.array([total * cut // count for cut in range(1, count)], np.int64)
    return np.searchsorted(ends, cuts, "right").tolist(), total


def _steps(batches: Batches, unit: float, count: int) -> tuple[Floats, Integers]:
    """Lowest values and weights, in order: of each tie near a cut, and of buckets elsewhere."""
    totals, ends = np.zeros(_BUCKETS + 1, np.int64), np.empty((_BUCKETS + 1, 2))
    for values, weights in batches():
        _fill(values, weights, unit, totals, ends)
    used = np.flatnonzero(totals[:_BUCKETS] > 0)
    if len(used) == 0:
        return np.empty(0), np.empty(0, np.int64)
    crossed = used[_crossed(totals[used], count)[0]]
    opened = np.zeros(_BUCKETS + 1, bool)
    opened[crossed] = ends[crossed, 0] < ends[crossed, 1]
    shut = used[~opened[used]]
    parts = [(ends[shut, 0] + 0.0, ends[shut, 0], totals[shut])]
    for values, weights in batches() if opened.any() else ():
        picked = _pick(values, weights, unit, opened)
        parts.append(_pooled(*picked) if len(picked[0]) > _MANY_PICKED else picked)
    return _pooled(*map(np.concatenate, zip(*parts, strict=True)))[1:]


def equal_weight_starts(batches: Batches, unit: float, count: int) -> list[float]:
    """The lowest value of each group but the first. `batches()` gives values and their weights.

    A distinct value goes to group floor(count x the midpoint of its share of the weight). NaN takes
    no part. Weights count in whole multiples of 1 / `unit`, which add up exactly, so a midpoint on
    a boundary always falls the same way.
    """
    lowest, units = _steps(batches, unit, count)
    if len(lowest) == 0:
        return []
    places, total = _crossed(units, count)
    ends, firsts = np.cumsum(units), set()
    for cut, place in enumerate(places, 1):
        twice_midpoint = 2 * int(ends[place]) - int(units[place])
        firsts.add(place if count * twice_midpoint >= 2 * total * cut else place + 1)
    return lowest[sorted(firsts - {0, len(lowest)})].tolist()


@compiled
def _count_starts(values: Floats, starts: Floats) -> np.ndarray:
    places = np.zeros(len(values), np.int16)
    for start in starts:
        for row in range(len(values)):
            places[row] += values[row] >= start
    return places


def band_of(values: Floats, starts: Sequence[float]) -> np.ndarray:
    """How many of the sorted `starts` are at or below each value, as int16."""
    if len(starts) <= _FEW_STARTS:
        return _count_starts(values, np.array(starts, float))
    return np.searchsorted(starts, values, "right").astype(np.int16)
