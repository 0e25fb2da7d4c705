"""What a comparison of models found."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from fairness_core.inference.claim_profile import ClaimProfile
from fairness_core.inference.comparison.curves import Curves
from fairness_core.inference.comparison.dislocation import Dislocation
from fairness_core.inference.group_results import JudgedPartition
from fairness_core.strict_json import CHART_ONLY, plain
from fairness_core.studies.compare.options import CompareOptions
from fairness_core.studies.compare.pairs import AdjustedTest, Pair, Recommendation
from fairness_core.studies.compare.scoreboard import ModelScore
from fairness_core.studies.result import Result


@dataclass(frozen=True)
class ScoredPart:
    label: str
    n: int
    models: tuple[ModelScore, ...]


@dataclass(frozen=True, repr=False)
class Comparison(Result):
    """All but `splits` rests on the `judged_on` part of the book, or on all of it where that is
    None. The first model is the current one."""

    study_name = "compare"
    options: CompareOptions
    judged_on: str | None
    rows_judged: int
    recommendation: Recommendation
    at_one_level: Recommendation | None  # with all scaled to the claims, where their totals differ
    models: tuple[ModelScore, ...]
    splits: tuple[ScoredPart, ...]
    pairs: tuple[Pair, ...]
    auto_calibration: dict[str, AdjustedTest]
    deciles: tuple[JudgedPartition, ...]
    dislocation: tuple[Dislocation, ...]
    claim_profile: ClaimProfile
    risk_premiums: tuple[str, ...]  # rivals that lack the loadings stated for the current model
    curves: dict[str, Curves] = field(compare=False, repr=False, metadata=CHART_ONLY)
    most_affected: dict[str, pd.DataFrame] = field(compare=False, repr=False, metadata=CHART_ONLY)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(model.name for model in self.models)

    @property
    def mean_claim_below(self) -> dict[str, dict[str, float]]:
        """By model and share: claims per unit of exposure in the cheapest share of the exposure."""
        return {name: curves.mean_below_tenths() for name, curves in self.curves.items()}

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"mean_claim_below": plain(self.mean_claim_below)}

    def pair(self, one: str, other: str) -> Pair:
        return next(pair for pair in self.pairs if {pair.first, pair.second} == {one, other})

    def table(self) -> pd.DataFrame:
        """The scoreboard with its intervals: a row for each model, in each part of a split."""
        if not self.splits:
            return pd.DataFrame([model.to_row() for model in self.models])
        return pd.DataFrame(
            [{"split": part.label} | each.to_row() for part in self.splits for each in part.models]
        )
