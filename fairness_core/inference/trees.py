"""Shallow regression trees on banded factors, which every machine grows alike.

They use only addition, multiplication and division, in a fixed order, and ties go to the first.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fairness_core.inference.numerics.compiled import Floats, compiled

# Sorting a factor's levels by their noise gains about this many variances for each level.
_GAIN_BY_CHANCE = 0.6

Path = tuple[tuple[int, np.ndarray], ...]  # each a factor, and which of its codes are in


@compiled
def _node_totals(
    codes: np.ndarray, nodes: np.ndarray, residual: Floats, weight: Floats, totals: Floats
) -> None:
    for factor in range(len(codes)):
        line, sums = codes[factor], totals[factor]
        for row in range(len(nodes)):
            node, code = nodes[row], line[row]
            sums[node, code, 0] += residual[row]
            sums[node, code, 1] += weight[row]


@compiled
def _descend(codes: np.ndarray, nodes: np.ndarray, factors: np.ndarray, right: np.ndarray) -> None:
    for row in range(len(nodes)):
        node = nodes[row]
        nodes[row] = 2 * node + right[node, codes[factors[node], row]]


@dataclass(frozen=True, eq=False)
class Tree:
    """Each level holds, by node, a factor and the codes that go right. Node n leads to 2n and
    2n + 1, and one that sends nothing right was not split."""

    levels: tuple[tuple[np.ndarray, np.ndarray], ...]
    values: Floats  # by leaf

    def predict(self, codes: np.ndarray) -> Floats:
        nodes = np.zeros(codes.shape[1], np.uint32)
        for factors, right in self.levels:
            _descend(codes, nodes, factors, right)
        return self.values[nodes]

    def paths(self, depth: int = 0, node: int = 0, above: Path = ()) -> Iterator[Path]:
        """The way to every node but the root."""
        if depth == len(self.levels):
            return
        factor, right = (part[node] for part in self.levels[depth])
        if not right.any():
            yield from self.paths(depth + 1, 2 * node, above)
            return
        for child, inside in enumerate((~right, right), 2 * node):
            yield (path := (*above, (int(factor), inside)))
            yield from self.paths(depth + 1, child, path)


class Grower:
    """`codes` has a line for each factor. `ordered` factors are cut, and the others sorted first.
    No leaf weighs less than `least`, and `prior` is the weight that pulls its value to zero."""

    def __init__(
        self, codes: np.ndarray, ordered: Sequence[bool], width: int, *, least: float, prior: float
    ) -> None:
        self.codes = np.ascontiguousarray(codes, np.uint32)
        self._ordered = np.array(ordered, bool)[:, None, None]
        self._width, self._least, self._prior = width, least, prior

    def _explained(self, sums: Floats) -> Floats:
        return sums[..., 0] * sums[..., 0] / (sums[..., 1] + self._prior)

    def _splits(
        self, totals: Floats, variance: float, resting: Sequence[int]
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each node's best split. `totals` is by factor, node and code."""
        means = totals[..., 0] / (totals[..., 1] + self._prior)
        order = np.where(self._ordered, 0.0, means).argsort(axis=2, kind="stable")
        left = np.take_along_axis(totals, order[..., None], axis=2).cumsum(axis=2)
        whole = left[:, :, -1:]
        right = whole - left
        gains = self._explained(left) + self._explained(right) - self._explained(whole)
        spare = np.maximum(np.count_nonzero(totals[..., 1], axis=2, keepdims=True) - 2, 0)
        gains -= np.where(self._ordered, 0.0, _GAIN_BY_CHANCE * variance * spare)
        gains[np.minimum(left[..., 1], right[..., 1]) < self._least] = 0.0
        gains[list(resting)] = 0.0
        nodes = np.arange(totals.shape[1])
        factors = gains.max(axis=2).argmax(axis=0)
        best = gains[factors, nodes]
        ranks = order[factors, nodes].argsort(axis=1)
        return factors, (ranks > best.argmax(axis=1)[:, None]) & (best.max(axis=1) > 0)[:, None]

    def grow(
        self, residual: Floats, weight: Floats, depth: int, resting: Sequence[int] = ()
    ) -> tuple[Tree, Floats]:
        """A tree for residual over weight, without the `resting` factors, and each row's value."""
        nodes, levels = np.zeros(len(weight), np.uint32), []
        variance = float(np.square(residual).sum() / weight.sum())
        for level in range(depth):
            totals = np.zeros((len(self.codes), 2**level, self._width, 2))
            _node_totals(self.codes, nodes, residual, weight, totals)
            levels.append(self._splits(totals, variance, resting))
            _descend(self.codes, nodes, *levels[-1])
        leaves = np.zeros((1, 1, 2**depth, 2))
        _node_totals(nodes[None], np.zeros_like(nodes), residual, weight, leaves)
        values = leaves[0, 0, :, 0] / (leaves[0, 0, :, 1] + self._prior)
        return Tree(tuple(levels), values), values[nodes]
