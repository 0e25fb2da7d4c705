"""Which gaps stand by themselves, and which vanish once a stronger one is corrected."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from fairness_core.inference.numerics.compiled import Floats
from fairness_core.studies.audit.ledger import Ledger, Weights, quotient, total
from fairness_core.studies.audit.suspects import Suspect

# A gap is explained when what is left of it is within chance, and at most this share of it.
_MOST_LEFT = 0.85
# A searched rule fits its half of the noise too, so each condition must earn its place.
_CONDITION_DISCOUNT = 0.7
_MINORITY, _REST_SCORE, _APART_SCORE = 0.4, 2.5, 4.0
_LOWEST_MULTIPLIER = 0.02


class Repricing:
    """Multipliers that give some groups an A/E of 1, and keep the book in balance."""

    def __init__(self, ledger: Ledger, start: Floats | None = None) -> None:
        self.ledger = ledger if ledger.is_relative else ledger.rebalanced()
        self.multiplier = np.ones(len(ledger.claims)) if start is None else start.copy()
        self._terms: list[tuple[Weights, bool]] = []
        self._balance()
        spread = float(self.ledger.variance.sum())
        self._dispersion = float(np.square(self.ledger.residuals).sum()) / spread if spread else 0.0

    def _balance(self) -> None:
        ledger = self.ledger
        if (whole := total(self.multiplier, ledger.premium)) > 0:
            self.multiplier *= ledger.whole_premium / whole
        self.premium = ledger.premium * self.multiplier
        self.residuals = ledger.claims - self.premium

    def _fit(self, weights: Weights, is_slope: bool) -> None:
        gap = total(weights, self.residuals)
        if is_slope:
            self.multiplier *= np.exp(weights * (gap / (total(weights**2, self.premium) or 1.0)))
        elif 0 < (own := total(weights, self.premium)) < self.ledger.whole_premium:
            inside, outside = 1 + gap / own, 1 - gap / (self.ledger.whole_premium - own)
            inside, outside = (max(each, _LOWEST_MULTIPLIER) for each in (inside, outside))
            self.multiplier *= outside + (inside - outside) * weights
        self._balance()

    def correct(self, weights: Weights, *, is_slope: bool = False) -> Floats:
        """Gives the change in each row's premium. Overlapping terms are fitted again in turn."""
        before, earlier = self.premium, self._terms[-4:]
        self._terms.append(term := (weights, is_slope))
        for each in (term, *earlier, term) if earlier else (term,):
            self._fit(*each)
        return self.premium - before

    def evidence(self, weights: Weights) -> float:
        """The squared normal score of the gap that is left, on the book's usual spread."""
        ledger, share = self.ledger, self.ledger.share(weights)
        own = total(weights, ledger.variance)
        squares = own if weights.dtype == bool else total(weights**2, ledger.variance)
        spread = squares - 2 * share * own + share**2 * float(ledger.variance.sum())
        variance = self._dispersion * spread
        return total(weights, self.residuals) ** 2 / variance if variance > 0 else 0.0


def accounts_for_level(ledger: Ledger, inside: np.ndarray) -> bool:
    """Whether a minority differs from the rest, and the rest pays about what it costs."""
    rest, whole = ledger.covered & ~inside, float(ledger.residuals.sum())
    gaps = ledger.by_unit(ledger.residuals, rest)
    return bool(
        ledger.share(inside) <= _MINORITY
        and total(inside, ledger.residuals) / whole > 1 - _MINORITY
        and abs(gaps.sum()) <= _REST_SCORE * np.sqrt(np.square(gaps).sum())
        and Repricing(ledger).evidence(inside) >= _APART_SCORE**2
    )


@dataclass
class Ranking:
    """`moves` has those that stand alone, each with what its correction does to the premiums."""

    moves: dict[Suspect, Floats] = field(default_factory=dict)
    parents: dict[Suspect, Suspect] = field(default_factory=dict)

    def root(self, suspect: Suspect) -> Suspect:
        """The one that it is listed under. A protected group is listed even when explained."""
        parent = self.parents.get(suspect, suspect)
        is_listed = parent is suspect or parent.selection.kind == "protected"
        return parent if is_listed else self.root(parent)


@dataclass(frozen=True)
class Context:
    """Other findings that may explain a gap."""

    made: Mapping[Suspect, Floats] = field(default_factory=dict)  # corrections, with their moves
    first: Sequence[Suspect] = ()  # to be corrected before any other
    level: Suspect | None = None


class _Explainer:
    """Keeps how much of each suspect's gap every correction so far takes away."""

    def __init__(self, ledger: Ledger, suspects: Sequence[Suspect]) -> None:
        self._ledger = ledger
        self._gaps = {each: total(each.contrast, ledger.residuals) for each in suspects}
        self._taken: dict[Suspect, dict[Suspect, float]] = {each: {} for each in suspects}

    def add(self, cause: Suspect, move: Floats, pending: Sequence[Suspect]) -> None:
        level = float(move.sum()) * self._ledger.is_relative
        for each in pending:
            moved = total(each.contrast, move) - (
                level and level * self._ledger.share(each.contrast)
            )
            self._taken[each][cause] = moved / (self._gaps[each] or np.inf)

    def unexplained(self, suspects: Sequence[Suspect], ranking: Ranking) -> list[Suspect]:
        """Each of the others goes under the correction that takes most of its gap."""
        for each in suspects:
            taken = self._taken[each]
            if 1 - sum(taken.values()) <= min(each.margin, _MOST_LEFT):
                ranking.parents[each] = max(taken, key=taken.__getitem__)
        return [each for each in suspects if each not in ranking.parents]


def _greedy(
    ledger: Ledger,
    steadier: Ledger | None,
    suspects: Sequence[Suspect],
    context: Context,
    favoured: Sequence[Suspect] = (),
) -> Ranking:
    ranking, explainer, start = Ranking(), _Explainer(ledger, suspects), None
    for cause, move in context.made.items():
        explainer.add(cause, move, suspects)
    if context.made:
        corrected = ledger.premium + np.sum(list(context.made.values()), axis=0)
        start = quotient(np.maximum(corrected, 0.0), ledger.premium, 1.0)
    fits = [Repricing(each, start) for each in (ledger, steadier) if each]
    protected = [each for each in suspects if each.selection.kind == "protected"]
    pending = [each for each in suspects if each not in protected]
    # What is left of the gap in the level, which each finding takes its own part of.
    spare = 0.0 if ledger.is_relative or context.made else float(ledger.residuals.sum())

    def correct(cause: Suspect) -> Floats:
        nonlocal spare
        moves = [fit.correct(cause.contrast, is_slope=cause.leverage is not None) for fit in fits]
        own = total(cause.weights, ledger.residuals) * (cause.leverage is None)
        part = float(np.clip(own, min(spare, 0.0), max(spare, 0.0)))
        spare, usual = spare - part, ledger.premium / ledger.whole_premium
        explainer.add(cause, move := moves[0] + part * usual, [*pending, *protected])
        if context.level:
            explainer.add(context.level, spare * usual, [*pending, *protected])
        return move

    def strength(suspect: Suspect) -> tuple[bool, float]:
        conditions = len(suspect.selection.criteria) * (suspect.selection.kind == "hidden")
        evidence = sum(fit.evidence(suspect.contrast) for fit in fits)
        # Of a group and its mirror image, the smaller is the one that stands out.
        evidence *= 1 - 1e-6 * ledger.share(suspect.weights)
        return suspect in favoured, evidence * _CONDITION_DISCOUNT**conditions

    for each in context.first:
        correct(each)
    while pending := explainer.unexplained(pending, ranking):
        pending.remove(best := max(pending, key=strength))
        ranking.moves[best] = correct(best)
    explainer.unexplained(protected, ranking)
    return ranking


def _under_wider_groups(ledger: Ledger, suspects: Sequence[Suspect], ranking: Ranking) -> None:
    """An intersection of protected groups goes under one of them that has much the same gap."""
    protected = [each for each in suspects if each.selection.kind == "protected"]
    for each in protected:
        own = total(each.weights, ledger.premium)
        for wider in protected:
            is_wider = set(wider.selection.columns) < set(each.selection.columns)
            is_within = total(np.minimum(each.weights, wider.weights), ledger.premium) > 0.99 * own
            if is_wider and is_within and 1 - wider.gap / each.gap <= min(each.margin, _MOST_LEFT):
                ranking.parents[each] = wider


def rank(
    ledger: Ledger, steadier: Ledger | None, suspects: Sequence[Suspect], context: Context
) -> Ranking:
    """Correct the clearest gap, set under it those that vanish, and go on with the rest.

    The `steadier` ordinary claims help to tell a gap from its look-alikes. Simple groups go before
    hidden ones, unless these make the list shorter. A protected group explains only its own parts.
    """
    if not suspects or not ledger.whole_premium > 0:
        return Ranking()
    found = _greedy(ledger, steadier, suspects, context)
    hidden = [each for each in list(found.moves)[1:] if each.selection.kind == "hidden"]
    others = [_greedy(ledger, steadier, suspects, context, hidden)] if hidden else []
    found = min([found, *others], key=lambda each: len(each.moves))
    _under_wider_groups(ledger, suspects, found)
    return found
