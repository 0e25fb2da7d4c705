"""Tweedie regression on a few components of the factors: principal, or partial least squares."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fairness_core.models.challengers.tweedie import full_spread
from fairness_core.models.cross_validation import cross_validate, curve, sample
from fairness_core.models.encoding import Encoder, Numeric, Term
from fairness_core.models.interface import (
    DetailTables,
    Experience,
    FitError,
    Fitted,
    Sampled,
    Tuning,
)
from fairness_core.models.regression import (
    INTERCEPT,
    Payments,
    coefficient_table,
    regress,
    trial_fit,
    with_ones,
)

VARIANCE_KEPT = 0.9
NIPALS_ROWS = 10_000
_NIPALS_STEPS = 2000
_MOST_PLS = 5
_MOST_ON_CURVE = 40
_LOADINGS_SHOWN = 3
# A component that rests on a row's missing values would otherwise get any score at all.
_LEAST_KNOWN = 0.5


@dataclass(frozen=True, eq=False)
class Standardiser:
    """Every level has a column, and every column a variance of 1. Missing numbers stay NaN."""

    encoder: Encoder
    kept: np.ndarray
    centre: np.ndarray
    scale: np.ndarray

    @classmethod
    def learn(cls, data: Experience) -> "Standardiser":
        factors = Encoder.learn(data).varying().factors
        plain = (replace(f, flags_missing=False) if isinstance(f, Numeric) else f for f in factors)
        encoder = Encoder(tuple(plain))
        matrix = encoder.matrix(data.factors, every_level=True)
        kept = np.flatnonzero(matrix.std(axis=0) > 1e-9)
        known = _with_gaps(encoder, data.factors)[:, kept]
        return cls(encoder, kept, np.nanmean(known, axis=0), np.nanstd(known, axis=0, ddof=1))

    def matrix(self, frame: pd.DataFrame) -> np.ndarray:
        return (_with_gaps(self.encoder, frame)[:, self.kept] - self.centre) / self.scale

    @property
    def terms(self) -> list[Term]:
        every = self.encoder.terms(every_level=True)
        return [
            replace(term, centre=term.centre + centre * term.scale, scale=term.scale * scale)
            for term, centre, scale in zip(
                (every[place] for place in self.kept), self.centre, self.scale, strict=True
            )
        ]


def _with_gaps(encoder: Encoder, frame: pd.DataFrame) -> np.ndarray:
    matrix = encoder.matrix(frame, every_level=True)
    for place, term in enumerate(encoder.terms(every_level=True)):
        if not term.level:
            matrix[frame[term.factor].isna().to_numpy(), place] = np.nan
    return matrix


@dataclass(frozen=True, eq=False)
class Components:
    """`weights` has a column for each component, and `scores` turns rows into components."""

    weights: np.ndarray
    scores: Callable[[np.ndarray], np.ndarray]
    shares: np.ndarray  # of the factors' variance
    converged: bool = True


def _signed(vectors: np.ndarray) -> np.ndarray:
    """A component's sign is arbitrary, so make its first largest weight positive."""
    largest = np.abs(vectors).round(9).argmax(axis=0)
    return vectors * np.sign(vectors[largest, np.arange(vectors.shape[1])])


def _nipals_scores(matrix: np.ndarray, loadings: np.ndarray) -> np.ndarray:
    """Each score is a regression on the row's known values alone."""
    known = ~np.isnan(matrix)
    scores = np.nan_to_num(matrix) @ loadings
    gaps = ~known.all(axis=1)
    rest, known = np.nan_to_num(matrix[gaps]), known[gaps]
    for place, loading in enumerate(loadings.T):
        scores[gaps, place] = rest @ loading / np.maximum(known @ loading**2, _LEAST_KNOWN)
        rest -= known * np.outer(scores[gaps, place], loading)
    return scores


def by_svd(matrix: np.ndarray) -> Components:
    _, variances, rows = np.linalg.svd(matrix.T @ matrix, hermitian=True)
    rank = np.count_nonzero(variances > 1e-9 * variances[0])
    loadings = _signed(rows[:rank].T)
    shares = variances[:rank] / variances.sum()
    return Components(loadings, lambda new: _nipals_scores(new, loadings), shares)


def by_nipals(matrix: np.ndarray) -> Components:
    """Alternating regressions that skip missing values, with the loadings kept orthogonal."""
    known, rest = 1.0 - np.isnan(matrix), np.nan_to_num(matrix)
    total, rank = (rest**2).sum(), len(by_svd(rest).shares)
    loadings, shares, converged = np.empty((matrix.shape[1], 0)), [], True
    for _ in range(rank):
        loading = np.linalg.eigh(rest.T @ rest)[1][:, -1]
        for _ in range(_NIPALS_STEPS):
            score = rest @ loading / np.maximum(known @ loading**2, _LEAST_KNOWN)
            before, loading = loading, score @ rest / np.maximum(score**2 @ known, 1e-12)
            loading -= loadings @ (loading @ loadings)
            loading /= np.linalg.norm(loading)
            if np.abs(loading - before).max() < 1e-5:
                break
        else:
            converged = False
        left = (rest**2).sum()
        rest -= known * np.outer(score, loading)
        loadings = np.column_stack([loadings, loading])
        shares.append((left - (rest**2).sum()) / total)
    loadings = _signed(loadings)
    return Components(
        loadings, lambda new: _nipals_scores(new, loadings), np.array(shares), converged
    )


def by_pls(matrix: np.ndarray, data: Experience, power: float, most: int) -> Components:
    """Each weight is a deflated column's coefficient in a GLM with the earlier components."""
    rest, rate = np.asfortranarray(np.nan_to_num(matrix)), Payments.of(data).rate
    total, design, start = (rest**2).sum(), np.ones((len(rest), 1)), np.log([data.mean_rate])
    weights: list[np.ndarray] = []
    loadings, shares = [], []
    while len(weights) < most and (rest**2).sum() > 1e-9 * total:
        weight, wider = np.zeros(rest.shape[1]), with_ones(design[:, 1:], rest[:, 0])
        for place in np.flatnonzero(rest.std(axis=0) > 1e-6):
            wider[:, -1] = rest[:, place]
            weight[place] = trial_fit(wider, rate, data.exposure, power, start)[0][-1]
        score = rest @ (weight := weight / (np.linalg.norm(weight) or 1))
        if score @ score < 1e-12 * total:
            break
        loading = score @ rest / (score @ score)
        rest -= np.outer(score, loading)
        design = with_ones(design[:, 1:], score)
        start = trial_fit(design, rate, data.exposure, power, start)[0]
        weights.append(weight)
        loadings.append(loading)
        shares.append((score @ score) * (loading @ loading) / total)
    if not weights:
        raise FitError("No factor is related to the claims, so there is no component to find.")
    columns = np.transpose(weights)
    rotation = columns @ np.linalg.inv(np.array(loadings) @ columns)
    return Components(columns, lambda new: np.nan_to_num(new) @ rotation, np.array(shares))


Extractor = Callable[[Standardiser, Experience], Components]


def _losses(data: Experience, seed: int, extract: Extractor, power: float) -> np.ndarray:
    def candidates(train: Experience, held: pd.DataFrame) -> Iterator[np.ndarray]:
        coding, rate = Standardiser.learn(train), Payments.of(train).rate
        found = extract(coding, train)
        seen, unseen = (with_ones(found.scores(coding.matrix(f))) for f in (train.factors, held))
        slopes = np.log([train.mean_rate])
        for size in range(2, min(seen.shape[1], _MOST_ON_CURVE + 1) + 1):
            slopes, _ = trial_fit(seen[:, :size], rate, train.exposure, power, slopes)
            yield np.exp(unseen[:, :size] @ slopes)

    return cross_validate(data, seed, candidates, power)


def _fitted(
    data: Experience,
    coding: Standardiser,
    found: Components,
    rank: int,
    power: float,
    losses: Callable[[], np.ndarray],
    notes: tuple[str, ...],
    *,
    saw_claims: bool,
) -> Fitted:
    if rank > len(found.shares):
        rank = len(found.shares)
        notes += (f"The factors have only {rank} components.",)
    paid, terms = Payments.of(data), coding.terms
    scores = found.scores(coding.matrix(data.factors))[:, :rank]
    fit = regress(scores, paid.rate, data.exposure, power)

    def details() -> DetailTables:
        to_terms = np.zeros((len(terms) + 1, len(fit.kept) + 1))
        to_terms[0, 0], to_terms[1:, 1:] = 1, found.scores(np.eye(len(terms)))[:, fit.kept]
        own = np.append(fit.intercept, fit.slopes[fit.kept])
        spread = fit.covariance(scores, paid.rate, data.exposure)
        estimates, covariance = to_terms @ own, to_terms @ spread @ to_terms.T
        by_component = {"component": [INTERCEPT, *map(str, fit.kept + 1)], "coefficient": own}
        by_component["standard_error"] = np.nan if saw_claims else np.sqrt(np.diag(spread))
        numbers = np.arange(1, len(found.shares) + 1)
        scree = {"component": numbers, "share": found.shares, "cumulative": found.shares.cumsum()}
        shown = {f"component_{n}": found.weights[:, n - 1] for n in numbers[:_LOADINGS_SHOWN]}
        return {
            "scree": pd.DataFrame(scree | {"chosen": numbers == rank}),
            "loadings": pd.DataFrame({"term": [term.label for term in terms]} | shown),
            "cross_validation": curve("components", range(1, 1000), losses(), rank - 1),
            "coefficients": coefficient_table(terms, estimates, covariance),
            "components": pd.DataFrame(by_component),
        }

    return Fitted(
        lambda frame: paid.net_share * fit.mean(found.scores(coding.matrix(frame))[:, :rank]),
        details,
        {"components": rank, "power": power},
        (*notes, *coding.encoder.notes, *paid.notes),
        fit.converged and found.converged,
    )


def _power(data: Experience, tuning: Tuning) -> float:
    return tuning.power or full_spread(data, Encoder.learn(data), None).power


def pcr(data: Experience, tuning: Tuning) -> Fitted:
    def extract(coding: Standardiser, rows: Experience) -> Components:
        if not np.isnan(matrix := coding.matrix(rows.factors)).any():
            return by_svd(matrix)
        return by_nipals(coding.matrix(sample(rows, NIPALS_ROWS, tuning.seed).factors))

    coding, power = Standardiser.learn(data), _power(data, tuning)
    found = extract(coding, data)
    enough = min(int(np.searchsorted(found.shares.cumsum(), VARIANCE_KEPT)) + 1, len(found.shares))
    notes: tuple[str, ...] = ()
    if np.isnan(coding.matrix(data.factors)).any():
        where = f", on a sample of {NIPALS_ROWS:,} rows" if len(data) > NIPALS_ROWS else ""
        notes = (f"Some values are missing, so the components come from NIPALS{where}.",)
        notes = (Sampled(notes[0]),) if where else notes

    def losses() -> np.ndarray:
        return _losses(data, tuning.seed, extract, power)

    return _fitted(
        data, coding, found, tuning.rank or enough, power, losses, notes, saw_claims=False
    )


def pls(data: Experience, tuning: Tuning) -> Fitted:
    coding, power = Standardiser.learn(data), _power(data, tuning)

    def extract(coding: Standardiser, rows: Experience) -> Components:
        return by_pls(coding.matrix(rows.factors), rows, power, max(tuning.rank or 0, _MOST_PLS))

    losses, found = _losses(data, tuning.seed, extract, power), extract(coding, data)
    rank = tuning.rank or min(int(np.argmin(losses)) + 1, len(found.shares))
    return _fitted(data, coding, found, rank, power, lambda: losses, (), saw_claims=True)
