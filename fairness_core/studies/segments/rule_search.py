"""Proposes rules of up to three conditions whose claims stray from their premium.

Nothing here is a test: a rule that was searched for must be judged on other policies.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np

from fairness_core.earlier.lightgbm_trees import search_paths
from fairness_core.earlier.versions import Change
from fairness_core.execution import thread_map
from fairness_core.inference.numerics.compiled import Floats, compiled
from fairness_core.inference.policy_rows import PolicyRows
from fairness_core.inference.trees import Grower, Path
from fairness_core.inference.verdicts import ENOUGH_CLAIMS

MAX_CONDITIONS = 3
MAX_RULES = 8
# A hard cap shows gaps in frequency through the noise; a light one keeps gaps in claim size.
_CAP_QUANTILES = (0.7, 0.97)
_RULES_PER_CAP = 5
_TREES = 12
_LEARNING_RATE = 0.4
_RESTING_SHARE = 0.2  # of the factors sit out each tree, so that the trees differ
_SMALLEST_SHARE, _LARGEST_SHARE = 0.005, 0.6
# Scores are squared z values. Each condition must earn its place, and so must each rule.
_CONDITION_COST = 8.0
_LEAST_SCORE = 1.0
_SAME_OVERLAP = 0.5
_CLAIM_FREE_ROWS, _CLAIM_FREE_PER_CLAIM = 50_000, 8


@dataclass(frozen=True, eq=False)
class Clause:
    """One condition: for each segment of a factor, whether it is in."""

    factor: int
    allowed: np.ndarray


Clauses = tuple[Clause, ...]


def members(splits: Sequence[Clause], codes: np.ndarray) -> np.ndarray:
    inside = np.ones(codes.shape[1], bool)
    for split in splits:
        inside &= split.allowed.take(codes[split.factor])
    return inside


def overlap(first: np.ndarray, second: np.ndarray) -> float:
    """The rows in both, as a share of the rows in either."""
    return int(np.count_nonzero(first & second)) / max(1, int(np.count_nonzero(first | second)))


@compiled
def _marked_rows(packed: np.ndarray) -> np.ndarray:
    """The places of the bits that are set, where each byte's lowest bit comes first."""
    rows, count = np.empty(8 * len(packed), np.uint32), 0
    for place in range(len(packed)):
        byte = int(packed[place])
        if byte:
            for bit in range(8):
                rows[np.uint64(count)] = 8 * place + bit
                count += (byte >> bit) & 1
    return rows[:count]


@compiled
def _segment_totals(
    codes: np.ndarray, rows: np.ndarray, paid: Floats, expected: Floats, totals: Floats
) -> None:
    for factor in range(len(codes)):
        line, sums = codes[factor], totals[factor]
        for row in rows:
            sums[0, line[row]] += paid[row]
            sums[1, line[row]] += expected[row]


def _on_grid(amounts: Floats, total: float) -> Floats:
    """Rounded so finely that nothing shows, but every sum is exact and equal rules tie exactly."""
    if not Change.OWN_TREES.applies:
        return amounts
    step = 2.0 ** (math.frexp(total)[1] - 48)
    return np.rint(amounts / step) * step


def _key(splits: Clauses) -> tuple[tuple[int, bytes], ...]:
    return tuple((split.factor, split.allowed.tobytes()) for split in splits)


class _Search:
    """Capped claims against a premium that absorbs each rule as it is chosen."""

    def __init__(
        self, rows: PolicyRows, sizes: Sequence[int], ordered: Sequence[bool], cap: float
    ) -> None:
        self.codes = np.ascontiguousarray(rows.codes[: len(sizes)], np.uint32)
        self.sizes, self.ordered = sizes, ordered
        paid = np.clip(rows.claims, 0, cap)
        self.paid = _on_grid(paid, float(paid.sum()))
        self.total = float(self.paid.sum())
        self.expected = _on_grid(rows.premium * (self.total / rows.premium.sum()), self.total)
        self.dispersion = float(np.square(self.paid - self.expected).sum()) / self.total or 1.0
        enough = ENOUGH_CLAIMS / np.count_nonzero(self.paid)
        self.smallest = self.total * max(_SMALLEST_SHARE, enough)
        self._bits: dict[object, np.ndarray] = {}  # the rows that meet each clause
        # What is known of rules under the present premium.
        self._scored: dict[object, float] = {}
        self._extended: dict[object, Clauses] = {}

    def _rows(self, splits: Clauses) -> np.ndarray:
        if not splits:
            return np.arange(len(self.paid), dtype=np.uint32)
        return _marked_rows(reduce(np.bitwise_and, map(self._meeting, splits)))

    def _meeting(self, clause: Clause) -> np.ndarray:
        if (key := _key((clause,))) not in self._bits:
            marks = clause.allowed.take(self.codes[clause.factor])
            self._bits[key] = np.packbits(marks, bitorder="little")
        return self._bits[key]

    def _scores(self, paid: Any, expected: Any) -> Floats:
        """The Poisson deviance gained by pricing a part apart from the rest, over dispersion."""
        from scipy.special import rel_entr

        rest = np.maximum(self.total - paid, 0), np.maximum(self.total - expected, 0)
        gain = 2 * (rel_entr(paid, expected) + rel_entr(*rest)) / self.dispersion
        if Change.OWN_TREES.applies:
            gain = np.round(gain, 6)  # logarithms differ between machines in their last bit
        # The smaller side is the segment; the larger is merely everyone else.
        fits = (expected >= self.smallest) & (expected <= _LARGEST_SHARE * self.total)
        return np.where(fits, gain, 0.0)

    def score(self, splits: Clauses) -> float:
        if (key := _key(splits)) not in self._scored:
            inside = self._rows(splits)
            gain = self._scores(self.paid.take(inside).sum(), self.expected.take(inside).sum())
            self._scored[key] = float(gain) - _CONDITION_COST * len(splits)
        return self._scored[key]

    def _options(self, factor: int, paid: np.ndarray, expected: np.ndarray) -> np.ndarray:
        """The conditions worth trying on a factor, one to a line."""
        size = self.sizes[factor]
        if self.ordered[factor]:
            lower = np.tri(size - 1, size, dtype=bool)
            lower = np.vstack([lower, lower | (np.arange(size) == size - 1)])
        else:
            ratios = np.divide(paid, expected, out=np.ones(size), where=expected > 0)
            lower = np.tri(size - 1, size, dtype=bool)[:, ratios.argsort(kind="stable").argsort()]
        return np.vstack([lower, ~lower])

    def _with_best_split(self, others: Clauses) -> Clauses:
        if (key := _key(others)) in self._extended:
            return self._extended[key]
        totals = np.zeros((len(self.sizes), 2, max(self.sizes)))
        _segment_totals(self.codes, self._rows(others), self.paid, self.expected, totals)
        best, found = 0.0, others
        for factor, size in enumerate(self.sizes):
            paid, expected = totals[factor, :, :size]
            options = self._options(factor, paid, expected)
            scores = self._scores((options * paid).sum(1), (options * expected).sum(1))
            if scores.max() > best:
                best, found = scores.max(), (*others, Clause(factor, options[scores.argmax()]))
        self._extended[key] = found
        return found

    def polished(self, splits: Clauses) -> Clauses:
        """A tree picks its first split blind to the later ones, so revisit each given the rest."""
        for _ in range(2 * MAX_CONDITIONS):
            fewer = [splits[:place] + splits[place + 1 :] for place in range(len(splits))]
            roomy = fewer + [splits] * (len(splits) < MAX_CONDITIONS)
            best = max([*fewer, *map(self._with_best_split, roomy)], key=self.score)
            if self.score(best) <= self.score(splits) + 1e-9:
                break
            splits = best
        return splits

    def absorb(self, inside: np.ndarray) -> None:
        for side in (np.flatnonzero(inside), np.flatnonzero(~inside)):
            if (expected := self.expected[side].sum()) > 0:
                self.expected[side] *= self.paid[side].sum() / expected
        self.expected = _on_grid(self.expected, self.total)
        self._scored, self._extended = {}, {}

    def _boosted_paths(self, seed: int) -> Iterator[Path]:
        prior = self.smallest / 10
        grower = Grower(self.codes, self.ordered, max(self.sizes), least=self.smallest, prior=prior)
        residual, count = self.paid - self.expected, len(self.sizes)
        coins = np.random.default_rng(seed).random((_TREES, count))
        for resting in coins.argsort(axis=1)[:, : round(_RESTING_SHARE * count)].tolist():
            tree, fitted = grower.grow(residual, self.expected, MAX_CONDITIONS, resting)
            residual -= _LEARNING_RATE * fitted * self.expected
            yield from tree.paths()

    def candidates(self, seed: int) -> list[Clauses]:
        """Every node of a few boosted trees on the capped A/E."""
        if Change.OWN_TREES.applies:
            paths = list(self._boosted_paths(seed))
        else:
            amounts = self.paid, self.expected, self.smallest
            paths = search_paths(self.codes, self.sizes, self.ordered, *amounts, seed)
        return [tuple(Clause(f, marks[: self.sizes[f]]) for f, marks in path) for path in paths]


def _best_rules(search: _Search, seed: int) -> Iterator[tuple[float, Clauses]]:
    """Each rule must add to the earlier ones, so one fault is not reported in many guises."""
    candidates = search.candidates(seed)
    if Change.OWN_TREES.applies:  # the trees repeat one another, and equal scores show where
        candidates = list({search.score(each): each for each in candidates}.values())
    candidates = sorted(candidates, key=search.score, reverse=True)[:40]
    for _ in range(_RULES_PER_CAP):
        starts = sorted(candidates, key=search.score, reverse=True)[:2] or [()]
        best = max(map(search.polished, starts), key=search.score)
        if (score := search.score(best)) < _LEAST_SCORE:
            return
        yield score, best
        search.absorb(members(best, search.codes))


def _thinned(rows: PolicyRows, seed: int) -> PolicyRows:
    """The noise is in the claims, so in a large book a sample can stand for the other rows."""
    free = rows.claims == 0
    count = int(np.count_nonzero(free))
    wanted = max(_CLAIM_FREE_ROWS, _CLAIM_FREE_PER_CLAIM * (len(rows) - count))
    if count <= wanted or not Change.OWN_TREES.applies:
        return rows
    kept = ~free | (np.random.default_rng([seed, count]).random(len(rows)) < wanted / count)
    premium = np.where(free, rows.premium * (count / wanted), rows.premium)
    return replace(rows, premium=premium).where(kept)


def _faulty_side(splits: Clauses, rows: PolicyRows) -> Clauses:
    """A lone condition that about halves the book scores as its opposite does. The fault lies on
    the side whose claims stray further from its premium."""
    if len(splits) > 1 or not Change.OWN_TREES.applies:
        return splits
    inside, gaps = members(splits, rows.codes), rows.claims - rows.premium
    is_even = rows.premium[~inside].sum() <= _LARGEST_SHARE * rows.premium.sum()
    if is_even and abs(gaps[~inside].sum()) > 1.01 * abs(gaps[inside].sum()):
        return (Clause(splits[0].factor, ~splits[0].allowed),)
    return splits


def propose_rules(
    rows: PolicyRows, sizes: Sequence[int], ordered: Sequence[bool], seed: int
) -> list[Clauses]:
    """The strongest first. `sizes` counts each factor's segments, the last for missing values."""
    rows = _thinned(rows.where(rows.premium > 0), seed)
    positive = rows.claims[rows.claims > 0]
    if len(positive) < 2 * ENOUGH_CLAIMS or not sizes:
        return []
    caps = np.unique(np.quantile(positive, _CAP_QUANTILES)).tolist()

    def search(cap: float) -> list[tuple[float, Clauses]]:
        return list(_best_rules(_Search(rows, sizes, ordered, cap), seed))

    found = [each for rules in thread_map(search, caps, step="Searching") for each in rules]
    kept: list[tuple[Clauses, np.ndarray]] = []
    for _, best in sorted(found, key=lambda each: -each[0]):
        splits = _faulty_side(best, rows)
        inside = members(splits, rows.codes)
        if all(overlap(inside, other) < _SAME_OVERLAP for _, other in kept):
            kept.append((splits, inside))
    return [splits for splits, _ in kept[:MAX_RULES]]
