"""The tests between models, corrected for their number, and what they recommend."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Literal

import numpy as np

from fairness_core.execution import report_progress
from fairness_core.inference.comparison import curve_tests, dominance
from fairness_core.inference.comparison.paired import (
    OrderedGini,
    PairedTest,
    draws_for,
    ordered_gini,
    paired_tests,
)
from fairness_core.inference.comparison.ranking import Ranking
from fairness_core.inference.comparison.rows import Rows
from fairness_core.inference.corrections import adjust
from fairness_core.inference.verdicts import ENOUGH_CLAIMS
from fairness_core.settings import Rule


@dataclass(frozen=True)
class AdjustedTest(curve_tests.CurveTest):
    p_adjusted: float
    rejected: bool


@dataclass(frozen=True)
class Dominance:
    """Who wins in this sample: `first`, `second`, `equal` or `neither`.

    Between auto-calibrated models the psi order is equivalent to dominance, and the Laplace
    order is enough for it.
    """

    differences: dict[str, float]  # the first's deviance less the second's, by power
    lower_deviance: str
    psi_order: str
    laplace_order: str
    auto_calibrated: bool  # neither model's auto-calibration is rejected


@dataclass(frozen=True)
class Pair:
    first: str
    second: str
    identical: bool
    better: str | None  # by the corrected paired test of the score
    score: PairedTest
    mse: PairedTest
    dependence: dict[str, AdjustedTest]  # that the named model ranks at least as well
    ordered_gini: dict[str, OrderedGini]  # with the named model as the base
    dominance: Dominance | None  # None where a rate is zero or negative


@dataclass(frozen=True)
class Recommendation:
    verdict: Literal["best", "cannot_tell", "no_difference", "too_few_claims"]
    power: float  # of the deviance that decides; 0 is squared error
    order: tuple[str, ...]  # from the lowest deviance
    contenders: tuple[str, ...]  # the leader, and those that it does not clearly beat
    minimax: str | None  # the base whose largest ordered Gini is smallest


def has_enough_claims(rows: Rows) -> bool:
    return bool(np.count_nonzero(rows.per_policy(rows.claims)) >= ENOUGH_CLAIMS)


def _adjusted(rows: Rows, tests: Sequence[curve_tests.CurveTest], rule: Rule) -> list[AdjustedTest]:
    adjusted = adjust([test.p for test in tests], rule.correction).tolist()
    enough = has_enough_claims(rows)
    return [
        AdjustedTest(test.gap, test.at_share, test.p, p, enough and rule.rejects(p))
        for test, p in zip(tests, adjusted, strict=True)
    ]


def judge_calibration(rows: Rows, rankings: Sequence[Ranking], rule: Rule) -> list[AdjustedTest]:
    draws = draws_for(rule, len(rankings))
    tests = [
        curve_tests.auto_calibration(rows, model, ranking, resamples=draws, seed=rule.seed)
        for model, ranking in enumerate(rankings)
    ]
    return _adjusted(rows, tests, rule)


def _dominance(
    first: dominance.TweedieProfile | None,
    second: dominance.TweedieProfile | None,
    calibrated: bool,
) -> Dominance | None:
    if first is None or second is None:
        return None
    differences = (first.losses - second.losses).tolist()
    return Dominance(
        dict(zip(map(str, dominance.POWERS), differences, strict=True)),
        dominance.larger_throughout(-first.losses, -second.losses),
        dominance.larger_throughout(first.psi, second.psi),
        dominance.larger_throughout(first.laplace, second.laplace),
        calibrated,
    )


def _corrected(tests: Sequence[PairedTest], rule: Rule) -> list[PairedTest]:
    adjusted = adjust([test.p for test in tests], rule.correction).tolist()
    return [replace(test, p_adjusted=p) for test, p in zip(tests, adjusted, strict=True)]


def judge_pairs(
    rows: Rows,
    names: Sequence[str],
    rankings: Sequence[Ranking],
    calibration: Sequence[AdjustedTest],
    power: float,
    rule: Rule,
) -> tuple[Pair, ...]:
    """Every pair is in the family, since the data chose which model is best and which is next."""
    places = list(combinations(range(len(names)), 2))
    size = 1 if rule.correction == "none" else len(places)
    paired = []
    ranked: list[curve_tests.CurveTest] = []
    for done, (one, other) in enumerate(places):
        report_progress(f"Testing {names[one]} against {names[other]}", done / len(places))
        paired.append(paired_tests(rows, one, other, sorted({0.0, power}), rule, size))
        ranked += curve_tests.expectation_dependence(
            rows, rankings[one], rankings[other], resamples=draws_for(rule, size), seed=rule.seed
        )
    mse, score = (_corrected([tests[end] for tests in paired], rule) for end in (0, -1))
    dependence = _adjusted(rows, ranked, rule)
    profiles = [dominance.tweedie_profile(rows, ranking) for ranking in rankings]

    def pair(place: int, one: int, other: int) -> Pair:
        first, second, test = names[one], names[other], score[place]
        decided = has_enough_claims(rows) and rule.rejects(test.p_adjusted)
        calibrated = not (calibration[one].rejected or calibration[other].rejected)
        return Pair(
            first,
            second,
            rows.are_identical(one, other),
            (first if test.difference < 0 else second) if decided else None,
            test,
            mse[place],
            {first: dependence[2 * place], second: dependence[2 * place + 1]},
            {first: ordered_gini(rows, one, other), second: ordered_gini(rows, other, one)},
            _dominance(profiles[one], profiles[other], calibrated),
        )

    return tuple(pair(place, *models) for place, models in enumerate(places))


def worst_gini(pairs: Sequence[Pair], base: str) -> float:
    return max(pair.ordered_gini[base].gini for pair in pairs if base in pair.ordered_gini)


def recommend(
    rows: Rows, scores: Mapping[str, float], pairs: Sequence[Pair], power: float
) -> Recommendation:
    order = tuple(sorted(scores, key=scores.__getitem__))
    beaten = {
        pair.second if pair.first == order[0] else pair.first
        for pair in pairs
        if pair.better == order[0]
    }
    contenders = tuple(name for name in order if name not in beaten)
    if all(pair.identical for pair in pairs):
        return Recommendation("no_difference", power, order, contenders, None)
    verdict: Literal["best", "cannot_tell"] = "best" if len(contenders) == 1 else "cannot_tell"
    worst = {name: worst_gini(pairs, name) for name in order}
    known = [name for name in order if math.isfinite(worst[name])]
    return Recommendation(
        verdict if has_enough_claims(rows) else "too_few_claims",
        power,
        order,
        contenders,
        min(known, key=worst.__getitem__, default=None),
    )
