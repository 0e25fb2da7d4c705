"""CHAID for a mean: merge the classes that an F test cannot tell apart, and split on the rest."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product

import numpy as np
import pandas as pd

from fairness_core.models.challengers.bands import (
    Bands,
    conditions,
    exposure_per_claim,
    label_column,
    learn_bands,
)
from fairness_core.models.challengers.linear import ridge
from fairness_core.models.cross_validation import cross_validate, curve
from fairness_core.models.encoding import Encoder
from fairness_core.models.interface import DetailTables, Experience, Fitted, Tuning

SIGNIFICANCE = 0.05
_BANDS = 10
_DEEPEST, _DEEPEST_LINEAR = 4, 2
_LEAF_CLAIMS = 50  # a leaf has the exposure for this many claims
_LEAF_PENALTIES = (0.01, 0.1, 1.0, 10.0)
_NO_SPLIT = "No split held up, so every policy gets the same rate."


@dataclass(eq=False)
class Node:
    rule: str
    exposure: float
    rate: float
    bands: Bands | None = None
    branch_of: np.ndarray = field(default_factory=lambda: np.empty(0, int))  # by class
    children: list["Node"] = field(default_factory=list)
    p: float = math.nan

    def leaves(
        self, frame: pd.DataFrame, depth: int, rows: np.ndarray | None = None
    ) -> Iterator[tuple["Node", np.ndarray]]:
        """Each leaf of the tree cut at `depth`, with the positions of its rows."""
        rows = np.arange(len(frame)) if rows is None else rows
        if self.bands is None or depth == 0:
            yield self, rows
            return
        branches = self.branch_of[self.bands.codes(frame[self.bands.name].iloc[rows].to_frame())]
        for place, child in enumerate(self.children):
            yield from child.leaves(frame, depth - 1, rows[branches == place])

    def table(self) -> pd.DataFrame:
        rows: list[tuple[int, int, str, float, float, float]] = []

        def visit(node: Node, parent: int) -> None:
            place = len(rows)
            rows.append((place, parent, node.rule, node.exposure, node.rate, node.p))
            for child in node.children:
                visit(child, place)

        visit(self, -1)
        found = pd.DataFrame(rows, columns=["node", "parent", "rule", "exposure", "rate", "p"])
        return found.assign(rule=label_column(row[2] for row in rows))


def merge_classes(
    exposure: np.ndarray, claims: np.ndarray, critical: float, least: float, *, ordered: bool
) -> list[list[int]]:
    """Merge neighbours until each pair's sum of squares passes `critical` and no group has less
    than `least` exposure. Classes without an order are neighbours by their rates."""
    present = np.flatnonzero(exposure)
    if not ordered:
        present = present[np.argsort(claims[present] / exposure[present], kind="stable")]
    groups = [[int(code)] for code in present]
    while len(groups) > 1:
        size, paid = (np.array([each[g].sum() for g in groups]) for each in (exposure, claims))
        apart = np.diff(paid / size) ** 2 / (1 / size[:-1] + 1 / size[1:])
        thin = np.minimum(size[:-1], size[1:]) < least
        if not thin.any() and apart.min() > critical:
            break
        place = int(np.argmin(np.where(thin, apart, np.inf) if thin.any() else apart))
        groups[place : place + 2] = [groups[place] + groups[place + 1]]
    return groups


def _test(
    bands: Bands, codes: np.ndarray, claims: np.ndarray, exposure: np.ndarray, least: float
) -> tuple[float, float, list[list[int]]]:
    """The p-value with Kass's correction for the merging, minus F, and the merged classes."""
    from scipy.special import comb, fdtrc, fdtri, stirling2

    size, paid = (np.bincount(codes, each, len(bands)) for each in (exposure, claims))
    classes, squares = np.count_nonzero(size), (claims**2 / exposure).sum()
    freedom = max(len(codes) - classes, 1)
    variance = (squares - (paid[size > 0] ** 2 / size[size > 0]).sum()) / freedom
    critical = max(variance, 1e-12 * squares) * fdtri(1, freedom, 1 - SIGNIFICANCE)
    groups = merge_classes(size, paid, critical, least, ordered=bands.is_ordered)
    if (count := len(groups)) < 2:
        return 1.0, 0.0, groups
    explained = sum(paid[group].sum() ** 2 / size[group].sum() for group in groups)
    freedom = max(len(codes) - count, 1)
    between = (explained - paid.sum() ** 2 / size.sum()) / (count - 1)
    f = between / (max(squares - explained, 1e-12 * squares) / freedom)
    ways = comb(classes - 1, count - 1) if bands.is_ordered else stirling2(classes, count)
    return min(1.0, float(ways * fdtrc(count - 1, freedom, f))), -f, groups


def grow(data: Experience, depth: int) -> Node:
    factors = [(bands, bands.codes(data.factors)) for bands in learn_bands(data, _BANDS)]
    least = _LEAF_CLAIMS * exposure_per_claim(data)

    def build(rule: str, rows: np.ndarray, levels_left: int) -> Node:
        claims, exposure = data.claims[rows], data.exposure[rows]
        node = Node(rule, float(exposure.sum()), float(claims.sum() / exposure.sum()))
        if levels_left == 0 or node.exposure < 2 * least:
            return node
        tests = [_test(bands, codes[rows], claims, exposure, least) for bands, codes in factors]
        best = min(range(len(tests)), key=lambda place: tests[place][:2])
        (p, _, groups), (bands, codes) = tests[best], factors[best]
        if p > SIGNIFICANCE:
            return node
        node.bands, node.p = bands, p
        node.branch_of = _branches(bands, groups, np.bincount(codes[rows], exposure))
        for place, group in enumerate(groups):
            inside = rows[node.branch_of[codes[rows]] == place]
            label = conditions((bands, group))
            node.children.append(build(label, inside, levels_left - 1))
        return node

    return build("All policies", np.arange(len(data)), depth)


def _branches(bands: Bands, groups: list[list[int]], exposure: np.ndarray) -> np.ndarray:
    """A class that the node never saw joins the nearest range, or else the largest branch."""
    seen = {code: place for place, group in enumerate(groups) for code in group}
    branches = np.full(len(bands), seen[int(np.argmax(exposure))])
    for code in range(len(bands)):
        if code in seen or (bands.is_ordered and code < len(bands) - 1):
            branches[code] = seen[min(seen, key=lambda other: abs(other - code))]
    return branches


def _leaf_means(tree: Node, frame: pd.DataFrame, depth: int) -> np.ndarray:
    rate = np.empty(len(frame))
    for leaf, rows in tree.leaves(frame, depth):
        rate[rows] = leaf.rate
    return rate


def chaid(data: Experience, tuning: Tuning) -> Fitted:
    def candidates(train: Experience, held: pd.DataFrame) -> Iterator[np.ndarray]:
        tree = grow(train, _DEEPEST)
        return (_leaf_means(tree, held, depth) for depth in range(_DEEPEST + 1))

    depth, tuned = tuning.depth, {}
    if depth is None:
        losses = cross_validate(data, tuning.seed, candidates)
        depth = int(np.argmin(losses))
        tuned["cross_validation"] = curve("depth", range(_DEEPEST + 1), losses, depth)
    tree = grow(data, depth)
    return Fitted(
        lambda frame: _leaf_means(tree, frame, depth),
        lambda: {"tree": tree.table()} | tuned,
        {"depth": depth},
        Encoder.learn(data).notes + (() if tree.children else (_NO_SPLIT,)),
    )


def _leaf_lines(
    tree: Node, data: Experience, encoder: Encoder, depth: int, penalties: Sequence[float]
) -> Callable[[pd.DataFrame], np.ndarray]:
    """The function gives a line of rates for each penalty."""
    matrix, rates = encoder.matrix(data.factors), data.rate
    lines = {
        leaf: [ridge(matrix[rows], rates[rows], data.exposure[rows], each) for each in penalties]
        for leaf, rows in tree.leaves(data.factors, depth)
    }

    def rate(frame: pd.DataFrame) -> np.ndarray:
        found, design = np.empty((len(penalties), len(frame))), encoder.matrix(frame)
        for leaf, rows in tree.leaves(frame, depth):
            found[:, rows] = [design[rows] @ line.coef_ + line.intercept_ for line in lines[leaf]]
        return found

    return rate


def chaid_linear(data: Experience, tuning: Tuning) -> Fitted:
    """A smaller tree, with a ridge regression in each leaf."""
    depths = [tuning.depth] if tuning.depth else list(range(1, _DEEPEST_LINEAR + 1))
    grid = list(product(depths, _LEAF_PENALTIES))

    def candidates(train: Experience, held: pd.DataFrame) -> Iterator[np.ndarray]:
        tree, coding = grow(train, max(depths)), Encoder.learn(train)
        for depth in depths:
            yield from _leaf_lines(tree, train, coding, depth, _LEAF_PENALTIES)(held)

    encoder = Encoder.learn(data).varying()
    losses = cross_validate(data, tuning.seed, candidates, power=0)
    depth, penalty = grid[int(np.argmin(losses))]
    tree = grow(data, depth)

    def details() -> DetailTables:
        at_depth = losses.reshape(len(depths), -1)[depths.index(depth)]
        chosen = _LEAF_PENALTIES.index(penalty)
        tuned = curve("penalty", _LEAF_PENALTIES, at_depth, chosen)
        return {"tree": tree.table(), "cross_validation": tuned}

    rates = _leaf_lines(tree, data, encoder, depth, [penalty])
    figures = {"depth": depth, "penalty": penalty}
    return Fitted(lambda frame: rates(frame)[0], details, figures, encoder.notes)
