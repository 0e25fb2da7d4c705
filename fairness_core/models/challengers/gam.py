"""An additive model: a penalised cubic spline for each number, and a relativity for each level."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fairness_core.models.cross_validation import DEFAULT_POWER, cross_validate, curve
from fairness_core.models.encoding import Encoder, Numeric
from fairness_core.models.interface import DetailTables, Experience, Fitted, Tuning
from fairness_core.models.regression import (
    Payments,
    Regression,
    balancing_factor,
    coefficient_table,
    regress,
    with_ones,
)

PENALTIES = (10.0, 1.0, 0.1, 0.01, 1e-3, 1e-4)
_KNOTS = 7
_GRID = 40
_RIDGE = 1e-6  # a spline's columns add up to the intercept's, so something must pin them
_SLOPE_SHARE = 0.1  # slopes are penalised this much less than bends


@dataclass(frozen=True, eq=False)
class _Spline:
    factor: Numeric
    transformer: Any
    centre: np.ndarray

    @classmethod
    def learn(cls, factor: Numeric, frame: pd.DataFrame) -> "_Spline":
        from sklearn.preprocessing import SplineTransformer

        values = frame[factor.name].dropna().to_numpy()
        knots = np.unique(np.quantile(values, np.linspace(0, 1, _KNOTS)))
        transformer = SplineTransformer(knots=knots[:, None]).fit(knots[:, None])
        distinct, counts = np.unique(values, return_counts=True)
        centre = np.average(transformer.transform(distinct[:, None]), axis=0, weights=counts)
        return cls(factor, transformer, centre)

    def columns(self, values: np.ndarray) -> np.ndarray:
        """Zero for the average row, and so for a missing value."""
        distinct, places = np.unique(
            np.nan_to_num(values, nan=self.factor.low), return_inverse=True
        )
        basis = self.transformer.transform(distinct[:, None]) - self.centre
        return basis[places] * ~np.isnan(values)[:, None]

    @property
    def roughness(self) -> np.ndarray:
        slopes, bends = (np.diff(np.eye(len(self.centre)), order, axis=0) for order in (1, 2))
        return bends.T @ bends + _SLOPE_SHARE * slopes.T @ slopes


class _Design:
    """The levels' columns, then each spline's."""

    def __init__(self, data: Experience, tuning: Tuning) -> None:
        self.encoder = Encoder.learn(data, tuning.base).varying()
        numbers = [f for f in self.encoder.factors if isinstance(f, Numeric) and f.low < f.high]
        self.splines = [_Spline.learn(factor, data.factors) for factor in numbers]
        self.levels = [place for place, term in enumerate(self.encoder.terms()) if term.level]

    def matrix(self, frame: pd.DataFrame) -> np.ndarray:
        curves = [spline.columns(spline.factor.values(frame)) for spline in self.splines]
        return np.hstack([self.encoder.matrix(frame)[:, self.levels], *curves])

    def penalty(self, strength: float) -> np.ndarray:
        from scipy.linalg import block_diag

        blocks = [strength * spline.roughness for spline in self.splines]
        matrix = block_diag(np.zeros((len(self.levels),) * 2), *blocks)
        return matrix + _RIDGE * np.eye(len(matrix))

    def effects(self, slopes: np.ndarray, covariance: np.ndarray) -> pd.DataFrame:
        tables, first = [], len(self.levels)
        for spline in self.splines:
            grid = np.linspace(spline.factor.low, spline.factor.high, _GRID)
            basis, span = spline.columns(grid), slice(first, first := first + len(spline.centre))
            error = np.sqrt(np.einsum("ij,jk,ik->i", basis, covariance[span, span], basis))
            table = {"factor": spline.factor.name, "value": grid}
            table |= {"relativity": np.exp(basis @ slopes[span]), "standard_error": error}
            tables.append(pd.DataFrame(table))
        return pd.concat(tables, ignore_index=True)


def _details(
    design: _Design, data: Experience, fit: Regression, penalty: np.ndarray, level: float
) -> DetailTables:
    """Standard errors are Bayesian, with the penalty as the prior."""
    matrix, rate = design.matrix(data.factors), Payments.of(data).rate
    unit = np.average(rate, weights=data.exposure)
    mean, share = fit.mean(matrix) / unit, data.exposure / data.exposure.sum()
    dispersion = share @ ((rate / unit - mean) ** 2 / mean**fit.power) / len(data)
    weighted = with_ones(matrix) * np.sqrt(share * mean ** (2 - fit.power))[:, None]
    covariance = dispersion * np.linalg.inv(weighted.T @ weighted + np.pad(penalty, (1, 0)))
    terms = [design.encoder.terms()[place] for place in design.levels]
    estimates, size = np.append(fit.intercept + np.log(level), fit.slopes), len(terms) + 1
    found = {"effects": design.effects(fit.slopes, covariance[1:, 1:])} if design.splines else {}
    table = coefficient_table(terms, estimates[:size], covariance[:size, :size])
    return found | {"coefficients": table}


def gam(data: Experience, tuning: Tuning) -> Fitted:
    power, paid = tuning.power or DEFAULT_POWER, Payments.of(data)

    def candidates(train: Experience, held: pd.DataFrame) -> Iterator[np.ndarray]:
        design, rate, fit = _Design(train, tuning), Payments.of(train).rate, None
        seen, unseen = design.matrix(train.factors), design.matrix(held)
        for strength in PENALTIES:
            penalty = design.penalty(strength)
            fit = regress(seen, rate, train.exposure, power, penalty=penalty, start=fit)
            yield fit.mean(unseen)

    design = _Design(data, tuning)
    losses = cross_validate(data, tuning.seed, candidates, power)
    best = int(np.argmin(losses))
    matrix, penalty = design.matrix(data.factors), design.penalty(PENALTIES[best])
    fit = regress(matrix, paid.rate, data.exposure, power, penalty=penalty)
    level = balancing_factor(data, fit.mean(matrix))
    tuned = {"cross_validation": curve("penalty", PENALTIES, losses, best)}
    return Fitted(
        lambda frame: level * fit.mean(design.matrix(frame)),
        lambda: _details(design, data, fit, penalty, level) | tuned,
        {"penalty": PENALTIES[best], "power": power},
        (*design.encoder.notes, *paid.notes),
        fit.converged,
    )
