"""Risk profiles: the rows of a tariff table."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from fairness_core import wording
from fairness_core.errors import InputError
from fairness_core.grouping.groupings import MISSING
from fairness_core.models.encoding import OTHER, Categorical, Encoder, is_numeric
from fairness_core.models.interface import Experience

TYPICAL = "Typical policy"
_OTHER_LEVELS = 3


def _quantiles(column: pd.Series, shares: Sequence[float]) -> list[float]:
    known = column.dropna()
    return np.quantile(known, shares, method="lower").tolist() if len(known) else [math.nan]


def check_level(factors: pd.DataFrame, name: str, level: str) -> None:
    known = [] if is_numeric(factors[name]) else list(map(str, factors[name].cat.categories))
    if level not in known and not (level == MISSING and known):
        has = f"Its levels are {wording.listed(known, 12)}." if known else "It is a number."
        raise InputError(f"Factor {name!r} has no level {level!r}. {has}")


def _value(factors: pd.DataFrame, name: str, written: str) -> float | str:
    if not is_numeric(factors[name]):
        check_level(factors, name, written)
        return written
    low, high = factors[name].min(), factors[name].max()
    value = pd.to_numeric(written, errors="coerce")
    if not low <= value <= high and written != MISSING:
        raise InputError(
            f"In a profile, {name!r} must be a number from {low:g} to {high:g}, the range that the "
            f"models learn from; got {written!r}."
        )
    return float(value)


def profiles(
    data: Experience, chosen: Sequence[Mapping[str, str]], base: Mapping[str, str]
) -> pd.DataFrame:
    """Indexed by what differs from the typical policy, which comes first and has base levels and
    median numbers. Without any chosen, each factor is varied in turn."""
    typical: dict[str, float | str] = {}
    varied: list[dict[str, float | str]] = []
    for factor in Encoder.learn(data, base).factors:
        values: Sequence[float | str]
        if isinstance(factor, Categorical):
            values = [level for level in factor.levels if level != OTHER][: 1 + _OTHER_LEVELS]
        else:
            values = list(dict.fromkeys(_quantiles(data.factors[factor.name], (0.5, 0.1, 0.9))))
        typical[factor.name] = (values or [OTHER])[0]
        varied += [{factor.name: value} for value in values[1:]]
    if chosen:
        varied = [{n: _value(data.factors, n, v) for n, v in each.items()} for each in chosen]
    labels = [TYPICAL, *map(describe, varied)]
    return pd.DataFrame([typical | changes for changes in ({}, *varied)], index=labels)


def describe(profile: Mapping[str, float | str]) -> str:
    def written(value: float | str) -> str:
        return value if isinstance(value, str) else MISSING if math.isnan(value) else f"{value:.7g}"

    return ", ".join(f"{name} = {written(value)}" for name, value in profile.items())
