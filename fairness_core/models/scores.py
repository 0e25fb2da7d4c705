"""How well premiums matched claims that the model had not seen."""

import math
from dataclasses import dataclass

import numpy as np

from fairness_core.inference.comparison.arrays import areas
from fairness_core.inference.deviance import unit_deviance
from fairness_core.models.cross_validation import FLOOR
from fairness_core.models.interface import Experience


@dataclass(frozen=True)
class Score:
    deviance: float
    mse: float
    gini: float
    actual_to_expected: float
    floored: int  # rows whose premium was too low for a deviance


@dataclass(frozen=True)
class Errors:
    """Means, weighted by exposure."""

    deviance: float
    mse: float


def deviances(rows: Experience, rate: np.ndarray, floor: float, power: float) -> np.ndarray:
    """Each row's, times its exposure. A recovery counts as no claim."""
    priced = np.where(rate > 0, rate, floor)
    return rows.exposure * unit_deviance(np.maximum(rows.rate, 0), priced, power)


def error_sums(
    rows: Experience, rate: np.ndarray, floor: float, power: float, weight: np.ndarray
) -> np.ndarray:
    """Of deviance, squared error and exposure, to be added over splits."""
    squares = rows.exposure * (rows.rate - rate) ** 2
    parts = (deviances(rows, rate, floor, power), squares, rows.exposure)
    return np.array([(weight * each).sum() for each in parts])


def mean_errors(sums: np.ndarray) -> Errors:
    return Errors(float(sums[0] / sums[2]), float(sums[1] / sums[2]))


def floor_of(data: Experience) -> float:
    return FLOOR * data.mean_rate


def score(rows: Experience, rate: np.ndarray, floor: float, power: float) -> Score:
    premium = rate * rows.exposure
    return Score(
        float(deviances(rows, rate, floor, power).sum() / rows.exposure.sum()),
        float(np.average((rows.rate - rate) ** 2, weights=rows.exposure)),
        areas(rows.claims, rows.exposure, premium).gini,
        float(rows.claims.sum() / premium.sum()) if premium.sum() > 0 else math.nan,
        int((rate <= 0).sum()),
    )


def paired_gain(
    rows: Experience, reference: np.ndarray, challenger: np.ndarray
) -> tuple[float, float]:
    """The share of the reference's deviance that the challenger saves, and its standard error
    over policies."""
    by_policy = np.bincount(np.unique(rows.policy, return_inverse=True)[1], reference - challenger)
    if (whole := reference.sum()) <= 0:
        return math.nan, math.nan
    return by_policy.sum() / whole, by_policy.std() * math.sqrt(len(by_policy)) / whole
