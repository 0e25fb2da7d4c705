"""What the protected-groups study found."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from fairness_core.inference.claim_profile import ClaimProfile
from fairness_core.inference.group_results import GroupResult, JudgedPartition
from fairness_core.strict_json import CHART_ONLY, plain
from fairness_core.studies.protected import groups as parts
from fairness_core.studies.protected.factors import Alternative, ControlledGap, Proxy
from fairness_core.studies.protected.levels import FactorLevels
from fairness_core.studies.protected.margins import GroupMargin, Margins
from fairness_core.studies.protected.names.scoring import RaceInference
from fairness_core.studies.protected.options import ProtectedOptions
from fairness_core.studies.protected.search.choosing import AlternativeSearch
from fairness_core.studies.protected.undiluted import Undiluted
from fairness_core.studies.result import Result


@dataclass(frozen=True)
class PriceBand:
    """The groups within one band of the premium rate, in the order of `members`."""

    band: str
    members: tuple[str, ...]
    groups: tuple[GroupResult, ...]


@dataclass(frozen=True, repr=False)
class Protected(Result):
    """Each group's price, risk and mispricing and, with factors, what lies behind them."""

    study_name = "protected"
    options: ProtectedOptions
    coverage: str
    reference: str
    favourable_rate: float
    groups: tuple[parts.GroupProfile, ...]
    comparisons: tuple[parts.GroupComparison, ...]
    mispricing: JudgedPartition
    price_bands: tuple[PriceBand, ...]
    factors: tuple[str, ...]
    controlled: tuple[ControlledGap, ...]
    proxies: tuple[Proxy, ...]
    alternatives: tuple[Alternative, ...]
    notes: tuple[str, ...]
    claim_profile: ClaimProfile = field(compare=False, metadata=CHART_ONLY)
    undiluted: tuple[Undiluted, ...] = ()
    inference: RaceInference | None = None
    margins: Margins | None = None
    levels: tuple[FactorLevels, ...] = ()
    search: AlternativeSearch | None = None
    has_claims: bool = True  # otherwise the expected cost stands in for them in every field

    @property
    def has_finding(self) -> bool:
        """Whether a group as a whole overpays or underpays."""
        return any(group.is_finding for group in self.mispricing.groups)

    def table(self) -> pd.DataFrame:
        """A row for each group: its verdict, its profile, its comparison with the reference."""
        compared = {each.label: plain(each) for each in self.comparisons}
        further: dict[str, Sequence[Undiluted | GroupMargin]] = {
            "undiluted": self.undiluted,
            "margin": self.margins.groups if self.margins else (),
        }
        for key, records in further.items():
            for each in records:
                compared.setdefault(each.label, {})[key] = plain(each)
        return pd.json_normalize(
            [
                {"label": group.label, "verdict": judged.verdict, "gap": judged.gap}
                | plain(group)
                | compared.get(group.label, {})
                | {"mispricing": judged.to_row()}
                for group, judged in zip(self.groups, self.mispricing.groups, strict=True)
            ]
        )
