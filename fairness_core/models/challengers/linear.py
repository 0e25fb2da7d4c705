"""The constant premium, ridge regression and the support vector machine."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from fairness_core import wording
from fairness_core.models.cross_validation import cross_validate, curve, sample
from fairness_core.models.encoding import Encoder
from fairness_core.models.interface import DetailTables, Experience, Fitted, Sampled, Tuning
from fairness_core.models.regression import coefficient_table, with_ones

# Weight decay, per unit of exposure.
PENALTIES = (1e-4, 1e-3, 1e-2, 0.1, 1.0, 10.0, 100.0)
SVM_ROWS = 3000


def constant(data: Experience, tuning: Tuning) -> Fitted:
    rate = data.mean_rate
    return Fitted(lambda frame: np.full(len(frame), rate), figures={"rate": rate})


def ridge(matrix: np.ndarray, rate: np.ndarray, exposure: np.ndarray, penalty: float) -> Any:
    from sklearn.linear_model import Ridge

    return Ridge(alpha=penalty * exposure.sum()).fit(matrix, rate, exposure)


def _ridge_covariance(
    matrix: np.ndarray, residuals: np.ndarray, exposure: np.ndarray, penalty: float
) -> np.ndarray:
    """The sandwich, since claims vary more where they are higher."""
    design = with_ones(matrix)
    decay = np.diag([0] + [penalty * exposure.sum()] * matrix.shape[1])
    bread = np.linalg.inv((design.T * exposure) @ design + decay)
    return bread @ ((design.T * (exposure * residuals) ** 2) @ design) @ bread


def linear(data: Experience, tuning: Tuning) -> Fitted:
    def candidates(train: Experience, held: pd.DataFrame) -> Iterator[np.ndarray]:
        coding = Encoder.learn(train, tuning.base)
        seen, unseen = coding.matrix(train.factors), coding.matrix(held)
        return (ridge(seen, train.rate, train.exposure, each).predict(unseen) for each in PENALTIES)

    encoder = Encoder.learn(data, tuning.base).varying()
    losses = cross_validate(data, tuning.seed, candidates, power=0)
    best = int(np.argmin(losses))
    matrix = encoder.matrix(data.factors)
    fit = ridge(matrix, data.rate, data.exposure, PENALTIES[best])

    def details() -> DetailTables:
        residuals = data.rate - fit.predict(matrix)
        covariance = _ridge_covariance(matrix, residuals, data.exposure, PENALTIES[best])
        estimates = np.append(fit.intercept_, fit.coef_)
        return {
            "coefficients": coefficient_table(
                encoder.terms(), estimates, covariance, log_link=False
            ),
            "cross_validation": curve("penalty", PENALTIES, losses, best),
        }

    return Fitted(
        lambda frame: fit.predict(encoder.matrix(frame)),
        details,
        {"penalty": PENALTIES[best]},
        encoder.notes,
    )


def svm(data: Experience, tuning: Tuning) -> Fitted:
    """Left unbalanced on purpose: it shows what aiming at the median does to a premium."""
    from sklearn.svm import SVR

    rows = sample(data, SVM_ROWS, tuning.seed)
    encoder, unit = Encoder.learn(rows, tuning.base).varying(), data.mean_rate
    fit = SVR(epsilon=0.05, max_iter=1_000_000).fit(
        encoder.matrix(rows.factors), rows.rate / unit, rows.exposure / rows.exposure.mean()
    )
    median = float(np.quantile(data.rate, 0.5, weights=data.exposure, method="inverted_cdf"))
    notes = [
        "It minimises the absolute error, so it aims at the median claim rate, "
        f"{wording.amount(median)}. A premium must cover the mean, {wording.amount(unit)}."
    ]
    if len(rows) < len(data):
        notes.append(
            Sampled(
                f"Trained on a sample of {len(rows):,} rows, as its cost grows with their square."
            )
        )

    def rate(frame: pd.DataFrame) -> np.ndarray:
        if not len(fit.support_):
            return np.full(len(frame), unit * fit.intercept_[0])
        return unit * fit.predict(encoder.matrix(frame))

    return Fitted(
        rate,
        figures={"median_rate": median, "mean_rate": unit, "support_vectors": len(fit.support_)},
        notes=(*notes, *encoder.notes),
        converged=fit.fit_status_ == 0,
    )
