"""The multiplicative tariff: a GLM with a log link."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fairness_core.models.cross_validation import DEFAULT_POWER, cross_validate, curve
from fairness_core.models.encoding import Categorical, Encoder
from fairness_core.models.interface import DetailTables, Experience, Fitted, Tuning
from fairness_core.models.regression import (
    Payments,
    Regression,
    coefficient_table,
    regress,
    trial_fit,
    with_ones,
)

DECAYS = (1e-4, 3e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0)


def glm(data: Experience, tuning: Tuning) -> Fitted:
    """Quasi-Poisson, so that premiums add up to the claims in every level of every factor."""
    if tuning.weight_decay is not None:
        return _with_decay(data, tuning)
    encoder, paid = Encoder.learn(data, tuning.base), Payments.of(data)
    matrix, terms = encoder.matrix(data.factors), encoder.terms()
    fit = regress(matrix, paid.rate, data.exposure, 1.0)

    def details() -> DetailTables:
        return {"coefficients": fit.table(terms, fit.covariance(matrix, paid.rate, data.exposure))}

    return Fitted(
        lambda frame: paid.net_share * fit.mean(encoder.matrix(frame)),
        details,
        notes=(*encoder.notes, *fit.notes(terms), *paid.notes),
        converged=fit.converged,
    )


def _against_bases(encoder: Encoder) -> np.ndarray:
    """Turns an intercept and a coefficient for every level into those against the base levels."""
    change, bases, first = np.eye(1 + len(encoder.terms(every_level=True))), [], 1
    for factor in encoder.factors:
        after = first + len(factor.terms(every_level=True))
        if isinstance(factor, Categorical):
            change[0, first], change[first:after, first] = 1, -1
            bases.append(first)
        first = after
    return np.delete(change, bases, axis=0)


def _decayed_table(
    encoder: Encoder, data: Experience, fit: Regression, decay: float
) -> pd.DataFrame:
    """Standard errors are Bayesian, with the decay as the prior, so they allow for its bias."""
    matrix, rate = encoder.matrix(data.factors, every_level=True), Payments.of(data).rate
    mean, design = fit.mean(matrix), with_ones(matrix)
    information = (design.T * (data.exposure * mean)) @ design
    prior = np.diag([0] + [decay * (rate @ data.exposure)] * matrix.shape[1])
    inverse = np.linalg.pinv(information + prior, hermitian=True)
    freedom = max(len(data) - np.trace(inverse @ information), 1)
    dispersion = data.exposure @ ((rate - mean) ** 2 / mean) / freedom
    change, estimates = _against_bases(encoder), np.append(fit.intercept, fit.slopes)
    covariance = dispersion * change @ inverse @ change.T
    return coefficient_table(encoder.terms(), change @ estimates, covariance)


def _with_decay(data: Experience, tuning: Tuning) -> Fitted:
    """Every level has a column, so that levels are drawn together, not towards the base."""

    def candidates(train: Experience, held: pd.DataFrame) -> Iterator[np.ndarray]:
        coding, rate = Encoder.learn(train), Payments.of(train).rate
        seen, unseen = (
            with_ones(coding.matrix(f, every_level=True)) for f in (train.factors, held)
        )
        slopes, cost = np.log([train.mean_rate]), rate @ train.exposure
        for each in DECAYS:
            slopes, _ = trial_fit(seen, rate, train.exposure, 1.0, slopes, each * cost)
            yield np.exp(unseen @ slopes)

    encoder, paid = Encoder.learn(data, tuning.base), Payments.of(data)
    tuned: DetailTables = {}
    if isinstance(tuning.weight_decay, float):
        decay = tuning.weight_decay
    else:
        losses = cross_validate(data, tuning.seed, candidates, tuning.power or DEFAULT_POWER)
        decay = DECAYS[best := int(np.argmin(losses))]
        tuned["cross_validation"] = curve("weight_decay", DECAYS, losses, best)
    matrix = encoder.matrix(data.factors, every_level=True)
    fit = regress(matrix, paid.rate, data.exposure, 1.0, penalty=decay * np.eye(matrix.shape[1]))
    return Fitted(
        lambda frame: paid.net_share * fit.mean(encoder.matrix(frame, every_level=True)),
        lambda: {"coefficients": _decayed_table(encoder, data, fit, decay)} | tuned,
        {"weight_decay": decay},
        (*encoder.notes, *paid.notes),
        fit.converged,
    )
