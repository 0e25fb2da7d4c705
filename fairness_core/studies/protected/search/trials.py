"""A candidate's gaps and accuracy on one part of the policies."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from fairness_core.inference.disparities import weighted_mean
from fairness_core.inference.weighted_partitions import rebalanced_premium
from fairness_core.models import scores
from fairness_core.models.interface import Experience, FitError
from fairness_core.studies.protected.estimators import GroupMeans, Linearised
from fairness_core.studies.protected.search.repricing import CURRENT, Recipe, Repricer

_FEWEST_CLAIMS = 50


@dataclass(frozen=True, eq=False)
class PolicyHalf:
    repricer: Repricer
    members: np.ndarray
    rows: np.ndarray
    reference: int

    @cached_property
    def data(self) -> Experience:
        amounts = self.repricer.amounts
        claims, earned = amounts.claims[self.rows], amounts.earned[self.rows]
        if np.count_nonzero(claims > 0) < _FEWEST_CLAIMS or not claims.sum() > 0:
            raise FitError(f"Each half of the policies needs {_FEWEST_CLAIMS} rows with a claim.")
        policy = np.unique(amounts.policy[self.rows], return_inverse=True)[1]
        return Experience(pd.DataFrame(), claims, earned, policy)

    @cached_property
    def _means(self) -> GroupMeans:
        exposure = self.repricer.amounts.exposure[self.rows]
        return GroupMeans(self.members[self.rows], exposure, linear=False)

    def gaps(self, recipe: Recipe, groups: list[int]) -> dict[int, Linearised]:
        """How much more each group pays than the reference, as a share."""
        charged = self.repricer.charged(recipe)[self.rows]
        base = self._means.mean(charged, self.reference)
        return {group: (self._means.mean(charged, group) - base) / base for group in groups}

    def _deviances(self, rate: np.ndarray) -> np.ndarray:
        """At this half's own level, in each period, so that only a price's shape counts."""
        data, floor = self.data, scores.floor_of(self.data)
        periods = self.repricer.amounts.periods
        periods = np.zeros(len(data), np.intp) if periods is None else periods[self.rows]
        premium = rebalanced_premium(data.claims, rate * data.exposure, periods)
        return scores.deviances(data, np.maximum(premium / data.exposure, floor), floor, 1)

    def _losses(self, recipe: Recipe) -> np.ndarray:
        repricer = self.repricer
        return self._deviances((repricer.variable(recipe) / repricer.amounts.exposure)[self.rows])

    @cached_property
    def _current(self) -> np.ndarray:
        return self._losses(CURRENT)

    @cached_property
    def _flat(self) -> float:
        return float(self._deviances(np.ones(len(self.data))).sum())

    @property
    def lift(self) -> float:
        """The share of one flat rate's deviance that the current premium saves."""
        return 1 - float(self._current.sum()) / self._flat if self._flat > 0 else 0.0

    def deviance_change(self, recipe: Recipe) -> Linearised:
        """As a share of one flat rate's deviance. Above zero is less accurate."""
        extra, evenly = self._losses(recipe) - self._current, np.ones(len(self.data))
        return Linearised(*weighted_mean(extra, evenly * self._flat / len(evenly), evenly))
