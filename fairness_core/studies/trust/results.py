"""What the simulation of fair books found."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from fairness_core.inference.claim_profile import ClaimProfile
from fairness_core.inference.estimates import Interval
from fairness_core.strict_json import plain
from fairness_core.studies.result import Result
from fairness_core.studies.trust.options import TrustOptions


@dataclass(frozen=True)
class MethodRates:
    """Shares of the simulated books, each with its exact 95% binomial interval."""

    method: str
    false_alarm_rate: float
    false_alarm_interval: Interval
    power: float
    power_interval: Interval


@dataclass(frozen=True, repr=False)
class Trust(Result):
    """Each method's false alarms and power on the simulated books."""

    study_name = "trust"
    options: TrustOptions
    coverage: str
    group_count: int
    target: str
    target_n: int
    rows_without_premium: int  # a fair book has no claim there, so they are left out
    methods: tuple[MethodRates, ...]  # the verdict rule is last
    claim_profile: ClaimProfile
    claim_slope: float  # simulated claims grow as the premium rate to this power
    joins_rows: bool  # whether some rows were simulated together, as a policy or an event

    @property
    def allowed(self) -> float:
        return round(1 - self.settings.confidence, 12)

    def table(self) -> pd.DataFrame:
        return pd.DataFrame([vars(each) for each in self.methods])

    def to_dict(self) -> dict[str, Any]:
        names = ("coverage", "group_count", "target", "target_n", "rows_without_premium")
        body = {
            name: getattr(self, name)
            for name in (*names, "allowed", "methods", "claim_slope", "joins_rows")
        }
        return self.provenance.to_dict(self.settings, self.options) | plain(body)
