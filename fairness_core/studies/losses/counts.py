"""Distributions for the number of claims, by maximum likelihood.

A row's Poisson mean, and its negative binomial beta, are in proportion to its exposure. In the
zero-modified forms its chance of no claim is p0 to the power of its exposure.
"""

import math
from dataclasses import dataclass

import numpy as np

from fairness_core.studies.losses.laws import LawFit

COUNT_FAMILIES = (
    "poisson",
    "negative_binomial",
    "zero_modified_poisson",
    "zero_modified_negative_binomial",
)
_LEAST_EXPECTED = 5
_MOST_CELLS = 200
_MOST_EXPOSURES = 1000
_LOG_BOUNDS = (-14.0, 14.0)


@dataclass(frozen=True, eq=False)
class CountTable:
    """How many rows have each pair of a count and an exposure."""

    count: np.ndarray
    exposure: np.ndarray
    rows: np.ndarray

    @classmethod
    def of(cls, count: np.ndarray, exposure: np.ndarray) -> "CountTable":
        """Very many different exposures are replaced by the means of narrow bands."""
        values, places = np.unique(exposure, return_inverse=True)
        if len(values) > _MOST_EXPOSURES:
            logs = np.log(exposure)
            bands = ((logs - logs.min()) / np.ptp(logs) * _MOST_EXPOSURES).astype(int)
            places = np.unique(bands, return_inverse=True)[1]
            values = np.bincount(places, exposure) / np.bincount(places)
        pairs, rows = np.unique(count.astype(np.int64) * len(values) + places, return_counts=True)
        return cls(pairs // len(values), values[pairs % len(values)], rows)

    def mean(self, values: np.ndarray) -> float:
        return float(np.average(values, weights=self.rows))


@dataclass(frozen=True)
class CountLaw:
    """For one unit of exposure. `rate` is the mean before any change to the zeros, and the Poisson
    is the negative binomial's limit at r = infinity."""

    rate: float
    r: float = math.inf
    p0: float | None = None

    @property
    def parameters(self) -> dict[str, float]:
        found = {"lambda": self.rate} if math.isinf(self.r) else {"r": self.r}
        found |= {} if math.isinf(self.r) else {"beta": self.rate / self.r}
        return found | ({} if self.p0 is None else {"p0": self.p0})

    def _log_plain(self, count: np.ndarray | int, exposure: np.ndarray) -> np.ndarray:
        from scipy.stats import nbinom, poisson

        mean = self.rate * exposure
        if math.isinf(self.r):
            return np.asarray(poisson.logpmf(count, mean))
        return np.asarray(nbinom.logpmf(count, self.r, self.r / (self.r + mean)))

    def _stretch(self, exposure: np.ndarray) -> np.ndarray:
        """What the modification multiplies the chance of each positive count by."""
        if self.p0 is None:
            return np.ones(len(exposure))
        mean = self.rate * exposure
        log_zero = -mean if math.isinf(self.r) else -self.r * np.log1p(mean / self.r)
        return (1 - self.p0**exposure) / -np.expm1(log_zero)

    def log_chance(self, count: np.ndarray | int, exposure: np.ndarray) -> np.ndarray:
        found = self._log_plain(count, exposure) + np.log(self._stretch(exposure))
        if self.p0 is None:
            return found
        return np.where(count == 0, exposure * (math.log(self.p0) if self.p0 else -math.inf), found)

    def moments(self, tally: CountTable) -> tuple[float, float]:
        """The mean and variance of the count of a row drawn from the book."""
        mean, stretch = self.rate * tally.exposure, self._stretch(tally.exposure)
        first = tally.mean(stretch * mean)
        return first, tally.mean(stretch * (mean + mean**2 * (1 + 1 / self.r))) - first**2


@dataclass(frozen=True)
class CountFit(LawFit):
    """`expected` has the rows expected at 0, 1, 2... claims. The test pools the thin cells."""

    chi_square: float
    degrees_of_freedom: int
    p: float
    expected: tuple[float, ...]


def _zero_chance(tally: CountTable) -> float:
    from scipy.optimize import brentq

    claimed = tally.count > 0
    if claimed.all():
        return 0.0
    free = tally.rows[~claimed] @ tally.exposure[~claimed]
    rows, exposure = tally.rows[claimed], tally.exposure[claimed]
    top = rows.sum() / free

    def slope(hazard: float) -> float:
        return float(
            rows @ (exposure * np.exp(-hazard * exposure) / -np.expm1(-hazard * exposure)) - free
        )

    return math.exp(-brentq(slope, top * 1e-12, top * 1.01, xtol=1e-14 * top))


def _likeliest(tally: CountTable, name: str) -> tuple[CountLaw, str]:
    from scipy.optimize import minimize

    p0 = _zero_chance(tally) if name.startswith("zero_modified") else None
    rate, mixed = tally.mean(tally.count) / tally.mean(tally.exposure), "binomial" in name

    def law(point: np.ndarray) -> CountLaw:
        return CountLaw(rate * math.exp(point[0]), math.exp(point[1]) if mixed else math.inf, p0)

    start = np.zeros(1 + mixed)
    found = minimize(
        lambda point: -tally.mean(law(point).log_chance(tally.count, tally.exposure)),
        start,
        method="Nelder-Mead",
        bounds=[_LOG_BOUNDS] * len(start),
        options={
            "initial_simplex": np.vstack([start, start + 0.5 * np.eye(len(start))]),
            "xatol": 1e-6,
            "fatol": 1e-8,
            "maxfev": 2000,
        },
    )
    note = "" if found.success else "It did not converge."
    if mixed and abs(found.x).max() > 9:
        limit = "Poisson" if found.x[1] > 9 else "logarithmic"
        note = f"It is at its limit, the {limit} distribution."
    return law(found.x), note


def chi_square(observed: np.ndarray, expected: np.ndarray, total: int) -> tuple[float, int]:
    """Pearson's statistic and its number of cells. The last cell takes the whole tail."""
    cells, seen, due = [], 0.0, 0.0
    left_seen, left_due = float(total), float(total)
    for rows, share in zip(observed, expected, strict=True):
        seen, due = seen + rows, due + share
        if due >= _LEAST_EXPECTED and left_due - due >= _LEAST_EXPECTED:
            cells.append((seen, due))
            left_seen, left_due, seen, due = left_seen - seen, left_due - due, 0.0, 0.0
    cells.append((left_seen, left_due))
    return sum((seen - due) ** 2 / due for seen, due in cells), len(cells)


def observed_counts(tally: CountTable) -> np.ndarray:
    shown = tally.count < _MOST_CELLS
    return np.bincount(tally.count[shown], tally.rows[shown], 1).astype(int)


def fit_counts(tally: CountTable, name: str) -> CountFit:
    from scipy.special import chdtrc

    law, note = _likeliest(tally, name)
    observed = observed_counts(tally)
    expected = [
        tally.rows @ np.exp(law.log_chance(k, tally.exposure)) for k in range(len(observed))
    ]
    statistic, cells = chi_square(observed, np.array(expected), int(tally.rows.sum()))
    likelihood = float(tally.rows @ law.log_chance(tally.count, tally.exposure))
    freedom = max(cells - 1 - len(law.parameters), 0)
    return CountFit(
        name,
        law.parameters,
        likelihood,
        2 * (len(law.parameters) - likelihood),
        *law.moments(tally),
        note,
        statistic,
        freedom,
        float(chdtrc(freedom, statistic)) if freedom else math.nan,
        tuple(map(float, expected)),
    )


@dataclass(frozen=True)
class Ratios:
    """k n(k) / n(k - 1), which in the (a, b) class lies on the line a k + b. The line leaves out
    k = 1, which the zeros affect, where enough points remain."""

    count: tuple[int, ...]
    ratio: tuple[float, ...]
    a: float
    b: float


def ratios(observed: np.ndarray) -> Ratios:
    count = np.flatnonzero(np.minimum(observed[1:], observed[:-1]) >= _LEAST_EXPECTED) + 1
    ratio = count * observed[count] / observed[count - 1]
    used = count > (1 if (count > 1).sum() >= 2 else 0)
    a = b = math.nan
    if used.sum() >= 2:
        errors = ratio * np.sqrt(1 / observed[count] + 1 / observed[count - 1])
        a, b = np.polyfit(count[used], ratio[used], 1, w=1 / errors[used])
    return Ratios(tuple(count.tolist()), tuple(ratio.tolist()), float(a), float(b))
