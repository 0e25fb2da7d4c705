"""A stable argsort of integers, several times as quick as numpy's on millions of rows.

It sorts tags, not places: the high bits of each key, with its place in the low ones. One pass deals
the tags into piles that fit the processor's cache, and a second deals each pile again.
"""

import numpy as np

from fairness_core.inference.numerics.compiled import Integers, compiled
from fairness_core.inference.numerics.sorting import finish_short_runs

_PILES = 2**11
_SHORT_RUN = 32
_FEW = 20_000


@compiled
def _deal(tags: Integers, dealt: Integers, ends: Integers) -> None:
    """A stable counting sort, into `len(ends)` piles that span the tags' range evenly."""
    lowest = highest = tags[0]
    for row in range(len(tags)):
        lowest, highest = min(lowest, tags[row]), max(highest, tags[row])
    shift = np.uint64(0)
    while np.uint64(highest - lowest) >> shift >= np.uint64(len(ends)):
        shift += np.uint64(1)
    ends[:] = 0
    for row in range(len(tags)):
        ends[np.uint64(tags[row] - lowest) >> shift] += 1
    before = 0
    for pile in range(len(ends)):
        ends[pile], before = before, before + ends[pile]
    for row in range(len(tags)):
        home = np.uint64(tags[row] - lowest) >> shift
        dealt[np.uint64(ends[home])] = tags[row]
        ends[home] += 1


@compiled
def _sort_piles(dealt: Integers, ends: Integers, tags: Integers, crowded: np.ndarray) -> None:
    """Sort each pile back into `tags`, or mark it as too crowded for that."""
    counts, start = np.empty(8 * _PILES, np.int64), 0
    for pile in range(len(ends)):
        if ends[pile] > start:
            rows = slice(start, ends[pile])
            _deal(dealt[rows], tags[rows], counts[: 2 + 2 * (ends[pile] - start)])
            crowded[pile] = not finish_short_runs(tags[rows])
        start = ends[pile]


def _sort(tags: Integers) -> None:
    if len(tags) < _FEW:
        tags.sort()
        return
    dealt, ends, crowded = np.empty_like(tags), np.empty(_PILES, np.int64), np.zeros(_PILES, bool)
    _deal(tags, dealt, ends)
    _sort_piles(dealt, ends, tags, crowded)
    for pile in np.flatnonzero(crowded):
        tags[ends[pile - 1] if pile else 0 : ends[pile]].sort()


@compiled
def _settle_ties(tags: Integers, keys: Integers, low: int) -> None:
    """Turn sorted tags into places, ordering those that share their high bits by the whole key."""
    start = 0
    while start < len(tags):
        end = start + 1
        while end < len(tags) and tags[end] & ~low == tags[start] & ~low:
            end += 1
        for at in range(start, end):
            tags[at] &= low
        if end - start > _SHORT_RUN:
            run = tags[start:end]
            run[:] = run[np.argsort(keys[run], kind="mergesort")]
        else:
            for at in range(start + 1, end):
                while at > start and keys[tags[at - 1]] > keys[tags[at]]:
                    tags[at - 1], tags[at] = tags[at], tags[at - 1]
                    at -= 1
        start = end


def sorting_order(keys: Integers) -> Integers:
    low = (1 << len(keys).bit_length()) - 1
    tags = keys & ~low
    tags |= np.arange(len(keys))
    _sort(tags)
    _settle_ties(tags, keys, low)
    return tags
