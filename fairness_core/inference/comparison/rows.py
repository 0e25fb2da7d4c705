"""The rows that rival models are judged on, in an order that ignores the one they came in."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fairness_core.inference.bootstrap.streams import STEP, random_word
from fairness_core.inference.comparison.ranking import Ranking, rank
from fairness_core.inference.numerics.argsort import sorting_order
from fairness_core.inference.numerics.compiled import Floats, Integers, compiled


@dataclass(frozen=True, eq=False)
class Rows:
    """Claims and premiums are amounts for the row's exposure."""

    claims: Floats
    exposure: Floats
    premiums: tuple[Floats, ...]
    policy: Integers | None = None  # from 0, where some policy has several rows
    segment: Integers | None = None

    @cached_property
    def actual(self) -> Floats:
        return self.claims / self.exposure

    @cached_property
    def total_exposure(self) -> float:
        return float(self.exposure.sum())

    @cached_property
    def total_claims(self) -> float:
        return float(self.claims.sum())

    @property
    def mean_rate(self) -> float:
        return self.total_claims / self.total_exposure

    def rate(self, model: int) -> Floats:
        return self.premiums[model] / self.exposure

    def ranking(self, model: int) -> Ranking:
        return rank(self.rate(model), self.exposure)

    def per_policy(self, terms: Floats) -> Floats:
        """Independent terms: a policy's rows are added up."""
        return terms if self.policy is None else add_by(self.policy, terms)

    def are_identical(self, first: int, second: int) -> bool:
        return bool(np.allclose(self.premiums[first], self.premiums[second], rtol=1e-10, atol=0))


def add_by(index: Integers, values: Floats, size: int = 0) -> Floats:
    return np.asarray(np.bincount(index, values, size), np.float64)


@compiled
def _mix(keys: np.ndarray, bits: np.ndarray) -> None:
    for row in range(len(keys)):
        keys[row] = random_word((keys[row] ^ bits[row]) + STEP)


def ordered_rows(
    claims: ArrayLike,
    exposure: ArrayLike,
    premiums: Sequence[ArrayLike],
    policy: Integers | None = None,
    segment: Integers | None = None,
) -> Rows:
    """Sorted by a hash of their values, so that every later sum is the same to the last bit."""
    amounts = [np.ascontiguousarray(each, np.float64) for each in (claims, exposure, *premiums)]
    codes = [None if each is None else each.astype(np.int64) for each in (policy, segment)]
    keys = np.zeros(len(amounts[0]), np.uint64)
    for column in (*amounts, *codes):
        if column is not None:
            _mix(keys, column.view(np.uint64))
    order = sorting_order(keys.view(np.int64))
    paid, years, *charged = (column[order] for column in amounts)
    return Rows(paid, years, tuple(charged), *(None if c is None else c[order] for c in codes))
