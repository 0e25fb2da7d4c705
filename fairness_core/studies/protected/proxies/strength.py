"""How well rating factors tell the protected groups apart, on policies held out from learning."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from fairness_core.earlier.lightgbm_trees import proxy_scores
from fairness_core.earlier.versions import Change
from fairness_core.execution import parallel_map
from fairness_core.inference.disparities import Measure, standard_error
from fairness_core.inference.trees import Grower
from fairness_core.models.encoding import is_numeric
from fairness_core.models.interface import Experience, FitError
from fairness_core.models.validation import policy_draws

MOST_ROWS = 200_000
_BANDS = 20
_PRIOR_ROWS = 10
_FEWEST_MEMBERS = 10
_TREE_BANDS = 128
_TREES, _DEPTH, _LEARNING_RATE, _LEAF_ROWS = 40, 4, 0.2, 40


@dataclass(frozen=True)
class Strength:
    """The AUC of each group against all the rest, and their mean weighted by size."""

    auc: Measure
    by_group: dict[int, float]


def auc(score: np.ndarray, member: np.ndarray) -> tuple[float, np.ndarray]:
    """The chance that a member outscores a non-member, and each row's influence (DeLong's)."""
    ranks = np.unique(score, return_inverse=True)[1]
    inside, outside = member / member.sum(), (1 - member) / (1 - member).sum()
    ins, outs = np.bincount(ranks, inside), np.bincount(ranks, outside)
    beats, beaten = (np.cumsum(outs) - outs / 2)[ranks], (1 - np.cumsum(ins) + ins / 2)[ranks]
    area = float(np.sum(inside * beats))
    return area, inside * (beats - area) + outside * (beaten - area)


def _levels(column: pd.Series, bands: int = _BANDS) -> np.ndarray:
    """Whole numbers from 0, which stands for a missing value."""
    if not is_numeric(column):
        return np.asarray(column.cat.codes, np.intp) + 1
    values = column.to_numpy()
    known = values[~np.isnan(values)]
    edges = np.unique(known)
    if len(edges) > 3 * bands:
        edges = np.quantile(known, np.arange(bands) / bands)
    return np.where(np.isnan(values), 0, np.searchsorted(edges, values, side="right"))


def _level_scores(levels: np.ndarray, train: np.ndarray, member: np.ndarray) -> np.ndarray:
    size = levels.max() + 1
    rows, members = (np.bincount(levels[train], each, size) for each in (None, member[train]))
    shares = (members + _PRIOR_ROWS * member[train].mean()) / (rows + _PRIOR_ROWS)
    return np.asarray(shares[levels[~train]])


def _grown(steps: np.ndarray) -> np.ndarray:
    """Nearly exp(steps), by arithmetic that every machine rounds alike."""
    steps = np.clip(steps, -1.0, 1.0)
    return np.asarray((2 + steps) / (2 - steps))


def _boosted_scores(factors: pd.DataFrame, train: np.ndarray, member: np.ndarray) -> np.ndarray:
    """The odds of membership, from boosted trees. `member` may hold probabilities."""
    columns = [column for _, column in factors.items()]
    codes = np.array([_levels(column, _TREE_BANDS) for column in columns], np.uint32)
    known, share = member[train], float(member[train].mean())
    spread = share * (1 - share)
    ordered, width = list(map(is_numeric, columns)), int(codes.max()) + 1
    grower = Grower(codes[:, train], ordered, width, least=_LEAF_ROWS * spread / 4, prior=1.0)
    unseen = np.ascontiguousarray(codes[:, ~train])
    odds, scores = np.full(len(known), share / max(1 - share, 1e-9)), np.ones(unseen.shape[1])
    for _ in range(_TREES):
        chance = odds / (1 + odds)
        tree, fitted = grower.grow(known - chance, chance / (1 + odds), _DEPTH)
        odds *= _grown(_LEARNING_RATE * fitted)
        scores *= _grown(_LEARNING_RATE * tree.predict(unseen))
    return scores


def _lightgbm_scores(factors: pd.DataFrame, train: np.ndarray, member: np.ndarray) -> np.ndarray:
    columns = [column for _, column in factors.items()]
    matrix = np.column_stack([c.to_numpy() if is_numeric(c) else _levels(c) for c in columns])
    labelled = [place for place, column in enumerate(columns) if not is_numeric(column)]
    return proxy_scores(matrix.astype(float), labelled, train, member)


def proxy_strengths(
    data: Experience, members: np.ndarray, seed: int
) -> tuple[dict[str, Strength], Strength]:
    """Each factor alone, and all together. Half the policies teach and the other half test."""
    draws, share = policy_draws(data.policy, seed, offset=0), min(1.0, MOST_ROWS / len(data))
    used = draws < share
    data, members, train = data.take(used), members[used], draws[used] < share / 2
    sizes = members[~train].sum(axis=0)
    fewest = np.minimum(np.minimum(sizes, sizes.sum() - sizes), members[train].sum(axis=0))
    groups = np.flatnonzero(fewest >= _FEWEST_MEMBERS).tolist()
    if not groups:
        raise FitError("The groups are too small to learn from one half and test on the other.")
    weights = sizes[groups] / sizes[groups].sum()

    def strength(scores: list[np.ndarray]) -> Strength:
        found = [auc(s, members[~train, g]) for s, g in zip(scores, groups, strict=True)]
        areas, influences = (np.array(part) for part in zip(*found, strict=True))
        error = standard_error(weights @ influences, data.policy[~train])
        by_group = dict(zip(groups, areas.tolist(), strict=True))
        return Strength(Measure(float(weights @ areas), error), by_group)

    alone = {}
    for name, column in data.factors.items():
        levels = _levels(column)
        alone[str(name)] = strength([_level_scores(levels, train, members[:, g]) for g in groups])
    targets = [members[:, group] for group in groups]
    scores = _boosted_scores if Change.OWN_TREES.applies else _lightgbm_scores
    learn = partial(scores, data.factors, train)
    return alone, strength(parallel_map(learn, targets, step="Looking for proxies"))
