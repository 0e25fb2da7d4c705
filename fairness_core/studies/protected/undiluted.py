"""With probabilities: each group's price, risk and A/E, both weighted and undiluted."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from fairness_core.inference.estimates import UNDEFINED, Interval
from fairness_core.inference.large_claims import size_beyond_largest
from fairness_core.inference.verdicts import ENOUGH_CLAIMS
from fairness_core.settings import Rule
from fairness_core.studies.protected.amounts import Amounts
from fairness_core.studies.protected.estimators import GroupMeans, Linearised, bootstrapped
from fairness_core.studies.protected.groups import FEWEST_POLICIES, GroupProfile


@dataclass(frozen=True)
class GapEstimates:
    """The ratios are to the reference group. A figure that the data cannot give is NaN."""

    premium_ratio: float = math.nan
    premium_ratio_interval: Interval = UNDEFINED
    risk_ratio: float = math.nan
    risk_ratio_interval: Interval = UNDEFINED
    actual_to_expected: float = math.nan
    actual_to_expected_interval: Interval = UNDEFINED


@dataclass(frozen=True, kw_only=True)
class Undiluted(GapEstimates):
    """Its own figures are the linear estimates."""

    label: str
    n: int
    weighted: GapEstimates


_Estimates = dict[str, Linearised]


def _estimates(
    means: GroupMeans, amounts: Amounts, places: tuple[int, int], tail: Fraction
) -> _Estimates:
    """A ratio is left out where its denominator could be nothing: it then has no bounds."""
    own, reference = places
    price, claims, earned = (
        [means.mean(each, place) for place in places]
        for each in (amounts.charged, amounts.claims, amounts.earned)
    )
    risk = [paid / years for paid, years in zip(claims, earned, strict=True)]
    due = means.mean(amounts.expected, own)
    due = replace(due, influence=due.influence + amounts.rebalancing_noise(means.lever(own)))
    parts = {"premium_ratio": price, "risk_ratio": risk, "actual_to_expected": [claims[0], due]}
    return {
        name: top / bottom
        for name, (top, bottom) in parts.items()
        if bottom.is_clearly_positive(amounts.policy, tail)
        and (own != reference or name == "actual_to_expected")
    }


def _has_enough(name: str, own: GroupProfile, reference: GroupProfile) -> bool:
    if name == "premium_ratio":
        return min(own.policies, reference.policies) >= FEWEST_POLICIES
    others = [reference] * (name == "risk_ratio")
    return min(each.claim_count for each in (own, *others)) >= ENOUGH_CLAIMS


def _allowing_for_large_claims(
    limits: Interval, value: float, effects: np.ndarray, amounts: Amounts, missed: float
) -> Interval:
    """A resample holds no claim larger than those seen. So each limit also allows for claims of
    `missed` in all, falling where claims are expected. `effects` are those of a claim of 1."""
    chances = np.maximum(amounts.expected, 0)
    down, up = (
        missed * float(np.maximum(side * effects, 0) @ chances) / (float(chances.sum()) or 1.0)
        for side in (-1, 1)
    )
    low, high = limits
    return Interval(value - math.hypot(value - low, down), value + math.hypot(high - value, up))


def _effects(
    means: GroupMeans, amounts: Amounts, places: tuple[int, int], name: str, value: float
) -> np.ndarray:
    own, reference = places
    if name == "actual_to_expected":
        return means.lever(own) / means.mean(amounts.expected, own).value
    levers = means.lever(own) - value * means.lever(reference)
    return np.asarray(levers / means.mean(amounts.claims, reference).value)


def _largest_unseen(amounts: Amounts) -> float:
    sizes = np.bincount(amounts.policy, amounts.claims).astype(float)
    sizes = np.sort(sizes[sizes > 0])
    return float(sizes[-1]) * size_beyond_largest(sizes) if len(sizes) else 0.0


def gap_estimates(
    means: GroupMeans,
    amounts: Amounts,
    groups: Sequence[GroupProfile],
    reference: int,
    tails: tuple[Fraction, Fraction],
    rule: Rule,
) -> list[GapEstimates]:
    """`tails` are those of a comparison with the reference, and of a group's own A/E."""
    found = {
        (place, name): (each, tails[name == "actual_to_expected"])
        for place, group in enumerate(groups)
        for name, each in _estimates(means, amounts, (place, reference), tails[0]).items()
        if _has_enough(name, group, groups[reference])
    }
    skewed = {key: each for key, each in found.items() if key[1] != "premium_ratio"}
    limits = dict(zip(skewed, bootstrapped([*skewed.values()], amounts.policy, rule), strict=True))
    unseen = _largest_unseen(amounts)
    for (place, name), (each, tail) in skewed.items():
        effects = _effects(means, amounts, (place, reference), name, each.value)
        limits[place, name] = _allowing_for_large_claims(
            limits[place, name], each.value, effects, amounts, -math.log(tail) * unseen
        )
    # The linear estimate may stray below zero, but the truth cannot, unless claims are recovered.
    floor = 0.0 if min(amounts.claims.min(), amounts.charged.min()) >= 0 else -math.inf
    figures: list[dict[str, Any]] = [{} for _ in groups]
    figures[reference] = {"premium_ratio": 1.0, "risk_ratio": 1.0}
    for (place, name), (each, tail) in found.items():
        low, high = limits.get((place, name)) or each.figure(amounts.policy, tail).interval
        if each.value >= floor:
            figures[place] |= {
                name: each.value,
                f"{name}_interval": Interval(max(low, floor), high),
            }
    return [GapEstimates(**each) for each in figures]


def undiluted_gaps(
    members: np.ndarray,
    amounts: Amounts,
    groups: Sequence[GroupProfile],
    reference: int,
    tails: tuple[Fraction, Fraction],
    rule: Rule,
) -> tuple[Undiluted, ...]:
    weighted, linear = (
        gap_estimates(means, amounts, groups, reference, tails, rule)
        for means in (GroupMeans(members, amounts.exposure, linear=x) for x in (False, True))
    )
    return tuple(
        Undiluted(**vars(own), label=group.label, n=group.n, weighted=diluted)
        for group, own, diluted in zip(groups, linear, weighted, strict=True)
    )
