"""Undiluted gaps, margins, levels and the search, screened."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from fairness_core.grouping.range_labels import public, rounded
from fairness_core.inference.disparities import Figure
from fairness_core.inference.estimates import UNDEFINED, Interval
from fairness_core.studies.census import LargeClaims
from fairness_core.studies.privacy import Screen, coarse
from fairness_core.studies.protected.findings import PROTECTED
from fairness_core.studies.protected.levels import FactorLevels, LevelTotals
from fairness_core.studies.protected.margins import Margins
from fairness_core.studies.protected.results import Protected
from fairness_core.studies.protected.search.choosing import AlternativeSearch
from fairness_core.studies.protected.undiluted import GapEstimates
from fairness_core.studies.publishing import fitted, listed, since

# Takes records with a `label` and an `n`, and gives those that may be shown, as they may be.
Kept = Callable[[Iterable[Any]], tuple[Any, ...]]
Estimates = TypeVar("Estimates", bound=GapEstimates)


@dataclass(frozen=True)
class Blur:
    """For intervals whose width would give away a claim that dominates the book."""

    screen: Screen
    large: LargeClaims

    @property
    def applies(self) -> bool:
        return bool(self.large.outliers)

    def limits(self, centre: float, limits: Interval, neutral: float = 0.0) -> Interval:
        if not self.applies:
            return limits
        apart = [end - neutral for end in limits]
        return self.screen.widened(centre - neutral, apart, self.large).over(1, plus=neutral)

    def figure(self, figure: Figure) -> Figure:
        wider = Figure(figure.value, self.limits(figure.value, figure.interval))
        return wider if self.applies else figure


def _estimates(each: Estimates, blur: Blur, has_moved: bool) -> Estimates:
    """The groups' exact claims can be worked back from these, so none stays once one has moved."""
    changes: dict[str, Any] = {}
    for name in ("risk_ratio", "actual_to_expected"):
        value, limits = getattr(each, name), getattr(each, f"{name}_interval")
        low, high = blur.limits(value, limits, 1.0)
        wider = Interval(max(low, min(limits.low, 0.0)), high)
        changes[name] = math.nan if has_moved else value
        changes[f"{name}_interval"] = UNDEFINED if has_moved else wider
    return replace(each, **changes)


def _margins(margins: Margins, kept: Kept, screen: Screen) -> Margins:
    """Set against the whole groups, exact figures would describe the few rows left out."""
    groups, gaps = kept(margins.groups), kept(margins.gaps)
    if not (screen.pooled or 0 < margins.rows_without_cost < screen.least_rows):
        return replace(margins, groups=groups, gaps=gaps)
    gaps = tuple(replace(coarse(x), steps=tuple(map(coarse, x.steps))) for x in gaps)
    return replace(coarse(margins), groups=tuple(map(coarse, groups)), gaps=gaps)


def _levels(factor: FactorLevels, blur: Blur) -> FactorLevels:
    """Small levels are pooled. Losses are rounded, since other tables may hold the same levels
    with a claim moved."""
    screen, levels = blur.screen, factor.levels
    places = screen.to_pool([x.policies for x in levels], [x.n for x in levels])
    parts = [(public(x.label), [x]) for place, x in enumerate(levels) if place not in places]
    if pooled := [levels[place] for place in places]:
        label = screen.pool_label([public(x.label) for x in pooled], [x.policies for x in pooled])
        parts.append((label, pooled))

    def total(own: Iterable[LevelTotals], *names: str) -> list[Any]:
        return [sum(getattr(each, name) for each in own) for name in names]

    money = ("exposure", "premium", "claims")
    claims, rows = zip(*(total(own, "claims", "n") for _, own in parts), strict=True)
    shown, whole = [], total(levels, *money)
    for (label, own), move in zip(parts, screen.moves(claims, rows, blur.large), strict=True):
        n, policies, exposure, premium, paid = total(own, "n", "policies", *money)
        paid = rounded(paid + move, 2 if blur.applies else 3) if screen.coarsens else paid
        margin = coarse(own[0].margin) if len(own) == 1 else Figure()
        shown.append(LevelTotals.of(label, (n, policies), (exposure, premium, paid), whole, margin))
    return FactorLevels(factor.factor, tuple(shown))


def _search(search: AlternativeSearch, kept: Kept, blur: Blur) -> AlternativeSearch:
    screen, impact = blur.screen, search.impact
    candidates = tuple(
        replace(
            each,
            gap=coarse(each.gap) if screen.pooled else each.gap,
            deviance_change=blur.figure(each.deviance_change),
        )
        for each in search.candidates
    )
    return replace(
        coarse(search, 2) if blur.applies else search,
        group=screen.label(PROTECTED, search.group),
        candidates=candidates,
        impact=impact and replace(coarse(impact), groups=kept(impact.groups)),
    )


def with_further_screened(
    result: Protected, kept: Kept, blur: Blur, *, has_moved: bool
) -> Protected:
    screen, search = blur.screen, result.search
    is_shown = search and (PROTECTED, search.group) not in screen.small
    undiluted = (
        replace(_estimates(x, blur, has_moved), weighted=_estimates(x.weighted, blur, has_moved))
        for x in kept(result.undiluted)
    )
    return replace(
        result,
        undiluted=tuple(undiluted),
        margins=result.margins and _margins(result.margins, kept, screen),
        levels=tuple(_levels(each, blur) for each in result.levels),
        search=_search(search, kept, blur) if search and is_shown else None,
    )


FIGURE = listed("value interval p")
_ESTIMATES = listed(
    "premium_ratio premium_ratio_interval risk_ratio risk_ratio_interval actual_to_expected "
    "actual_to_expected_interval"
)
_MARGINS = listed(
    "rows_without_cost overall",
    groups=listed("label n premium_rate cost_rate", margin=FIGURE),
    gaps=listed(
        "label n beyond_gap_threshold",
        difference=FIGURE,
        ratio=FIGURE,
        undiluted_ratio=FIGURE,
        steps=listed("control", gap=FIGURE),
    ),
)
_LEVEL = listed(
    "label n policies exposure premium claims loss_ratio premium_relativity loss_relativity",
    margin=FIGURE,
)
_SEARCH = listed(
    "verdict group chosen lift allowed_deviance_change premium_explained choosing_policies "
    "reporting_policies",
    candidates=listed(
        "name kind factors strength is_less_disparate is_as_accurate",
        gap=FIGURE,
        deviance_change=FIGURE,
    ),
    impact=listed(
        "moved share_rising share_falling low high", groups=listed("label n premium_rate change")
    ),
)
# Those that invert a matrix end differently on other processors, as iterative fits do.
FURTHER = listed(
    has_claims=since(2),
    undiluted=since(2, fitted(_ESTIMATES | listed("label n", weighted=_ESTIMATES))),
    inference=since(
        2, listed("method fully_matched unscored", clues=listed("clue matched table sha256"))
    ),
    margins=since(2, fitted(_MARGINS)),
    levels=since(2, fitted(listed("factor", levels=_LEVEL))),
    search=since(2, fitted(_SEARCH)),
)
