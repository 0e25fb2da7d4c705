"""Picks one change on half the policies, and puts it to the test on the other half."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import takewhile
from typing import Literal

import numpy as np

from fairness_core.execution import report_progress
from fairness_core.grouping.groupings import MISSING
from fairness_core.inference.disparities import Figure
from fairness_core.inference.estimates import tail_probability
from fairness_core.models.interface import FitError
from fairness_core.settings import Rule
from fairness_core.studies.protected.estimators import Linearised, bootstrapped
from fairness_core.studies.protected.groups import FEWEST_POLICIES, GroupProfile
from fairness_core.studies.protected.search.impact import PremiumImpact, impact_of
from fairness_core.studies.protected.search.repricing import (
    CURRENT,
    Recipe,
    RecipeKind,
    Repricer,
    removing,
)
from fairness_core.studies.protected.search.trials import PolicyHalf

SearchVerdict = Literal["found", "not_confirmed", "none", "no_gap"]
# Prices are known so exactly that any narrowing is clear of chance. It must also be worth having.
LEAST_NARROWING, LEAST_SHARE = 0.01, 0.2


@dataclass(frozen=True)
class Candidate:
    """On the reporting half. `gap` is how much more the search's group pays than the reference.
    `deviance_change` is a share of one flat rate's deviance: above zero is less accurate."""

    name: str
    kind: RecipeKind
    factors: tuple[str, ...]
    strength: float
    gap: Figure
    deviance_change: Figure
    is_less_disparate: bool
    is_as_accurate: bool

    @property
    def recipe(self) -> Recipe:
        return Recipe(self.kind, self.factors, self.strength)


@dataclass(frozen=True)
class AlternativeSearch:
    """The first candidate is the current premium. Only the `chosen` one was put to the test."""

    verdict: SearchVerdict
    group: str
    chosen: str | None
    lift: float  # the share of one flat rate's deviance that the current premium saves
    allowed_deviance_change: float
    premium_explained: float  # the share of the premium's variance that its model follows
    choosing_policies: int
    reporting_policies: int
    candidates: tuple[Candidate, ...]
    impact: PremiumImpact | None  # of the chosen one, on the whole book

    @property
    def pick(self) -> Candidate | None:
        return next((each for each in self.candidates if each.name == self.chosen), None)


def _worth_having(before: float, after: float) -> bool:
    return abs(before) - abs(after) >= max(LEAST_NARROWING, LEAST_SHARE * abs(before))


class _Bench:
    """One half's view of the candidates, for the gap of the group `target`."""

    def __init__(
        self, half: PolicyHalf, groups: list[int], target: int, loss: float, tail: Fraction
    ) -> None:
        self.half, self.groups, self.target, self.tail = half, groups, target, tail
        self.before, self.policy = half.gaps(CURRENT, groups), half.data.policy
        self.allowed = loss * max(half.lift, 0.0)

    def gap(self, recipe: Recipe) -> tuple[Linearised, bool]:
        """The target's gap, and whether it is clearly narrower at no other group's expense."""
        after = self.half.gaps(recipe, self.groups)
        old, new = self.before[self.target], after[self.target]
        side = math.copysign(1, old.value)
        # It must neither stay as wide, nor swing as far to the other side.
        narrowings = (
            Linearised(side * (old.value + x * new.value), old.influence + x * new.influence)
            for x in (-1, 1)
        )
        is_clear = all(each.is_clearly_positive(self.policy, self.tail) for each in narrowings)
        harms = any(
            abs(after[group].value) > max(abs(was.value) + LEAST_NARROWING, abs(old.value))
            for group, was in self.before.items()
        )
        return new, is_clear and _worth_having(old.value, new.value) and not harms


@dataclass(frozen=True)
class _Prospect:
    """The steps of a path that look good on the choosing half."""

    steps: tuple[Recipe, ...]
    gap: float  # after the last step
    assurance: float  # standard errors by which the first step keeps its accuracy
    is_clear: bool


def _prospect(bench: _Bench, path: Sequence[Recipe]) -> _Prospect | None:
    steps, gap, spare = [], math.nan, []
    for recipe in path:
        change = bench.half.deviance_change(recipe)
        if change.value > bench.allowed:
            break
        after, is_narrower = bench.gap(recipe)
        if is_narrower and not abs(after.value) >= gap:
            steps.append(recipe)
            gap = abs(after.value)
            spare.append(replace(change, value=bench.allowed - change.value))
    if not steps:
        return None
    error = spare[0].measure(bench.policy).se
    is_clear = spare[0].is_clearly_positive(bench.policy, bench.tail)
    return _Prospect(tuple(steps), gap, spare[0].value / error if error else math.inf, is_clear)


def _choose(bench: _Bench, paths: list[tuple[Recipe, ...]]) -> tuple[Recipe, ...]:
    """The simplest of the paths that narrow the gap about the most. Factors that each look
    dispensable are also tried together, and that path is added to `paths`."""
    prospects = [each for path in paths if (each := _prospect(bench, path))]
    spare = [name for each in prospects if each.is_clear for name in each.steps[0].factors]
    if len(spare) > 1:
        paths.append(removing(*spare))
        prospects += filter(None, [_prospect(bench, paths[-1])])
    if not prospects:
        return ()
    prospects.sort(key=lambda each: (each.steps[0].kind == "blend", len(each.steps[0].factors)))
    clear = [each for each in prospects if each.is_clear]
    if not clear:
        # Picking the narrowest gap among doubtful paths would favour factors that matter.
        return max(prospects, key=lambda each: each.assurance).steps
    slack = max(LEAST_NARROWING, LEAST_SHARE * abs(bench.before[bench.target].value))
    near = [each for each in clear if each.gap < min(x.gap for x in clear) + slack]
    alike = [each for each in near if _simplicity(each) == _simplicity(near[0])]
    return min(alike, key=lambda each: each.gap).steps


def _simplicity(prospect: _Prospect) -> int:
    return len(prospect.steps[0].factors)


def _target(half: PolicyHalf, groups: list[int], tail: Fraction) -> tuple[int, bool]:
    """The group that most clearly pays more, or else the one that most clearly pays less, and
    whether its gap is worth narrowing."""
    gaps = {g: x.figure(half.data.policy, tail) for g, x in half.gaps(CURRENT, groups).items()}

    def rank(group: int) -> tuple[bool, bool, float]:
        gap = gaps[group]
        counts = bool(gap.side(0)) and abs(gap.value) >= LEAST_NARROWING
        return counts, counts and gap.value > 0, min(map(abs, gap.interval)) if counts else 0.0

    best = max(groups, key=rank)
    return best, rank(best)[0]


def _candidates(bench: _Bench, recipes: list[Recipe], rule: Rule) -> dict[Recipe, Candidate]:
    changes = [bench.half.deviance_change(recipe) for recipe in recipes]
    limits, found = bootstrapped([(each, bench.tail) for each in changes], bench.policy, rule), {}
    for recipe, change, interval in zip(recipes, changes, limits, strict=True):
        gap, is_narrower = bench.gap(recipe)
        found[recipe] = Candidate(
            recipe.name,
            recipe.kind,
            recipe.factors,
            recipe.strength,
            replace(gap.figure(bench.policy, bench.tail), p=math.nan),
            Figure(change.value, interval),
            is_narrower,
            recipe == CURRENT or interval.high <= bench.allowed,
        )
    return found


def search_alternatives(
    repricer: Repricer,
    members: np.ndarray,
    groups: Sequence[GroupProfile],
    reference: int,
    accuracy_loss: float,
    rule: Rule,
) -> AlternativeSearch:
    """Every test is one-sided, and all must pass, so none needs a correction. Nor do a path's
    steps: they are taken in a fixed order, and the first to fail ends the test."""
    compared = [
        place
        for place, group in enumerate(groups)
        if place != reference and MISSING not in group.label
        if min(group.policies, groups[reference].policies) >= 2 * FEWEST_POLICIES
    ]
    if not compared:
        raise FitError(f"It needs two groups of {2 * FEWEST_POLICIES} policies.")
    tail = min(2 * tail_probability(rule.confidence), Fraction(1, 4))
    halves = [
        PolicyHalf(repricer.for_choosing(), members, repricer.choosing, reference),
        PolicyHalf(repricer, members, ~repricer.choosing, reference),
    ]
    target, has_gap = _target(halves[0], compared, tail_probability(rule.confidence, len(compared)))
    first, second = (_Bench(half, compared, target, accuracy_loss, tail) for half in halves)
    report_progress("Trying alternative prices", 0.0)
    paths = repricer.paths
    steps = _choose(first, paths) if has_gap else ()
    tried = _candidates(second, [CURRENT, *(each for path in paths for each in path)], rule)
    held = [*takewhile(lambda x: tried[x].is_less_disparate and tried[x].is_as_accurate, steps)]
    chosen = held[-1] if held else next(iter(steps), None)
    return AlternativeSearch(
        "found" if held else "not_confirmed" if steps else "none" if has_gap else "no_gap",
        groups[target].label,
        chosen.name if chosen else None,
        halves[1].lift,
        second.allowed,
        repricer.explained,
        int(first.policy.max()) + 1,
        int(second.policy.max()) + 1,
        tuple(tried.values()),
        impact_of(repricer.amounts, repricer.charged(chosen), members, groups) if chosen else None,
    )
