"""Chooses a model's size from its training rows alone."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
import pandas as pd

from fairness_core.inference.deviance import unit_deviance
from fairness_core.models.interface import Experience, FitError
from fairness_core.models.validation import k_fold, policy_draws

DEFAULT_POWER = 1.5
# A deviance needs positive premiums, so lower ones count as this share of the mean.
FLOOR = 0.01
_FOLDS = 5
# With more rows than this, one fold of the five tells enough.
_ROWS_FOR_ONE_FOLD = 30_000
_INNER, _SAMPLE = 1_000_001, 1_000_002  # keep these streams apart from the outer splits'

# Given rows to learn from and the factors of others, the rates of each candidate for the others.
Candidates = Callable[[Experience, pd.DataFrame], Iterable[np.ndarray]]


def inner_splits(data: Experience, seed: int) -> Iterable[tuple[Experience, Experience]]:
    found = False
    for split in k_fold(data.policy, _FOLDS, seed, _INNER):
        if split.test.any() and data.claims[split.train].sum() > 0:
            found = True
            yield data.take(split.train), data.take(split.test)
            if len(data) > _ROWS_FOR_ONE_FOLD:
                break
    if not found:
        raise FitError("There are too few policies with claims to tune this model.")


def inner_split(data: Experience, seed: int) -> tuple[Experience, Experience]:
    return next(iter(inner_splits(data, seed)))


def sample(data: Experience, most: int, seed: int) -> Experience:
    """About `most` rows at most, in whole policies."""
    if len(data) <= most:
        return data
    return data.take(np.argsort(policy_draws(data.policy, seed, _SAMPLE), kind="stable")[:most])


def mean_loss(target: np.ndarray, mean: np.ndarray, weight: np.ndarray, power: float) -> float:
    """The mean Tweedie deviance, which at power 0 is the squared error."""
    if power:
        target, mean = np.maximum(target, 0), np.maximum(mean, 1e-12)
    if not np.isfinite(mean).all():
        raise FitError("Some of its premiums are not finite.")
    return float(np.average(unit_deviance(target, mean, power), weights=weight))


def cross_validate(
    data: Experience, seed: int, candidates: Candidates, power: float = DEFAULT_POWER
) -> np.ndarray:
    """Each candidate's mean loss on rows that it has not seen."""
    losses, weights = [], []
    for train, held in inner_splits(data, seed):
        floor = FLOOR * train.mean_rate if power else -np.inf
        rates = candidates(train, held.factors)
        losses.append(
            [mean_loss(held.rate, np.maximum(r, floor), held.exposure, power) for r in rates]
        )
        weights.append(held.exposure.sum())
    shared = min(map(len, losses))
    return np.average([each[:shared] for each in losses], axis=0, weights=weights)


def curve(setting: str, values: Sequence[float], losses: np.ndarray, chosen: int) -> pd.DataFrame:
    """A cross-validation curve. Its first column is named for the setting."""
    places = np.arange(len(losses))
    return pd.DataFrame(
        {setting: values[: len(losses)], "loss": losses, "chosen": places == chosen}
    )


def learning_curve(unit: str, training: Sequence[float], held: Sequence[float]) -> pd.DataFrame:
    """At most about 100 steps, among them the best."""
    steps, best = np.arange(len(held)), int(np.argmin(held))
    table = pd.DataFrame(
        {unit: steps + 1, "training": training, "validation": held, "chosen": steps == best}
    )
    return table[(steps % (1 + len(steps) // 100) == 0) | table["chosen"]].reset_index(drop=True)
