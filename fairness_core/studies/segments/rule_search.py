"""Proposes rules of up to three conditions whose claims stray from their premium.

Nothing here is a test: a rule that was searched for must be judged on other policies.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fairness_core.execution import report_progress
from fairness_core.inference.numerics.compiled import Floats
from fairness_core.inference.policy_rows import PolicyRows
from fairness_core.inference.verdicts import ENOUGH_CLAIMS

MAX_CONDITIONS = 3
MAX_RULES = 8
# A hard cap shows gaps in frequency through the noise; a light one keeps gaps in claim size.
_CAP_QUANTILES = (0.7, 0.97)
_RULES_PER_CAP = 5
_TREES = 12
_SMALLEST_SHARE = 0.005
# Scores are squared z values. Each condition must earn its place, and so must each rule.
_CONDITION_COST = 8.0
_LEAST_SCORE = 1.0
_SAME_OVERLAP = 0.5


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


class _Search:
    """Capped claims against a premium that absorbs each rule as it is chosen."""

    def __init__(
        self, rows: PolicyRows, sizes: Sequence[int], ordered: Sequence[bool], cap: float
    ) -> None:
        self.codes, self.sizes, self.ordered = rows.codes[: len(sizes)], sizes, ordered
        self.paid = np.clip(rows.claims, 0, cap)
        self.total = float(self.paid.sum())
        self.expected = rows.premium * (self.total / rows.premium.sum())
        self.dispersion = float(np.square(self.paid - self.expected).sum()) / self.total or 1.0
        enough = ENOUGH_CLAIMS / np.count_nonzero(self.paid)
        self.smallest = self.total * max(_SMALLEST_SHARE, enough)

    def _scores(self, paid: Any, expected: Any) -> Floats:
        """The Poisson deviance gained by pricing a part apart from the rest, over dispersion."""
        from scipy.special import rel_entr

        rest = np.maximum(self.total - paid, 0), np.maximum(self.total - expected, 0)
        gain = 2 * (rel_entr(paid, expected) + rel_entr(*rest)) / self.dispersion
        # The smaller side is the segment; the larger is merely everyone else.
        return np.where((expected >= self.smallest) & (expected <= 0.6 * self.total), gain, 0.0)

    def score(self, splits: Clauses) -> float:
        inside = np.flatnonzero(members(splits, self.codes))
        gain = self._scores(self.paid[inside].sum(), self.expected[inside].sum())
        return float(gain) - _CONDITION_COST * len(splits)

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
        inside = np.flatnonzero(members(others, self.codes))
        amounts = self.paid[inside], self.expected[inside]
        best, found = 0.0, others
        for factor, size in enumerate(self.sizes):
            codes = self.codes[factor].take(inside).astype(np.intp)
            paid, expected = (np.bincount(codes, each, size) for each in amounts)
            options = self._options(factor, paid, expected)
            scores = self._scores((options * paid).sum(1), (options * expected).sum(1))
            if scores.max() > best:
                best, found = scores.max(), (*others, Clause(factor, options[scores.argmax()]))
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
        for side in (inside, ~inside):
            if (expected := self.expected[side].sum()) > 0:
                self.expected[side] *= self.paid[side].sum() / expected

    def _paths(self, node: dict[str, Any], above: Clauses) -> Iterator[Clauses]:
        if "split_feature" not in node:
            return
        factor = node["split_feature"]
        places = np.arange(self.sizes[factor])
        if node["decision_type"] == "==":
            left = np.isin(places, [int(code) for code in str(node["threshold"]).split("||")])
        else:
            left = places <= node["threshold"]
        for child, allowed in (("left_child", left), ("right_child", ~left)):
            path = (*above, Clause(factor, allowed))
            yield path
            yield from self._paths(node[child], path)

    def candidates(self, seed: int) -> list[Clauses]:
        """Every node of a few boosted trees on the capped A/E."""
        import lightgbm

        parameters = {
            "objective": "l2",
            "max_depth": MAX_CONDITIONS,
            "num_leaves": 2**MAX_CONDITIONS,
            "learning_rate": 0.4,
            "feature_fraction": 0.8,
            "min_sum_hessian_in_leaf": self.smallest / self.expected.mean(),
            "seed": seed % 2**31,
            "num_threads": 1,
            "deterministic": True,
            "force_col_wise": True,
            "feature_pre_filter": False,
            "verbose": -1,
        }
        data = lightgbm.Dataset(
            self.codes.T.astype(np.float32),
            self.paid / self.expected,
            weight=self.expected / self.expected.mean(),
            categorical_feature=[place for place, rises in enumerate(self.ordered) if not rises],
        )
        trees = lightgbm.train(parameters, data, _TREES).dump_model()["tree_info"]
        return [path for tree in trees for path in self._paths(tree["tree_structure"], ())]


def _best_rules(search: _Search, seed: int) -> Iterator[tuple[float, Clauses]]:
    """Each rule must add to the earlier ones, so one fault is not reported in many guises."""
    candidates = sorted(search.candidates(seed), key=search.score, reverse=True)[:40]
    for _ in range(_RULES_PER_CAP):
        starts = sorted(candidates, key=search.score, reverse=True)[:2] or [()]
        best = max(map(search.polished, starts), key=search.score)
        if (score := search.score(best)) < _LEAST_SCORE:
            return
        yield score, best
        search.absorb(members(best, search.codes))


def propose_rules(
    rows: PolicyRows, sizes: Sequence[int], ordered: Sequence[bool], seed: int
) -> list[Clauses]:
    """The strongest first. `sizes` counts each factor's segments, the last for missing values."""
    rows = rows.where(rows.premium > 0)
    positive = rows.claims[rows.claims > 0]
    if len(positive) < 2 * ENOUGH_CLAIMS:
        return []
    found: list[tuple[float, Clauses]] = []
    for done, cap in enumerate(np.unique(np.quantile(positive, _CAP_QUANTILES))):
        report_progress("Searching", done / len(_CAP_QUANTILES))
        found += _best_rules(_Search(rows, sizes, ordered, cap), seed)
    kept: list[tuple[Clauses, np.ndarray]] = []
    for _, splits in sorted(found, key=lambda each: -each[0]):
        inside = members(splits, rows.codes)
        if all(overlap(inside, other) < _SAME_OVERLAP for _, other in kept):
            kept.append((splits, inside))
    return [splits for splits, _ in kept[:MAX_RULES]]
