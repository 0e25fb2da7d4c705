"""Which gaps stand by themselves, and which vanish once a stronger one is corrected."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from fairness_core.inference.numerics.compiled import Floats
from fairness_core.studies.audit.ledger import Ledger, quotient, total
from fairness_core.studies.audit.long_arrays import by_rows, scaled
from fairness_core.studies.audit.repricing import Repricing
from fairness_core.studies.audit.suspects import Suspect

# A gap is explained when what is left of it is within chance, and at most this share of it.
_MOST_LEFT = 0.85
# A searched rule fits its half of the noise too, so each condition must earn its place.
_CONDITION_DISCOUNT = 0.7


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
        start = by_rows(
            lambda premium, *moves: quotient(np.maximum(premium + sum(moves), 0.0), premium, 1.0),
            *(ledger.premium, *context.made.values()),
        )
    fits = [Repricing(each, start) for each in (ledger, steadier) if each]
    protected = [each for each in suspects if each.selection.kind == "protected"]
    pending = [each for each in suspects if each not in protected]
    # What is left of the gap in the level, which each finding takes its own part of.
    spare = 0.0 if ledger.is_relative or context.made else float(ledger.residuals.sum())

    def correct(cause: Suspect) -> Floats:
        nonlocal spare
        move = by_rows(np.negative, fits[0].premium)
        for fit in fits:
            fit.correct(cause.contrast, is_slope=cause.leverage is not None)
        move += fits[0].premium
        own = total(cause.weights, ledger.residuals) * (cause.leverage is None)
        part = float(np.clip(own, min(spare, 0.0), max(spare, 0.0)))
        spare, whole = spare - part, ledger.whole_premium
        if part:
            move += scaled(ledger.premium, part / whole)
        explainer.add(cause, move, [*pending, *protected])
        if context.level:
            usual = scaled(ledger.premium, spare / whole)
            explainer.add(context.level, usual, [*pending, *protected])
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
            is_within = (
                total(by_rows(np.minimum, each.weights, wider.weights), ledger.premium) > 0.99 * own
            )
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
