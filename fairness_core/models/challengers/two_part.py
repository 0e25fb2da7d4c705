"""Premiums as how often a claim occurs, times its size."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fairness_core.models.encoding import Categorical, Encoder, independent_columns
from fairness_core.models.factors import levels_of
from fairness_core.models.interface import DetailTables, Experience, FitError, Fitted, Tuning
from fairness_core.models.regression import (
    Payments,
    aliased_notes,
    coefficient_table,
    inverse_information,
    regress,
)
from fairness_core.wording import counted

DOMINANT_SHARE = 0.75
MIXED = "(mixed)"
_LOGISTIC_STEPS = 1000
_RANGES = 8


@dataclass(frozen=True)
class _Claims:
    """The rows with a positive claim, each weighted by its number of claims."""

    rows: Experience
    encoder: Encoder
    matrix: np.ndarray
    size: np.ndarray
    weight: np.ndarray


# A model of sizes. Its `rate` is the expected size of a claim.
Severity = Callable[[_Claims], Fitted]


def _two_part(data: Experience, tuning: Tuning, severity: Severity, count: np.ndarray) -> Fitted:
    paid, encoder = Payments.of(data), Encoder.learn(data, tuning.base)
    matrix, terms, frequency = encoder.matrix(data.factors), encoder.terms(), count / data.exposure
    often = regress(matrix, frequency, data.exposure, 1.0)
    rows, weight = data.take(count > 0), count[count > 0]
    # Sizes get an encoder of their own, since a level may have many rows and few claims.
    bases = {f.name: f.levels[0] for f in encoder.factors if isinstance(f, Categorical)}
    coding = Encoder.learn(rows, bases)
    sizes = severity(
        _Claims(rows, coding, coding.matrix(rows.factors), rows.claims / weight, weight)
    )

    def details() -> DetailTables:
        table = often.table(terms, often.covariance(matrix, frequency, data.exposure))
        return {"frequency": table} | sizes.details()

    notes = (*encoder.notes, *often.notes(terms), *sizes.notes, *paid.notes)
    return Fitted(
        lambda frame: paid.net_share * often.mean(encoder.matrix(frame)) * sizes.rate(frame),
        details,
        sizes.figures,
        tuple(dict.fromkeys(notes)),
        often.converged and sizes.converged,
    )


def _log_link(power: float) -> Severity:
    def severity(claims: _Claims) -> Fitted:
        parts, terms = (claims.matrix, claims.size, claims.weight), claims.encoder.terms()
        fit = regress(*parts, power)
        return Fitted(
            lambda frame: fit.mean(claims.encoder.matrix(frame)),
            lambda: {"severity": fit.table(terms, fit.covariance(*parts))},
            notes=fit.notes(terms),
            converged=fit.converged,
        )

    return severity


def _lognormal(claims: _Claims) -> Fitted:
    """Least squares on the logarithm, which alone would give the median. Duan's smearing factor
    turns that into the mean."""
    kept, terms = independent_columns(claims.matrix), claims.encoder.terms()
    matrix, logs = claims.matrix[:, kept], np.log(claims.size)
    inverse = inverse_information(matrix, claims.weight)
    estimates = inverse @ np.append(logs.sum(), logs @ matrix)
    residuals = logs - estimates[0] - matrix @ estimates[1:]
    variance = residuals @ residuals / max(len(logs) - len(estimates), 1)
    smearing = float(np.exp(residuals).mean())

    def size(frame: pd.DataFrame) -> np.ndarray:
        scores = estimates[0] + claims.encoder.matrix(frame)[:, kept] @ estimates[1:]
        return smearing * np.exp(scores)

    table = coefficient_table([terms[place] for place in kept], estimates, variance * inverse)
    figures = {"sigma": float(np.sqrt(variance)), "smearing_factor": smearing}
    return Fitted(size, lambda: {"severity": table}, figures, aliased_notes(terms, kept))


def payment_classes(claims: np.ndarray, components: pd.DataFrame) -> np.ndarray:
    """For each claim, the place of the component that makes over 75% of it, or else one more."""
    shares = np.nan_to_num(components.to_numpy(float)) / claims[:, None]
    dominated = shares.max(axis=1) > DOMINANT_SHARE
    return np.where(dominated, shares.argmax(axis=1), shares.shape[1])


def _by_factor(factors: pd.DataFrame, classes: np.ndarray, names: list[str]) -> pd.DataFrame:
    """How many claims of each class there are in each level of each factor."""
    rows = []
    for factor in factors:
        levels = levels_of(factors[factor], _RANGES)
        counts = np.zeros((len(levels.labels), len(names)), int)
        np.add.at(counts, (levels.codes, classes), 1)
        rows += [(factor, levels.labels[i], names[j], n) for (i, j), n in np.ndenumerate(counts)]
    return pd.DataFrame(rows, columns=["factor", "level", "class", "rows"])


def _by_class(claims: _Claims) -> Fitted:
    from sklearn.linear_model import LogisticRegression

    components = claims.rows.components
    if components is None:
        raise FitError("It needs the parts of each claim. Name their columns.")
    present, classes = np.unique(payment_classes(claims.size, components), return_inverse=True)
    means = np.bincount(classes, claims.size) / np.bincount(classes)
    names = [[*components, MIXED][place] for place in present]
    table = pd.DataFrame({"class": names, "rows": np.bincount(classes), "mean_claim": means})

    def details() -> DetailTables:
        by_factor = _by_factor(claims.rows.factors, classes, names)
        return {"classes": table, "classes_by_factor": by_factor}

    if len(present) == 1 or not claims.matrix.shape[1]:
        note = "Nothing tells the claims' classes apart, so every claim has the mean size."
        mean = claims.size.mean()
        return Fitted(
            lambda frame: np.full(len(frame), mean), lambda: {"classes": table}, {}, (note,)
        )
    fit = LogisticRegression(max_iter=_LOGISTIC_STEPS, tol=1e-6).fit(claims.matrix, classes)
    return Fitted(
        lambda frame: fit.predict_proba(claims.encoder.matrix(frame)) @ means,
        details,
        {"class_accuracy": float(fit.score(claims.matrix, classes))},
        converged=bool(fit.n_iter_[0] < _LOGISTIC_STEPS),
    )


def _occurred(data: Experience) -> np.ndarray:
    return (data.claims > 0).astype(float)


def lognormal(data: Experience, tuning: Tuning) -> Fitted:
    return _two_part(data, tuning, _lognormal, _occurred(data))


def gaussian_log(data: Experience, tuning: Tuning) -> Fitted:
    return _two_part(data, tuning, _log_link(0), _occurred(data))


def gamma(data: Experience, tuning: Tuning) -> Fitted:
    return _two_part(data, tuning, _log_link(2), _occurred(data))


def payment_class(data: Experience, tuning: Tuning) -> Fitted:
    return _two_part(data, tuning, _by_class, _occurred(data))


def frequency_severity(data: Experience, tuning: Tuning) -> Fitted:
    """A Poisson GLM of the claims that cost something, and a gamma GLM of their mean size."""
    if data.count is None:
        raise FitError("It needs the number of claims. Name its column.")
    count = np.where(data.claims > 0, np.where(data.count > 0, data.count, 1.0), 0.0)
    fitted = _two_part(data, tuning, _log_link(2), count)
    if not (changed := int((count != np.nan_to_num(data.count)).sum())):
        return fitted
    note = (
        f"In {counted(changed, 'row')} the count and the amount disagree. A positive amount counts "
        "as at least one claim, and any other as none."
    )
    return replace(fitted, notes=(*fitted.notes, note))
