"""Corrects the premiums for one gap after another, to see what is left of the others."""

import math
from collections.abc import Callable

import numpy as np

from fairness_core.inference.numerics.compiled import Floats
from fairness_core.studies.audit.ledger import (
    Ledger,
    Weights,
    sum_and_squares,
    total,
    total_of_squares,
)
from fairness_core.studies.audit.long_arrays import by_rows, pieces

_MINORITY, _REST_SCORE, _APART_SCORE = 0.4, 2.5, 4.0
_LOWEST_MULTIPLIER, _STEEPEST = 0.02, 10.0


def multiply(premium: Floats, weights: Weights, inside: float, outside: float) -> None:
    for rows in pieces(len(premium)):
        premium[rows] *= outside + (inside - outside) * weights[rows]


def tilt(premium: Floats, leverage: Floats, slope: float, whole: float) -> float:
    """The premiums then add up to `whole`. Gives the factor that this took."""
    for rows in pieces(len(premium)):
        premium[rows] *= np.exp(slope * leverage[rows])
    premium *= (balance := whole / (float(premium.sum()) or 1.0))
    return balance


class Repricing:
    """Premiums that give some groups an A/E of 1, and keep the book in balance. They `start` from
    these multipliers."""

    def __init__(self, ledger: Ledger, start: Floats | None = None) -> None:
        self.ledger = ledger = ledger if ledger.is_relative else ledger.rebalanced()
        if start is None:
            self.premium = by_rows(np.copy, ledger.premium)
        else:
            self.premium = by_rows(np.multiply, ledger.premium, start)
            self.premium *= ledger.whole_premium / (float(self.premium.sum()) or 1.0)
        self._terms: list[tuple[Weights, bool]] = []
        self._steps: list[tuple[Weights, Callable[[Weights], Floats]]] = []
        self._known: dict[int, tuple[Weights, float, float]] = {}

    def _claims_and_variance(self, weights: Weights) -> tuple[float, float]:
        """A group's claims, and its gap's variance on the book's usual spread."""
        if id(weights) not in self._known:
            ledger, share = self.ledger, self.ledger.share(weights)
            own, whole = total(weights, ledger.variance), float(ledger.variance.sum())
            squares = own if weights.dtype == bool else total_of_squares(weights, ledger.variance)
            spread = (squares - 2 * share * own + share**2 * whole) / (whole or np.inf)
            self._known[id(weights)] = weights, ledger.paid(weights), spread * ledger.sum_squares
        return self._known[id(weights)][1:]

    def _fit(self, weights: Weights, is_slope: bool) -> None:
        own, whole = total(weights, self.premium), self.ledger.whole_premium
        gap = self.ledger.paid(weights) - own
        if is_slope:
            information = total_of_squares(weights, self.premium) or math.inf
            slope = min(max(gap / information, -_STEEPEST), _STEEPEST)
            balance = tilt(self.premium, weights, slope, whole)
            self._steps.append((weights, lambda part: balance * np.exp(slope * part)))
        elif 0 < own < whole:
            inside, outside = 1 + gap / own, 1 - gap / (whole - own)
            inside, outside = (max(each, _LOWEST_MULTIPLIER) for each in (inside, outside))
            balance = whole / (inside * own + outside * (whole - own))
            multiply(self.premium, weights, inside * balance, outside * balance)
            self._steps.append(
                (weights, lambda part: balance * (outside + (inside - outside) * part))
            )

    def correct(self, weights: Weights, *, is_slope: bool = False) -> None:
        """Overlapping terms are fitted again in turn."""
        earlier = self._terms[-4:]
        self._terms.append(term := (weights, is_slope))
        for each in (term, *earlier, term) if earlier else (term,):
            self._fit(*each)

    def rising(self) -> np.ndarray:
        """Marks the rows that the corrections would raise, on this ledger or beyond it."""
        found = np.zeros(len(self.premium), bool)
        for rows in pieces(len(found)):
            found[rows] = math.prod(step(weights[rows]) for weights, step in self._steps) > 1
        return found

    def evidence(self, weights: Weights) -> float:
        """The squared normal score of the gap that is left."""
        claims, variance = self._claims_and_variance(weights)
        return (claims - total(weights, self.premium)) ** 2 / variance if variance > 0 else 0.0


def accounts_for_level(ledger: Ledger, inside: np.ndarray) -> bool:
    """Whether a minority differs from the rest, and the rest pays about what it costs."""
    share = total(inside, ledger.residuals) / float(ledger.residuals.sum())
    if ledger.share(inside) > _MINORITY or not share > 1 - _MINORITY:
        return False
    gap, squares = sum_and_squares(ledger.residuals_by_unit(~inside))
    is_fair = abs(gap) <= _REST_SCORE * np.sqrt(squares)
    return bool(is_fair and Repricing(ledger).evidence(inside) >= _APART_SCORE**2)
