"""Every model's figures on one set of rows."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fairness_core.earlier.versions import Change
from fairness_core.inference.comparison import scores
from fairness_core.inference.comparison.ranking import Ranking
from fairness_core.inference.comparison.rows import Rows
from fairness_core.inference.deviance import why_undefined
from fairness_core.inference.estimates import UNDEFINED, Interval
from fairness_core.settings import Settings

POWERS = (1.0, 1.5, 2.0)
_LIMITS = {"balance": (0, math.inf), "gini": (-1, 1)}  # where no claim is negative


@dataclass(frozen=True)
class ModelScore:
    """On rates, weighted by exposure. `balance` is claims over premium, before any adjustment."""

    name: str
    mse: float
    deviance: dict[str, float]  # by Tweedie power
    deviance_undefined: dict[str, str]  # the reason, by power
    balance: float
    gini: float
    icc: float
    abc: float
    fairness_criterion: float
    fairness_noise: float  # what chance alone adds to the criterion
    miscalibration: float
    discrimination: float
    uncertainty: float
    intervals: dict[str, Interval]
    # The criterion's mean over every model's price groups, so that all face the same groups.
    shared_criterion: float = math.nan

    def figure(self, key: str) -> float:
        """`key` is a key of `intervals`."""
        power = key.removeprefix("deviance_")
        return self.deviance[power] if power in self.deviance else float(getattr(self, key))

    def score(self, power: float) -> float:
        return self.deviance[str(power)] if power else self.mse

    def to_row(self) -> dict[str, Any]:
        row: dict[str, Any] = {"model": self.name}
        for key, (low, high) in self.intervals.items():
            row |= {key: self.figure(key), f"{key}_low": low, f"{key}_high": high}
        return row | {
            "fairness_noise": self.fairness_noise,
            "shared_criterion": self.shared_criterion,
        }


def model_figures(
    rows: Rows, model: int, ranking: Ranking, powers: Sequence[float]
) -> dict[str, scores.Statistic]:
    rate = rows.rate(model)
    return {
        "mse": scores.deviance_figure(rows, rate, 0),
        **{f"deviance_{power}": scores.deviance_figure(rows, rate, power) for power in powers},
        **scores.ranking_figures(rows, model, ranking),
        **scores.split_figures(rows, rate, ranking),
    }


def score_model(
    name: str,
    original: Rows,
    rows: Rows,
    model: int,
    ranking: Ranking,
    *,
    powers: Sequence[float],
    settings: Settings,
) -> ModelScore:
    figures = model_figures(rows, model, ranking, powers)
    figures["balance"] = scores.ratio_figure(original.claims, original.premiums[model])
    intervals = scores.intervals(rows, figures, settings)
    if Change.SIGNED_LIMITS.applies and original.claims.min() >= 0:
        for key, (least, most) in _LIMITS.items():
            intervals[key] = Interval(*np.clip(intervals[key], least, most).tolist())
    low, high = intervals["gini"]
    intervals["icc"] = Interval((1 - high) / 2, (1 - low) / 2)
    groups = ranking.groups(settings.groups)
    noise, intervals["fairness_criterion"] = scores.criterion_noise(rows, model, groups, settings)
    criterion = scores.fairness_criterion(rows, model, groups)
    if not groups.any() and Change.FAIR_CRITERION.applies:
        # Within a lone group every subsidy cancels, so a flat rate would look fairest.
        criterion, intervals["fairness_criterion"] = math.nan, UNDEFINED
    values = {key: figure.value for key, figure in figures.items()}
    reasons = {str(p): why_undefined(rows.actual, rows.rate(model), p) for p in powers}
    deviance = {str(power): values.pop(f"deviance_{power}") for power in powers}
    return ModelScore(
        name=name,
        deviance=deviance,
        deviance_undefined={power: reason for power, reason in reasons.items() if reason},
        icc=(1 - values["gini"]) / 2,
        fairness_criterion=criterion,
        fairness_noise=noise,
        intervals=intervals,
        **values,
    )


def with_shared_criterion(
    rows: Rows, rankings: Sequence[Ranking], models: Sequence[ModelScore], settings: Settings
) -> tuple[ModelScore, ...]:
    """A model's own groups hide what it ignores, and its rivals' groups show it."""
    found = []
    for ranking in rankings:
        if (groups := ranking.groups(settings.groups)).any():
            found.append([scores.fairness_criterion(rows, i, groups) for i in range(len(models))])
    if not found:
        return tuple(models)
    means = (math.fsum(each) / len(found) for each in zip(*found, strict=True))
    return tuple(replace(m, shared_criterion=mean) for m, mean in zip(models, means, strict=True))
