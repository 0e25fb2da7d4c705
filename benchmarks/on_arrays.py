"""Two of the comparison's measures, for checks that hold plain arrays."""

import math

import numpy as np
from numpy.typing import ArrayLike

from fairness_core.inference.comparison.curve_tests import expectation_dependence
from fairness_core.inference.comparison.rows import ordered_rows
from fairness_core.inference.deviance import unit_deviance, why_undefined
from fairness_core.inference.numerics.compiled import Floats, Integers


def dependence_p_values(
    claims: ArrayLike,
    exposure: ArrayLike,
    first: ArrayLike,
    second: ArrayLike,
    *,
    policy: Integers | None = None,
    resamples: int = 1999,
    seed: int = 0,
) -> tuple[float, float]:
    """p for "the first ranks risks at least as well as the second", then for the reverse."""
    rows = ordered_rows(claims, exposure, [first, second], policy)
    forward, reverse = expectation_dependence(
        rows, rows.ranking(0), rows.ranking(1), resamples=resamples, seed=seed
    )
    return forward.p, reverse.p


def mean_deviance(actual: Floats, predicted: Floats, exposure: Floats, power: float) -> float:
    """The mean weighted by exposure: NaN where `why_undefined` gives a reason."""
    actual, predicted = np.asarray(actual, np.float64), np.asarray(predicted, np.float64)
    if why_undefined(actual, predicted, power):
        return math.nan
    return float(np.average(unit_deviance(actual, predicted, power), weights=exposure))
