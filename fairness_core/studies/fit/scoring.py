"""Judges challengers on the rows that they did not see."""

import math
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from fairness_core.earlier.versions import Change
from fairness_core.models import scores
from fairness_core.models.interface import DetailTables
from fairness_core.models.tasks import Outcome
from fairness_core.models.validation import Split
from fairness_core.settings import Settings
from fairness_core.studies import dominance
from fairness_core.studies.coverages import is_rebalanced
from fairness_core.studies.fit.results import Challenger, Gain, GainVerdict, Stage
from fairness_core.studies.fit.rows import FitRows

TRAINING, VALIDATION, TEST = "training", "validation", "test"
LEVEL_GAP = 0.05


def _honest(details: DetailTables) -> DetailTables:
    """A GLM's errors take its columns as given, but components are estimated too, and in PLS
    from the claims. Such errors can be many times too small, so none is shown."""
    if "loadings" not in details or not Change.HONEST_ERRORS.applies:
        return details
    return {**details, "coefficients": details["coefficients"].assign(standard_error=math.nan)}


class Judge:
    def __init__(
        self, rows: FitRows, splits: list[Split], settings: Settings, power: float, rivals: int
    ) -> None:
        self.data, self.splits, self.power = rows.data, splits, power
        self.scored = np.logical_or.reduce([split.test for split in splits])
        self.rows, self.floor = self.data.take(self.scored), scores.floor_of(self.data)
        tail = (1 - settings.confidence) / 2 / (1 if settings.correction == "none" else rivals)
        self.reach = -NormalDist().inv_cdf(tail)
        self.full_exposure, self.is_levelled = rows.full_exposure, False
        charged = float(rows.charged[self.scored].sum())
        self.level = float(self.rows.claims.sum()) / charged if charged > 0 else math.nan
        if rows.current is None:
            means = [
                self.data.claims[s.train].sum() / self.data.exposure[s.train].sum() for s in splits
            ]
            base, levels = np.ones(len(self.data)), means
        else:
            base, levels = rows.current, self._levels(rows.current, settings)
        held_out = base * self._pooled([np.array(level) for level in levels])
        rate = held_out[self.scored]
        self.reference_premium = rate * self.rows.exposure
        self.reference_score = scores.score(self.rows, rate, self.floor, power)
        self.reference = scores.deviances(self.rows, rate, self.floor, power)
        self.trainings = np.asarray(np.sum([s.train for s in splits], axis=0, dtype=np.uint8))
        choosing = splits[0].validation
        self.masks = ({} if choosing is None else {VALIDATION: choosing}) | {TEST: self.scored}
        seen = [
            self._sums(s.train, base * level, 1 / self.trainings[s.train])
            for s, level in zip(splits, levels, strict=True)
        ]
        errors = self._errors(seen, held_out)
        self.stages = {
            stage: Stage(int(mask.sum()), errors[stage], self._is_dominated(mask))
            for stage, mask in ({TRAINING: self.trainings > 0} | self.masks).items()
        }

    def _sums(self, mask: np.ndarray, rate: np.ndarray, weight: np.ndarray) -> np.ndarray:
        rows = replace(self.data, factors=self.data.factors[[]], components=None).take(mask)
        return scores.error_sums(rows, rate[mask], self.floor, self.power, weight)

    def _errors(self, seen: list[np.ndarray], held_out: np.ndarray) -> dict[str, scores.Errors]:
        """From each split's sums over its training rows, and each row's held-out rate."""
        sums = {TRAINING: np.sum(seen, axis=0)}
        sums |= {name: self._sums(mask, held_out, np.ones(1)) for name, mask in self.masks.items()}
        return {stage: scores.mean_errors(each) for stage, each in sums.items()}

    def _is_dominated(self, mask: np.ndarray) -> bool:
        data = self.data
        squares = np.bincount(data.policy[mask], (data.claims * data.rate)[mask])
        largest = np.sort(squares[squares > 0])[-len(dominance.SHARES) :]
        return bool(dominance.dominant(largest.tolist(), float(squares.sum()), 1))

    def _levels(self, current: np.ndarray, settings: Settings) -> list[float]:
        """What scales the current premiums in each split. A challenger takes its level from its
        training rows, so loaded premiums do too."""
        data, charged = self.data, current * self.data.exposure
        as_given = [1.0] * len(self.splits)
        if charged[self.scored].sum() <= 0:
            return as_given
        level = float(self.rows.claims.sum() / charged[self.scored].sum())
        if not Change.ONE_LEVEL.applies:
            self.is_levelled = is_rebalanced(settings)
            return [level] * len(self.splits) if self.is_levelled else as_given
        totals = [(data.claims[s.train].sum(), charged[s.train].sum()) for s in self.splits]
        is_off = is_rebalanced(settings) or abs(level - 1) > LEVEL_GAP
        self.is_levelled = bool(is_off and np.min(totals) > 0)
        return [paid / premium for paid, premium in totals] if self.is_levelled else as_given

    def _pooled(self, rates: list[np.ndarray]) -> np.ndarray:
        """Each row's mean rate over the splits that held it out, or NaN."""
        total, times = np.zeros((2, len(self.data)))
        for split, rate in zip(self.splits, rates, strict=True):
            total[split.held_out] += rate
            times += split.held_out
        return total / np.where(times > 0, times, math.nan)

    def _gain(self, rate: np.ndarray) -> Gain:
        deviances = scores.deviances(self.rows, rate, self.floor, self.power)
        share, error = scores.paired_gain(self.rows, self.reference, deviances)
        if abs(share) < 1e-9:  # the same premiums, but for rounding
            share = error = 0.0
        low, high = share - self.reach * error, share + self.reach * error
        if Change.SIGNED_LIMITS.applies:
            high = min(high, 1.0)  # no deviance is negative
        verdict: GainVerdict = "better" if low > 0 else "worse" if high < 0 else "no_evidence"
        return Gain(share, error, (low, high), verdict)

    def _by_split(self, held_out: list[Outcome]) -> dict[str, float]:
        found = {}
        for split, outcome in zip(self.splits, held_out, strict=True):
            rows = self.data.take(split.held_out)
            deviances = scores.deviances(rows, outcome.rate, self.floor, self.power)
            for label, mask in ((VALIDATION, split.validation), (split.label, split.test)):
                if mask is not None:
                    inside = mask[split.held_out]
                    found[label] = float(deviances[inside].sum() / rows.exposure[inside].sum())
        return found

    def challenger(self, name: str, held_out: list[Outcome], whole: Outcome) -> Challenger:
        outcomes = [whole, *held_out]
        if failures := [outcome.failure for outcome in outcomes if outcome.failure]:
            return Challenger(name, "failed", (failures[0],))
        notes = whole.notes
        if unsettled := sum(not outcome.converged for outcome in outcomes):
            notes = (f"{unsettled} of its {len(outcomes)} fits did not converge.", *notes)
        rate = self._pooled([outcome.rate for outcome in held_out])
        return Challenger(
            name,
            "not_converged" if unsettled else "fitted",
            notes,
            scores.score(self.rows, rate[self.scored], self.floor, self.power),
            self._gain(rate[self.scored]),
            self._by_split(held_out),
            whole.figures,
            tuple(whole.rate.tolist()),
            _honest(whole.details),
            rate * self.full_exposure,
            self._errors([outcome.training for outcome in held_out], rate),
        )


def best_of(models: list[Challenger]) -> str | None:
    """By the validation rows where there are any, so that the test rows choose nothing."""
    deviances = {
        each.name: each.split_deviances.get(VALIDATION, each.score.deviance)
        for each in models
        if each.score
    }
    return min(deviances, key=deviances.__getitem__, default=None)
