"""Distributions for the size of a claim, by maximum likelihood, and the aggregate's moments."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from fairness_core.settings import Rule
from fairness_core.studies.losses.laws import LawFit
from fairness_core.studies.losses.tails import TailCount, tail_counts

SIZE_FAMILIES = ("lognormal", "gamma", "pareto")
_QUANTILES = 150
_LOG_SCALES = (-12.0, 9.0)  # of the Pareto's theta over the mean


@dataclass(frozen=True)
class SizeFit(LawFit):
    """`quantiles` pair with the observed ones."""

    largest_gap: float  # between the fitted and the observed distribution function
    quantiles: tuple[float, ...]
    tail: tuple[TailCount, ...]
    misses_tail: bool


def plotted_ranks(size: int) -> np.ndarray:
    """Evenly spaced in log odds, so that both tails are kept."""
    odds = np.exp(np.linspace(-1, 1, _QUANTILES) * math.log(2 * size))
    return np.unique((size * odds / (1 + odds)).astype(int))


def _pareto(sizes: np.ndarray) -> tuple[Any, dict[str, float], str]:
    """Type II, which starts at zero. Given theta, alpha has a closed form."""
    from scipy.optimize import minimize_scalar
    from scipy.stats import lomax

    def loss(log_scale: float) -> float:
        mean_log = np.log1p(sizes / (sizes.mean() * math.exp(log_scale))).mean()
        return float(math.log(mean_log) + log_scale + mean_log)

    best = minimize_scalar(loss, bounds=_LOG_SCALES, options={"xatol": 1e-8}).x
    theta = float(sizes.mean() * math.exp(best))
    alpha = float(1 / np.log1p(sizes / theta).mean())
    note = "It is at its limit, the exponential: the tail is too light for a Pareto."
    parameters = {"alpha": alpha, "theta": theta}
    return lomax(alpha, scale=theta), parameters, note * bool(best > _LOG_SCALES[1] - 0.01)


def _likeliest(sizes: np.ndarray, name: str) -> tuple[Any, dict[str, float], str]:
    from scipy.stats import gamma, lognorm

    if name == "lognormal":
        sigma, _, median = lognorm.fit(sizes, floc=0)
        return lognorm(sigma, scale=median), {"mu": math.log(median), "sigma": float(sigma)}, ""
    if name == "gamma":
        alpha, _, theta = gamma.fit(sizes, floc=0)
        return gamma(alpha, scale=theta), {"alpha": float(alpha), "theta": float(theta)}, ""
    return _pareto(sizes)


def fit_sizes(sizes: np.ndarray, name: str, rule: Rule | None = None) -> SizeFit:
    """`sizes` are sorted and positive."""
    law, parameters, note = _likeliest(sizes, name)
    likelihood, shares = float(law.logpdf(sizes).sum()), (np.arange(len(sizes)) + 0.5) / len(sizes)
    mean, variance = (math.inf if math.isnan(each) else float(each) for each in law.stats())
    gap = float(np.abs(law.cdf(sizes) - shares).max() + 0.5 / len(sizes))
    quantiles = tuple(law.ppf(shares[plotted_ranks(len(sizes))]).tolist())
    aic = 2 * (len(parameters) - likelihood)
    tail = tail_counts(sizes, law.sf, rule or Rule())
    figures = likelihood, aic, mean, variance, note, gap, quantiles
    return SizeFit(name, parameters, *figures, tail, any(each.missed for each in tail))


def aggregate_moments(count: tuple[float, float], size: tuple[float, float]) -> tuple[float, float]:
    """The mean and variance of a sum of claims whose sizes do not depend on their number."""
    if math.isinf(size[0]):
        return math.inf, math.inf
    return count[0] * size[0], count[0] * size[1] + count[1] * size[0] ** 2
