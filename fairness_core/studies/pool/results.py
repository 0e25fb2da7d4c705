"""What ceding risks, or losing them, would be worth."""

import math
from dataclasses import asdict, dataclass
from typing import Any, Literal

import pandas as pd

from fairness_core.inference.claim_profile import ClaimProfile
from fairness_core.studies.pool.options import PoolOptions
from fairness_core.studies.pool.picking import Selection
from fairness_core.studies.result import Result

ProfitVerdict = Literal["positive", "negative", "no_evidence", "too_few_claims", "nothing"]


@dataclass(frozen=True)
class ProfitCurve:
    """`chosen` rests on the two premiums alone, so its interval is not flattered by hindsight."""

    verdict: ProfitVerdict
    chosen: Selection
    points: tuple[Selection, ...]


@dataclass(frozen=True, repr=False)
class Pool(Result):
    """The profit from ceding risks to a pool, and the surplus lost to a competitor."""

    study_name = "pool"
    options: PoolOptions
    premium: float  # as it stands in the book
    is_charged_price: bool  # or else a risk premium
    expected_claims: float  # that premium, after any rebalancing and without its loadings
    challenger_premium: float
    claims: float
    identical: bool
    rows_without_premium: int  # zero or less: they are neither ceded nor lost
    ceding: ProfitCurve
    adverse_selection: ProfitCurve  # its profit is premium less claims on the customers lost
    claim_profile: ClaimProfile
    challenger_is_risk_premium: bool  # though loadings were stated for the current model

    @property
    def terms(self) -> PoolOptions:
        return self.options.for_prices() if self.is_charged_price else self.options

    @property
    def current(self) -> str:
        return self.provenance.roles.prediction[0]

    @property
    def challenger(self) -> str:
        return self.provenance.roles.prediction[1]

    def loss_ratio(self, without: Selection | None = None) -> float:
        """Claims over gross premium, for the book or for what is left of it."""
        claims, premium = (0.0, 0.0) if without is None else (without.claims, without.premium)
        gross = (self.premium - premium) / self.terms.loss_ratio
        return (self.claims - claims) / gross if gross > 1e-9 * self.premium else math.nan

    def table(self) -> pd.DataFrame:
        """Both curves, a row for each share."""
        curves = {"ceding": self.ceding, "adverse_selection": self.adverse_selection}
        rows = [
            {"view": view, **asdict(point), "low": point.interval.low, "high": point.interval.high}
            for view, curve in curves.items()
            for point in curve.points
        ]
        return pd.DataFrame(rows).drop(columns="interval")

    def to_dict(self) -> dict[str, Any]:
        figures = super().to_dict()
        figures["settings"] |= {"prediction": [self.current], "challenger": self.challenger}
        return figures
