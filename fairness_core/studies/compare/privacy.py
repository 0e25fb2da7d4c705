"""The comparison of models, screened."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fairness_core.grouping.range_labels import DIGITS, public_labels
from fairness_core.inference.comparison.curves import SHARES, Curves
from fairness_core.inference.comparison.dislocation import Dislocation, Movement
from fairness_core.inference.estimates import UNDEFINED
from fairness_core.studies.census import LargeClaims
from fairness_core.studies.compare.results import Comparison
from fairness_core.studies.compare.scoreboard import ModelScore
from fairness_core.studies.privacy import Screen, blanked, coarse
from fairness_core.studies.publishing import CLAIM_PROFILE, PARTITION, PROSE, by_name, listed, since

_SEGMENTS = "segments"
_SQUARED = ("mse", "uncertainty", "miscalibration", "discrimination", "fairness_noise")
_STEPS_WITH_OUTLIER = 5


def _to_pool(rows: Sequence[Movement], screen: Screen) -> list[int]:
    return screen.to_pool([screen.policies(row.n) for row in rows], [row.n for row in rows])


def _rounded(rows: Sequence[Movement], screen: Screen, large: LargeClaims) -> tuple[Movement, ...]:
    """Those without money are one remainder of the whole, and are not moved."""
    shown = [row for row in rows if not math.isnan(row.claims)]
    moves = iter(screen.moves([row.claims for row in shown], [row.n for row in shown], large))
    return tuple(
        row if math.isnan(row.claims) else replace(row, claims=row.claims + next(moves))
        for row in rows
    )


def _without_money(rows: Sequence[Movement], screen: Screen) -> tuple[Movement, ...]:
    """For bands that the study itself names, which must keep their places."""
    places = _to_pool(rows, screen)
    return tuple(
        blanked(row, exposure=coarse(row.exposure, 2)) if place in places else row
        for place, row in enumerate(rows)
    )


def _pooled(rows: Sequence[Movement], screen: Screen) -> tuple[Movement, ...]:
    labels = public_labels([row.label for row in rows])
    rows = [replace(row, label=label) for row, label in zip(rows, labels, strict=True)]
    members = [rows[place] for place in _to_pool(rows, screen)]
    if not members:
        return tuple(rows)
    screen.small |= {(_SEGMENTS, row.label) for row in members if row.n < screen.least_rows}
    names = ("n", "exposure", "claims", "current", "challenger")
    sums = {name: sum(getattr(row, name) for row in members) for name in names}
    for name in ("share_up", "share_down"):
        sums[name] = sum(getattr(row, name) * row.exposure for row in members) / sums["exposure"]
    sizes = [screen.policies(member.n) for member in members]
    pool = Movement(screen.pool_label([member.label for member in members], sizes), **sums)
    return (*(row for row in rows if row not in members), pool)


def _dislocation(move: Dislocation, screen: Screen, large: LargeClaims) -> Dislocation:
    def is_extreme(share: float) -> bool:
        return min(share, 1 - share) * move.overall.n < screen.least_rows

    return replace(
        move,
        difference_quantiles={
            share: math.nan if is_extreme(float(share)) else coarse(value)
            for share, value in move.difference_quantiles.items()
        },
        bands=_rounded(_without_money(move.bands, screen), screen, large),
        double_lift=_rounded(_without_money(move.double_lift, screen), screen, large),
        segments=_rounded(_pooled(move.segments, screen), screen, large),
        histograms={k: replace(h, edges=coarse(h.edges)) for k, h in move.histograms.items()},
    )


def _curves(curves: Curves, steps: int, digits: int | None) -> Curves:
    """Each step of a curve covers enough policies. Its claims are rounded, since the price groups'
    exact totals could be taken from them."""
    knots = np.unique(np.linspace(0, len(SHARES) - 1, steps + 1).round().astype(int))
    blocks = np.array_split(np.arange(len(SHARES)), steps)

    def thinned(values: np.ndarray) -> np.ndarray:
        return np.interp(SHARES, SHARES[knots], values[knots])

    def averaged(values: np.ndarray) -> np.ndarray:
        return coarse(np.concatenate([np.full(len(b), values[b].mean()) for b in blocks]))

    claims = curves.concentration
    return Curves(
        thinned(claims if digits is None else coarse(claims, digits)),
        thinned(curves.lorenz),
        averaged(curves.rates),
        averaged(curves.recalibrated),
        coarse(curves.thresholds),
        curves.murphy,
        curves.mean_claim,
    )


def _model(model: ModelScore, screen: Screen, large: LargeClaims) -> ModelScore:
    """A mean of squared claims is little but the outlier's square, and says nothing of a model."""
    if not large.outliers:
        return model
    intervals = {
        key: UNDEFINED if key in _SQUARED else screen.widened(model.figure(key), limits, large)
        for key, limits in model.intervals.items()
    }
    blanks: dict[str, Any] = dict.fromkeys(_SQUARED, math.nan)
    return replace(model, intervals=intervals, **blanks)


def _steps(result: Comparison, screen: Screen, large: LargeClaims) -> int:
    """A step of the concentration curve is a total of claims."""
    steps = min(result.rows_judged // screen.least_rows, len(SHARES) - 1)
    if large.claimants:
        claimants = large.claimants * result.rows_judged // large.rows
        steps = min(steps, max(1, claimants // screen.min_size))
    return min(steps, _STEPS_WITH_OUTLIER) if large.outliers else steps


def screened(result: Comparison, screen: Screen) -> Comparison | None:
    if result.rows_judged < screen.least_rows:
        return None
    large = screen.large_claims(cap=result.settings.cap)
    steps, rows = _steps(result, screen, large), [part.n for part in result.splits]
    hidden = screen.to_pool(list(map(screen.policies, rows)), rows)
    digits = (2 if large.outliers else DIGITS) if screen.coarsens else None

    def models(scores: Sequence[ModelScore]) -> tuple[ModelScore, ...]:
        return tuple(_model(each, screen, large) for each in scores)

    return replace(
        result,
        models=models(result.models),
        splits=tuple(
            replace(part, models=models(part.models))
            for place, part in enumerate(result.splits)
            if place not in hidden or part.label == result.judged_on
        ),
        deciles=tuple(map(screen.partition, result.deciles)),
        dislocation=tuple(_dislocation(move, screen, large) for move in result.dislocation),
        claim_profile=screen.claim_profile(result.claim_profile),
        curves={name: _curves(each, steps, digits) for name, each in result.curves.items()},
        most_affected={},
    )


_MODEL = listed(
    "name mse deviance balance gini icc abc fairness_criterion fairness_noise miscalibration "
    "discrimination uncertainty intervals",
    deviance_undefined=PROSE,
    shared_criterion=since(2),
)
_ADVICE = listed("verdict power order contenders minimax")
_PAIRED = listed("power difference se z p_one_sided p interval p_adjusted")
_CURVE_TESTS = by_name(listed("gap at_share p p_adjusted rejected"))
_MOVEMENT = listed("label n exposure claims current challenger share_up share_down")
PUBLISHED = listed(
    "judged_on rows_judged",
    recommendation=_ADVICE,
    at_one_level=since(2, _ADVICE),
    risk_premiums=since(2),
    mean_claim_below=since(2),
    models=_MODEL,
    splits=listed("label n", models=_MODEL),
    pairs=listed(
        "first second identical better",
        score=_PAIRED,
        mse=_PAIRED,
        dependence=_CURVE_TESTS,
        ordered_gini=by_name(listed("gini se")),
        dominance=listed("differences lower_deviance psi_order laplace_order auto_calibrated"),
    ),
    auto_calibration=_CURVE_TESTS,
    deciles=PARTITION,
    dislocation=listed(
        "current challenger scale moved difference_quantiles",
        overall=_MOVEMENT,
        bands=_MOVEMENT,
        double_lift=_MOVEMENT,
        segments=_MOVEMENT,
    ),
    claim_profile=CLAIM_PROFILE,
)
