"""A generalised linear model on a design matrix: glum's fit, and its standard errors."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fairness_core.models.encoding import Term, independent_columns
from fairness_core.models.interface import Experience
from fairness_core.wording import counted, listed

INTERCEPT = "(intercept)"
MAX_ITERATIONS = 100
GRADIENT_TOLERANCE = 1e-7


@dataclass(frozen=True)
class Regression:
    """Log link, variance proportional to mean^power / weight."""

    intercept: float
    slopes: np.ndarray  # one for each column, and 0 for those left out
    kept: np.ndarray
    power: float
    converged: bool

    def mean(self, matrix: np.ndarray) -> np.ndarray:
        return np.exp(self.intercept + matrix @ self.slopes)

    def covariance(
        self,
        matrix: np.ndarray,
        target: np.ndarray,
        weight: np.ndarray,
        dispersion: float | None = None,
    ) -> np.ndarray:
        """Of the intercept and the kept slopes. The dispersion is Pearson's unless given."""
        mean = self.mean(matrix)
        if dispersion is None:
            freedom = max(len(target) - len(self.kept) - 1, 1)
            dispersion = float(weight @ ((target - mean) ** 2 / mean**self.power)) / freedom
        return dispersion * inverse_information(
            matrix[:, self.kept], weight * mean ** (2 - self.power)
        )

    def table(self, terms: Sequence[Term], covariance: np.ndarray) -> pd.DataFrame:
        estimates = np.append(self.intercept, self.slopes[self.kept])
        return coefficient_table([terms[place] for place in self.kept], estimates, covariance)

    def notes(self, terms: Sequence[Term]) -> tuple[str, ...]:
        return aliased_notes(terms, self.kept)


def aliased_notes(terms: Sequence[Term], kept: np.ndarray) -> tuple[str, ...]:
    left_out = [term.label for place, term in enumerate(terms) if place not in kept]
    note = f"Left out as constant, or determined by other factors: {listed(left_out)}."
    return (note,) if left_out else ()


def inverse_information(matrix: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """(X'WX)^-1, where X is the matrix after a column of ones."""
    root = np.sqrt(weight)
    weighted = np.column_stack([root, matrix * root[:, None]])
    return np.linalg.pinv(weighted.T @ weighted, hermitian=True)


def coefficient_table(
    terms: Sequence[Term], estimates: np.ndarray, covariance: np.ndarray, *, log_link: bool = True
) -> pd.DataFrame:
    """Estimates (the intercept first) in the factors' own units, with their standard errors."""
    to_units = np.diag([1.0, *(1 / term.scale for term in terms)])
    to_units[0, 1:] = [-term.centre / term.scale for term in terms]
    table = pd.DataFrame(
        {
            "factor": [INTERCEPT, *(term.factor for term in terms)],
            "level": ["", *(term.level for term in terms)],
            "coefficient": to_units @ estimates,
            "standard_error": np.sqrt(np.abs(np.diag(to_units @ covariance @ to_units.T))),
        }
    )
    if log_link:
        with np.errstate(over="ignore"):
            table["relativity"] = np.exp(table["coefficient"])
    return table


def regress(
    matrix: np.ndarray,
    target: np.ndarray,
    weight: np.ndarray,
    power: float,
    *,
    penalty: np.ndarray | None = None,
    start: Regression | None = None,
) -> Regression:
    """`penalty` is a matrix P that adds b'Pb / 2 to half the mean deviance of target / its mean.
    Without one, collinear columns are left out."""
    from glum import GeneralizedLinearRegressor, TweedieDistribution

    # At a mean of 1, one tolerance suits every currency.
    unit = float(np.average(target, weights=weight))
    slopes = np.zeros(matrix.shape[1])
    kept = independent_columns(matrix) if penalty is None else np.arange(len(slopes))
    if not len(kept) or np.ptp(target) == 0:  # glum refuses either
        return Regression(np.log(unit), slopes, kept, power, True)
    start = start if len(kept) > 1 else None  # glum cannot take a start for a single column
    model = GeneralizedLinearRegressor(
        family=TweedieDistribution(power),
        link="log",
        alpha=0 if penalty is None else 1,
        l1_ratio=0,
        P2="identity" if penalty is None else penalty,
        solver="irls-ls",
        max_iter=MAX_ITERATIONS,
        gradient_tol=GRADIENT_TOLERANCE,
        start_params=start and np.append(start.intercept - np.log(unit), start.slopes[kept]),
    )
    columns = matrix if len(kept) == len(slopes) else matrix[:, kept]
    model.fit(np.asfortranarray(columns), target / unit, weight)
    slopes[kept] = model.coef_
    converged = model.n_iter_ < MAX_ITERATIONS
    return Regression(model.intercept_ + np.log(unit), slopes, kept, power, converged)


def trial_fit(
    matrix: np.ndarray,
    target: np.ndarray,
    weight: np.ndarray,
    power: float,
    start: np.ndarray,
    ridge: float = 0.0,
) -> tuple[np.ndarray, float]:
    """Coefficients, and half the deviance up to a constant, by Newton's method from `start`.

    Searches try hundreds of small models near one they know, and glum takes longer to set each up
    than this takes to solve it. The matrix includes its column of ones. `ridge` times half the
    other coefficients' squares is added to the loss.
    """
    decay = np.append(0.0, np.full(matrix.shape[1] - 1, ridge))

    def evaluate(coefficients: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        score = np.clip(matrix @ coefficients, -100, 100)
        due, paid = weight * np.exp((2 - power) * score), weight * np.exp((1 - power) * score)
        paid *= target
        claims_part = -paid @ score if power == 1 else paid.sum() / (power - 1)
        loss = due.sum() / (2 - power) + claims_part + decay @ coefficients**2 / 2
        return float(loss), due, paid

    best = np.pad(start, (0, matrix.shape[1] - len(start)))
    loss, due, paid = evaluate(best)
    for _ in range(MAX_ITERATIONS):
        gradient = (due - paid) @ matrix + decay * best
        curvature = (matrix.T * ((2 - power) * due + (power - 1) * paid)) @ matrix
        step = np.linalg.lstsq(curvature + np.diag(decay), gradient, rcond=1e-11)[0]
        if gradient @ step < 1e-11 * due.sum():
            break
        while (found := evaluate(best - step))[0] > loss:
            step /= 2
        best, (loss, due, paid) = best - step, found
    return best, loss


def with_ones(*parts: np.ndarray) -> np.ndarray:
    return np.asfortranarray(np.column_stack([np.ones(len(parts[0])), *parts]))


@dataclass(frozen=True)
class Payments:
    """Claim rates without recoveries, which a log link cannot take. Premiums fitted to them are
    multiplied by `net_share`, which spreads the recoveries over every policy."""

    rate: np.ndarray
    net_share: float
    notes: tuple[str, ...]

    @classmethod
    def of(cls, data: Experience) -> "Payments":
        data.require_cost()
        paid = np.maximum(data.claims, 0)
        recoveries = int((data.claims < 0).sum())
        note = f"{counted(recoveries, 'negative claim')} spread over all premiums in proportion."
        share = float(data.claims.sum() / paid.sum())
        return cls(paid / data.exposure, share, (note,) if recoveries else ())


def balancing_factor(data: Experience, rate: np.ndarray) -> float:
    """What makes premiums add up to the claims, which only the Poisson deviance ensures."""
    return float(data.claims.sum() / (rate @ data.exposure))
