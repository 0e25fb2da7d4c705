"""A group whose gap is beyond chance, before it is ranked."""

import math
from dataclasses import dataclass

from fairness_core.inference.estimates import Interval
from fairness_core.studies.audit.bands import Bands
from fairness_core.studies.audit.judging import Judged
from fairness_core.studies.audit.ledger import Weights
from fairness_core.studies.audit.selection import Selection


@dataclass(frozen=True, eq=False)
class Suspect:
    """`weights` say who is in it, and `measured` on whom its A/E was taken: a hidden segment's
    held-out half. The gap and its limits are shares of the premium."""

    selection: Selection
    weights: Weights
    measured: Weights
    gap: float
    limits: Interval
    error: float  # the gap's standard error
    p_adjusted: float
    bands: Bands | None = None  # of a segment or a decile
    leverage: Weights | None = None  # of a slope
    slope: float = math.nan

    @classmethod
    def of(
        cls, selection: Selection, weights: Weights, judged: Judged, bands: Bands | None = None
    ) -> "Suspect":
        """A group without any premium has its gap in money."""
        group = judged.group
        premium = group.premium if group.premium > 0 else 1.0
        gap, error = (group.claims - group.premium) / premium, judged.estimate.se / premium
        limits = judged.limits().over(premium)
        return cls(selection, weights, weights, gap, limits, error, judged.p_adjusted, bands)

    @property
    def contrast(self) -> Weights:
        """What its test weighs the residuals by."""
        return self.weights if self.leverage is None else self.leverage

    @property
    def margin(self) -> float:
        """The share of its gap that chance could account for."""
        nearest = self.limits.low if self.gap > 0 else self.limits.high
        return 1 - nearest / self.gap if nearest / self.gap > 0 else 1.0
