"""Keeps one gap in the level from being listed once for each coverage, and again for the total."""

import numpy as np

from fairness_core.studies.audit.ledger import total
from fairness_core.studies.audit.one_coverage import Audited
from fairness_core.studies.audit.ranking import Ranking
from fairness_core.studies.audit.suspects import Suspect


def _money(part: Audited, suspect: Suspect, side: float) -> float:
    return total(suspect.weights, part.coverage.given.residuals) * side


def _explain_total(whole: Audited, parts: list[Audited], side: float, ranking: Ranking) -> None:
    """By the finding that holds at least half of its money."""
    assert whole.level_suspect
    causes = {
        each: _money(part, each, side)
        for part in parts
        for each in filter(None, (part.level_suspect, *part.ranking.moves))
    }
    levels = [x for x, amount in causes.items() if x.selection.kind == "book" and amount > 0]
    if levels or max(causes.values(), default=0.0) >= abs(whole.level.estimate.total) / 2:
        ranking.parents[whole.level_suspect] = max(levels or causes, key=causes.__getitem__)


def join_levels(whole: Audited, parts: list[Audited], ranking: Ranking) -> None:
    """Levels that are off the same way are one finding: the total's, or else the largest."""
    for side in (-1.0, 1.0):
        alike = {
            level: _money(part, level, side)
            for part in parts
            if (level := part.level_suspect) and level.gap * side > 0
            if level not in ranking.parents
        }
        own = whole.level_suspect
        own = own if own and np.sign(own.gap) == side else None
        if len(alike) > 1:
            leader = own or max(alike, key=alike.__getitem__)
            ranking.parents |= {each: leader for each in alike if each is not leader}
        elif own:
            _explain_total(whole, parts, side, ranking)
