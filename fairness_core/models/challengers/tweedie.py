"""The Tweedie GLM with its power by maximum likelihood, and forward selection by AIC."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fairness_core.models.cross_validation import DEFAULT_POWER
from fairness_core.models.encoding import Encoder, independent_columns
from fairness_core.models.interface import DetailTables, Experience, FitError, Fitted, Tuning
from fairness_core.models.regression import INTERCEPT, Payments, regress, trial_fit, with_ones

POWERS = (1.1, 1.9)
_ROUNDS = 10
_LOG_DISPERSIONS = (-7.0, 14.0)  # at a mean rate and a mean exposure of 1


def log_likelihood(
    rate: np.ndarray, mean: np.ndarray, exposure: np.ndarray, power: float, dispersion: float
) -> float:
    """Exposure divides the dispersion, where glum's weights would multiply the log-density. Dunn
    and Smyth's series is Wright's function, which SciPy gives smoothly enough to optimise."""
    from scipy.special import log_wright_bessel

    paid, shape, precision = rate > 0, (2 - power) / (power - 1), exposure / dispersion
    amounts, weights = rate[paid], precision[paid]
    argument = (amounts * weights / (power - 1)) ** shape * weights / (2 - power)
    series = log_wright_bessel(shape, 0, argument) - np.log(amounts)
    from_claims = weights @ (amounts * mean[paid] ** (1 - power)) / (1 - power)
    return float(series.sum() + from_claims - precision @ mean ** (2 - power) / (2 - power))


@dataclass(frozen=True)
class Spread:
    """The power and dispersion of greatest likelihood, for given means."""

    power: float
    dispersion: float
    log_likelihood: float
    converged: bool = True


def _likeliest_spread(
    rate: np.ndarray, mean: np.ndarray, exposure: np.ndarray, start: Spread, fixed: bool
) -> Spread:
    from scipy.optimize import minimize

    claims = np.count_nonzero(rate)
    unit, years = float(np.average(rate, weights=exposure)), float(exposure.mean())

    def dispersion(power: float, level: float) -> float:
        return math.exp(level) * unit ** (2 - power) * years

    def loss(point: np.ndarray) -> float:
        found = log_likelihood(rate, mean, exposure, point[0], dispersion(*point))
        return -found / claims - math.log(unit)

    level = np.clip(math.log(start.dispersion / dispersion(start.power, 0)), *_LOG_DISPERSIONS)
    found = minimize(
        loss,
        [start.power, level],
        method="L-BFGS-B",
        bounds=[(start.power,) * 2 if fixed else POWERS, _LOG_DISPERSIONS],
        options={"ftol": 1e-11, "gtol": 1e-4, "eps": 1e-7},
    )
    likelihood = -(found.fun + math.log(unit)) * claims
    return Spread(float(found.x[0]), dispersion(*found.x), likelihood, bool(found.success))


def fit_spread(
    design: np.ndarray,
    rate: np.ndarray,
    exposure: np.ndarray,
    power: float | None,
    start: tuple[np.ndarray, Spread] | None = None,
) -> tuple[np.ndarray, Spread]:
    """Coefficients and spread in turn. They are orthogonal, so a few rounds reach the maximum."""
    if power == 1:
        raise FitError("The Tweedie likelihood needs a power above 1.")
    if start is None:
        first, unit = power or DEFAULT_POWER, float(np.average(rate, weights=exposure))
        guess = unit ** (2 - first) * exposure.sum() / np.count_nonzero(rate) / (2 - first)
        start = np.log([unit]), Spread(first, guess, math.nan)
    coefficients, spread = start
    for _ in range(_ROUNDS):
        coefficients, _ = trial_fit(design, rate, exposure, before := spread.power, coefficients)
        mean = np.exp(design @ coefficients)
        spread = _likeliest_spread(rate, mean, exposure, spread, power is not None)
        if abs(spread.power - before) < 2e-3:
            return coefficients, spread
    return coefficients, replace(spread, converged=False)


def _aic(spread: Spread, coefficients: int, tuning: Tuning) -> float:
    return 2 * (coefficients + 1 + (tuning.power is None) - spread.log_likelihood)


def _fitted(
    data: Experience, tuning: Tuning, encoder: Encoder, spread: Spread, more: DetailTables
) -> Fitted:
    paid, matrix, terms = Payments.of(data), encoder.matrix(data.factors), encoder.terms()
    fit = regress(matrix, paid.rate, data.exposure, spread.power)
    notes = (*encoder.notes, *fit.notes(terms), *paid.notes)
    if tuning.power is None and min(abs(spread.power - end) for end in POWERS) < 1e-4:
        notes += (f"The power is at the edge of the range searched, {POWERS[0]} to {POWERS[1]}.",)

    def details() -> DetailTables:
        covariance = fit.covariance(matrix, paid.rate, data.exposure)
        return more | {"coefficients": fit.table(terms, covariance)}

    aic = _aic(spread, len(fit.kept) + 1, tuning)
    return Fitted(
        lambda frame: paid.net_share * fit.mean(encoder.matrix(frame)),
        details,
        {"power": spread.power, "dispersion": spread.dispersion, "aic": aic},
        notes,
        fit.converged and spread.converged,
    )


def full_spread(data: Experience, encoder: Encoder, power: float | None) -> Spread:
    design = with_ones(encoder.matrix(data.factors))
    return fit_spread(design, Payments.of(data).rate, data.exposure, power)[1]


def tweedie(data: Experience, tuning: Tuning) -> Fitted:
    encoder = Encoder.learn(data, tuning.base)
    return _fitted(data, tuning, encoder, full_spread(data, encoder, tuning.power), {})


def stepwise(data: Experience, tuning: Tuning) -> Fitted:
    """Candidates are ranked at the current spread. The best is then fitted in full, and stays if
    it lowers the AIC."""
    rate, exposure = Payments.of(data).rate, data.exposure
    left = {
        factor: Encoder((factor,)).matrix(data.factors)
        for factor in Encoder.learn(data, tuning.base).factors
    }
    design = np.ones((len(data), 1))
    coefficients, spread = fit_spread(design, rate, exposure, tuning.power)
    chosen, path = [], [(INTERCEPT, _aic(spread, 1, tuning), spread.power)]

    def widened(columns: np.ndarray) -> np.ndarray:
        both = np.column_stack([design[:, 1:], columns])
        return with_ones(both[:, independent_columns(both)])

    def trial_aic(columns: np.ndarray) -> float:
        wider = widened(columns)
        if wider.shape == design.shape:
            return math.inf
        _, loss = trial_fit(wider, rate, exposure, spread.power, coefficients)
        return 2 * (loss / spread.dispersion + wider.shape[1])

    while left:
        factor = min(left, key=lambda each: trial_aic(left[each]))
        wider = widened(left.pop(factor))
        found = fit_spread(wider, rate, exposure, tuning.power, (coefficients, spread))
        aic = _aic(found[1], wider.shape[1], tuning)
        if wider.shape == design.shape or aic >= path[-1][1]:
            break
        design, (coefficients, spread) = wider, found
        chosen.append(factor)
        path.append((factor.name, aic, spread.power))
    table = pd.DataFrame(path, columns=["added", "aic", "power"])
    return _fitted(data, tuning, Encoder(tuple(chosen)), spread, {"path": table})
