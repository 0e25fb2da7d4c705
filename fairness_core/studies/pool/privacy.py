"""The risk-sharing pool, screened."""

from dataclasses import replace

from fairness_core.studies.pool.results import Pool, ProfitCurve
from fairness_core.studies.privacy import Screen
from fairness_core.studies.publishing import CLAIM_PROFILE, listed, since


def _thinned(curve: ProfitCurve, least: float) -> ProfitCurve:
    """The points are running totals, so any two must lie `least` exposure apart."""
    kept = [curve.chosen]
    for point in curve.points:
        if point is not curve.chosen and all(
            abs(point.exposure - k.exposure) >= least for k in kept
        ):
            kept.append(point)
    return replace(curve, points=tuple(sorted(kept, key=lambda point: point.share)))


def screened(result: Pool, screen: Screen) -> Pool | None:
    least = screen.least_exposure(result.provenance)
    if any(
        0 < curve.chosen.exposure < least for curve in (result.ceding, result.adverse_selection)
    ):
        return None
    return replace(
        result,
        ceding=_thinned(result.ceding, least),
        adverse_selection=_thinned(result.adverse_selection, least),
        claim_profile=screen.claim_profile(result.claim_profile),
    )


_POINT = listed("share exposure premium claims claim_count projected actual interval")
_CURVE = listed("verdict", chosen=_POINT, points=_POINT)
PUBLISHED = listed(
    "premium challenger_premium claims identical rows_without_premium",
    is_charged_price=since(2),
    expected_claims=since(2),
    ceding=_CURVE,
    adverse_selection=_CURVE,
    claim_profile=CLAIM_PROFILE,
)
