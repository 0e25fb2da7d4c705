"""The risk-sharing pool, screened."""

from dataclasses import replace

from fairness_core.inference.estimates import UNDEFINED
from fairness_core.studies.census import LargeClaims
from fairness_core.studies.dominance import FEWEST_CLAIMANTS, rung_above
from fairness_core.studies.pool.picking import Selection
from fairness_core.studies.pool.results import Pool, ProfitCurve
from fairness_core.studies.privacy import Screen
from fairness_core.studies.publishing import CLAIM_PROFILE, listed, since

_NOTHING = Selection(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, UNDEFINED)


def _thinned(curve: ProfitCurve, least: float, screen: Screen, large: LargeClaims) -> ProfitCurve:
    """The points are running totals, so the step between any two must hide its policies."""

    def are_apart(one: Selection, other: Selection) -> bool:
        claims, count = abs(one.claims - other.claims), abs(one.claim_count - other.claim_count)
        is_lone = 1e-9 < count < FEWEST_CLAIMANTS or any(
            0.9 * each <= claims <= 1.25 * each for each in large.outliers
        )
        return abs(one.exposure - other.exposure) >= least and not (is_lone and screen.coarsens)

    kept = [curve.chosen]
    for point in curve.points:
        if point is not curve.chosen and all(are_apart(point, each) for each in kept):
            # The empty selection is known, whether it is shown or not.
            kept += [point] * (not screen.coarsens or not point.share or are_apart(point, _NOTHING))
    return replace(curve, points=tuple(sorted(kept, key=lambda point: point.share)))


def _point(point: Selection, sign: int, screen: Screen, large: LargeClaims) -> Selection:
    """`sign` is that of claims in its profit."""
    held = [each for each in large.outliers if 0.9 * each <= point.claims]
    is_few = 1e-9 < point.claim_count < FEWEST_CLAIMANTS
    move = 0.0
    if screen.coarsens and (is_few or any(point.claims <= 1.25 * each for each in held)):
        move, screen.has_coarsened = rung_above(point.claims) - point.claims, True
    actual, limits = point.actual + sign * move, [end + sign * move for end in point.interval]
    interval = screen.widened(actual, limits, large if held else LargeClaims())
    return replace(point, claims=point.claims + move, actual=actual, interval=interval)


def screened(result: Pool, screen: Screen) -> Pool | None:
    least = screen.least_exposure(result.provenance)
    if any(
        0 < curve.chosen.exposure < least for curve in (result.ceding, result.adverse_selection)
    ):
        return None
    large = screen.large_claims(cap=result.settings.cap)

    def shown(curve: ProfitCurve, sign: int) -> ProfitCurve:
        kept = _thinned(curve, least, screen, large).points
        points = tuple(_point(each, sign, screen, large) for each in kept)
        return replace(curve, chosen=_point(curve.chosen, sign, screen, large), points=points)

    return replace(
        result,
        ceding=shown(result.ceding, 1),
        adverse_selection=shown(result.adverse_selection, -1),
        claim_profile=screen.claim_profile(result.claim_profile),
    )


_POINT = listed("share exposure premium claims claim_count projected actual interval")
_CURVE = listed("verdict", chosen=_POINT, points=_POINT)
PUBLISHED = listed(
    "premium challenger_premium claims identical rows_without_premium",
    is_charged_price=since(2),
    expected_claims=since(2),
    challenger_is_risk_premium=since(2),
    ceding=_CURVE,
    adverse_selection=_CURVE,
    claim_profile=CLAIM_PROFILE,
)
