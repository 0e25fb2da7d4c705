"""Rows ranked by a value, with ties pooled, and the concentration curves along that ranking."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fairness_core.inference.numerics.argsort import sorting_order
from fairness_core.inference.numerics.compiled import Floats, Integers, compiled
from fairness_core.inference.numerics.sorting import TIE_BITS, flip_negatives

_NOISE = 2.0**-TIE_BITS
_NO_BASE = 1e30


@dataclass(frozen=True, eq=False)
class Ranking:
    """A level is a set of rows that tie. Levels run from the lowest value to the highest."""

    level: Integers  # of each row
    values: Floats  # of each level
    weight: Floats  # of each row
    # By the identity of the amounts, which are held so that no other array can take it.
    _totals: dict[int, tuple[Floats, Floats]] = field(default_factory=dict, repr=False)
    _fits: dict[int, tuple[Floats, Integers]] = field(default_factory=dict, repr=False)

    def add(self, amounts: Floats) -> Floats:
        """Each level's total. Most figures need the same few, and scattering rows is slow."""
        if id(amounts) not in self._totals:
            totals = np.asarray(np.bincount(self.level, amounts, len(self.values)), np.float64)
            self._totals[id(amounts)] = (amounts, totals)
        return self._totals[id(amounts)][1]

    def isotonic(self, amounts: Floats) -> tuple[Floats, Integers]:
        """The best rising fit of the amounts: each level's rate, and where its steps start."""
        totals = self.add(amounts)
        if id(amounts) not in self._fits:
            from scipy.optimize import isotonic_regression  # slow to import, and no audit needs it

            fit = isotonic_regression(totals / self.weights, weights=self.weights)
            self._fits[id(amounts)] = fit.x, fit.blocks
        return self._fits[id(amounts)]

    @cached_property
    def weights(self) -> Floats:
        return self.add(self.weight)

    @cached_property
    def edges(self) -> Floats:
        """The share of the weight below each level, and a last 1."""
        running = running_total(self.weights)
        return running / running[-1]

    @cached_property
    def midpoints(self) -> Floats:
        return (self.edges[:-1] + self.edges[1:]) / 2

    def below(self, totals: Floats, shares: Floats) -> Floats:
        """How much of the levels' totals lies in the lowest shares. A tie is split pro rata."""
        return np.interp(shares, self.edges, running_total(totals))

    def inside(self, shares: Floats | float, levels: Integers) -> Floats:
        """The part of each level that lies in the lowest share."""
        low, high = self.edges[levels], self.edges[levels + 1]
        return np.clip((shares - low) / np.maximum(high - low, 1e-300), 0, 1)

    def quantiles(self, shares: Floats) -> Floats:
        places = np.searchsorted(self.edges[1:], shares)
        return self.values[np.minimum(places, len(self.values) - 1)]

    def groups(self, count: int) -> Integers:
        """Each row's group of equal weight, from 0, by the decile review's midpoint rule."""
        group = np.minimum(count * self.midpoints + 1e-9, count - 1).astype(np.int64)
        # Two bytes a level keep the look-up in the processor's cache.
        dense = np.cumsum(np.diff(group, prepend=group[0]) > 0, dtype=np.int16)
        return dense[self.level].astype(np.int64)

    def gini(self, totals: Floats) -> float:
        """One less twice the area under the concentration curve of the levels' totals."""
        whole = totals.sum()
        return float(2 * dot(totals, self.midpoints) / whole - 1) if whole > 0 else math.nan

    def gini_terms(self, amounts: Floats) -> Floats:
        """Each row's influence on the Gini index, through its amount and through its weight."""
        totals = self.add(amounts)
        gini, whole = self.gini(totals), totals.sum()
        reached = (np.cumsum(totals) - totals / 2) / whole
        by_amount = (2 * self.midpoints - 1 - gini) / whole
        by_weight = (1 - 2 * reached - gini) / self.weights.sum()
        return amounts * by_amount[self.level] + self.weight * by_weight[self.level]


def running_total(values: Floats) -> Floats:
    running = np.empty(len(values) + 1)
    running[0] = 0.0
    np.cumsum(values, out=running[1:])
    return running


def dot(left: Floats, right: Floats) -> float:
    """Without a temporary array, and without BLAS, whose sums depend on its thread count."""
    return float(np.einsum("i,i", left, right))


@compiled
def _levels(values: Floats, order: Integers) -> tuple[Integers, Floats]:
    level, distinct, count = np.empty(len(values), np.int64), np.empty(len(values)), 0
    for row in order:
        value = values[row]
        if count == 0 or value - distinct[count - 1] > _NOISE * abs(value):
            distinct[count] = value
            count += 1
        level[row] = count - 1
    return level, distinct[:count].copy()


def rank(values: Floats, weight: Floats) -> Ranking:
    keys = values.view(np.int64)
    if len(keys) and keys.min() < 0:
        keys = flip_negatives(keys)
    return Ranking(*_levels(values, sorting_order(keys)), weight)


def relativity(challenger: Floats, base: Floats) -> Floats:
    """Challenger over base. A rise from a base of zero or less ranks above every other."""
    without_base = np.where(challenger > base, _NO_BASE, np.where(challenger < base, 0.0, 1.0))
    return np.divide(challenger, base, out=without_base, where=base > 0)
