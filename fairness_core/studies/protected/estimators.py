"""Groups' means under uncertain membership, each with every row's influence on it.

The weighted estimator counts a row towards a group by its probability, which dilutes a gap. The
linear one regresses on the probabilities, without an intercept. For labels the two are the same.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from scipy.special import ndtri

from fairness_core.inference.bootstrap.resampling import replicates_of, resample
from fairness_core.inference.bootstrap.samples import Sample
from fairness_core.inference.disparities import Figure, Measure, standard_error
from fairness_core.inference.estimates import Interval, estimate_total, resamples_needed
from fairness_core.settings import Rule

_NOISE = 1e-9


@dataclass(frozen=True, eq=False)
class Linearised:
    """An estimate whose error is, to first order, the sum of the rows' influences."""

    value: float
    influence: np.ndarray

    def __sub__(self, other: "Linearised") -> "Linearised":
        same = math.isclose(self.value, other.value, rel_tol=_NOISE)
        gap = 0.0 if same else self.value - other.value
        return Linearised(gap, self.influence - other.influence)

    def __truediv__(self, other: "Linearised") -> "Linearised":
        if not other.value > 0:
            return Linearised(math.nan, np.zeros(len(self.influence)))
        same = math.isclose(self.value, other.value, rel_tol=_NOISE)
        ratio = 1.0 if same else self.value / other.value
        return Linearised(ratio, (self.influence - ratio * other.influence) / other.value)

    def measure(self, policy: np.ndarray) -> Measure:
        return Measure(self.value, standard_error(self.influence, policy))

    def figure(self, policy: np.ndarray, tail: Fraction) -> Figure:
        """With a normal interval, which suits prices. Claims need `bootstrapped`."""
        return self.measure(policy).figure(tail)

    def is_clearly_positive(self, policy: np.ndarray, tail: Fraction) -> bool:
        return self.value > -float(ndtri(float(tail))) * standard_error(self.influence, policy)


class GroupMeans:
    """`members[i, g]` is row i's chance of being in group g."""

    def __init__(self, members: np.ndarray, exposure: np.ndarray, *, linear: bool) -> None:
        self._members, self._exposure, self._is_linear = members, exposure, linear
        sizes = exposure @ members
        gram = (members.T * exposure) @ members if linear else np.diag(sizes)
        # Scaled first, so that a group's being small is not taken for its being undetermined.
        norms = np.sqrt(np.where(sizes > 0, np.diag(gram), 1.0))
        scaled = gram / np.outer(norms, norms)
        inverse = np.linalg.pinv(scaled, rcond=1e-10, hermitian=True)
        self._inverse = inverse / np.outer(norms, norms)
        self._is_determined = np.isclose(np.diag(inverse @ scaled), 1, atol=1e-4)

    def lever(self, group: int) -> np.ndarray:
        """What each row's amount counts for in the group's mean."""
        return np.asarray(self._members @ self._inverse[group])

    def mean(self, amounts: np.ndarray, group: int) -> Linearised:
        """The group's amounts per unit of exposure: NaN where its probabilities cannot tell."""
        if not self._is_determined[group]:
            return Linearised(math.nan, np.zeros(len(amounts)))
        means = self._inverse @ (amounts @ self._members)
        fitted = self._members @ means if self._is_linear else means[group]
        residuals = amounts - fitted * self._exposure
        return Linearised(float(means[group]), self.lever(group) * residuals)


def bootstrapped(
    estimates: Sequence[tuple[Linearised, Fraction]], policy: np.ndarray, rule: Rule
) -> list[Interval]:
    """Bootstrap-t intervals, which allow for the skew of claims. Each estimate has its own tail."""
    samples = [Sample(np.bincount(policy, x.influence).astype(float), key=0) for x, _ in estimates]
    count = max([rule.resamples, *(resamples_needed(tail) for _, tail in estimates)])
    resample(samples, count, rule.seed)
    noises = (estimate_total(each, replicates_of(each, count, rule.seed)) for each in samples)
    return [
        replace(noise, total=each.value).interval("bootstrap_t", tail)
        for (each, tail), noise in zip(estimates, noises, strict=True)
    ]
