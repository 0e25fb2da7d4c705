"""Small summaries of a distribution: what a histogram and a normal QQ plot need."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import ndtr, ndtri

from fairness_core.inference.numerics.compiled import Floats, Integers
from fairness_core.inference.numerics.sorting import flip_negatives

_BINS = 48
_BODY_POINTS = 160
_TAIL_POINTS = 20


@dataclass(frozen=True, eq=False)
class Shape:
    """Bins are of equal width in asinh(value / unit): linear near zero, logarithmic beyond."""

    n: int
    ranks: Integers  # zero-based rank of each quantile
    quantiles: Floats
    unit: float
    edges: Floats
    counts: Integers

    @property
    def normal_scores(self) -> Floats:
        return ndtri((self.ranks + 0.5) / self.n)

    @property
    def quartile_line(self) -> tuple[float, float]:
        """Centre and slope of the normal distribution with the same quartiles."""
        score = float(ndtri(0.75))
        lower, upper = np.interp([-score, score], self.normal_scores, self.quantiles)
        return float(lower + upper) / 2, float(upper - lower) / (2 * score)


@lru_cache(maxsize=256)
def quantile_ranks(n: int) -> Integers:
    """Ranks spread evenly along a normal QQ plot, with every point of both tails."""
    if n <= _BODY_POINTS + 2 * _TAIL_POINTS:
        return np.arange(n)
    reach = -ndtri(_TAIL_POINTS / n)
    body = (ndtr(np.linspace(-reach, reach, _BODY_POINTS)) * n).astype(np.int64)
    tail = np.arange(_TAIL_POINTS)
    return np.unique(np.concatenate([tail, body, n - 1 - tail]))


def _histogram(parts: Sequence[Floats], unit: float | None) -> tuple[float, Floats, Integers]:
    size = sum(map(len, parts))
    if size == 0:
        return 1.0, np.zeros(1), np.zeros(0, np.int64)
    if unit is None:
        sizes = np.abs(np.concatenate([part[:: max(1, size // 1000)] for part in parts]))
        unit = float(np.median(sizes[sizes > 0])) / 4 if sizes.any() else 1.0
    low = math.asinh(min(part[0] for part in parts) / unit)
    high = math.asinh(max(part[-1] for part in parts) / unit)
    if high - low < 1e-9:
        low, high = low - 0.5, high + 0.5
    edges = unit * np.sinh(np.linspace(low, high, _BINS + 1))
    inner = np.sum([np.searchsorted(part, edges[1:-1]) for part in parts], axis=0)
    return unit, edges, np.diff(inner, prepend=0, append=size)


def shape_of(ordered: Floats, *, zeros: int = 0, unit: float | None = None) -> Shape:
    """The shape of sorted values. `zeros` more zeros join the quantiles, not the histogram."""
    n = len(ordered) + zeros
    ranks = quantile_ranks(n)
    negatives = np.searchsorted(ordered, 0.0)
    stored = (ranks < negatives) | (ranks >= negatives + zeros)
    quantiles = np.zeros(len(ranks))
    quantiles[stored] = ordered[np.where(ranks < negatives, ranks, ranks - zeros)[stored]]
    return Shape(n, ranks, quantiles, *_histogram([ordered], unit))


def shape_of_parts(parts: Sequence[Floats]) -> Shape:
    """The shape of sorted parts taken together, by bisection rather than by merging them."""
    n = sum(map(len, parts))
    ranks = quantile_ranks(n)
    ends = np.array([min(part[0] for part in parts), max(part[-1] for part in parts)])
    low, high = (np.full(len(ranks), end) for end in flip_negatives(ends.view(np.int64)))
    while (low < high).any():
        middle = (low >> 1) + (high >> 1) + (low & high & 1)
        values = flip_negatives(middle).view(np.float64)
        reached = np.sum([part.searchsorted(values, "right") for part in parts], axis=0) > ranks
        low, high = np.where(reached, low, middle + 1), np.where(reached, middle, high)
    return Shape(n, ranks, flip_negatives(high).view(np.float64), *_histogram(parts, None))
