"""What a fit of challenger models found."""

import math
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

from fairness_core.inference.claim_profile import ClaimProfile
from fairness_core.models.cross_validation import DEFAULT_POWER
from fairness_core.models.interface import DetailTables
from fairness_core.models.scores import Errors, Score
from fairness_core.strict_json import CHART_ONLY, plain
from fairness_core.studies.fit.options import FitOptions
from fairness_core.studies.result import Result

GainVerdict = Literal["better", "worse", "no_evidence"]


def column_name(model: str) -> str:
    return f"fit_{model}"


@dataclass(frozen=True)
class Gain:
    """The share of the reference's deviance that a challenger saves. The interval is widened for
    the number of challengers."""

    share: float
    standard_error: float
    interval: tuple[float, float]
    verdict: GainVerdict


@dataclass(frozen=True)
class Stage:
    """The training, validation or test rows."""

    rows: int
    reference: Errors
    is_dominated: bool = field(metadata=CHART_ONLY)  # a few policies make its squared error


@dataclass(frozen=True, eq=False)
class Challenger:
    """Scores come from held-out rows. `figures`, `notes`, `details` and `tariff` describe one more
    fit, to every row."""

    name: str
    status: Literal["fitted", "not_converged", "failed"]
    notes: tuple[str, ...]
    score: Score | None = None
    gain: Gain | None = None
    split_deviances: dict[str, float] = field(default_factory=dict)
    figures: dict[str, float] = field(default_factory=dict)
    tariff: tuple[float, ...] = ()
    details: DetailTables = field(default_factory=dict, metadata=CHART_ONLY)
    premium: np.ndarray | None = field(default=None, metadata=CHART_ONLY, repr=False)
    errors: dict[str, Errors] = field(default_factory=dict)  # by stage


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result):
    """`reference` is current, for the book's own premiums, or else constant."""

    study_name = "fit"
    options: FitOptions
    coverage: str
    rows_scored: int
    negative_claims: int
    reference: Literal["current", "constant"]
    reference_score: Score
    current_level: float  # claims over the current premiums as given, on the rows scored
    is_levelled: bool  # whether those were then scaled to the claims
    claim_profile: ClaimProfile
    best: str | None
    models: tuple[Challenger, ...]
    typical_policy: dict[str, float | str]
    profiles: tuple[str, ...]
    stages: dict[str, Stage]
    factors: DetailTables  # their distributions and correlations
    source_row: np.ndarray = field(repr=False)
    input_rows: int = field(repr=False)

    @property
    def has_failed(self) -> bool:
        return not self.ranked

    @property
    def power(self) -> float:
        return self.options.power or DEFAULT_POWER

    @property
    def ranked(self) -> list[Challenger]:
        """Those that could be fitted, from the lowest deviance up."""
        scored = [(each.score.deviance, i) for i, each in enumerate(self.models) if each.score]
        return [self.models[place] for _, place in sorted(scored)]

    def model(self, name: str) -> Challenger:
        return {each.name: each for each in self.models}[name]

    def table(self) -> pd.DataFrame:
        """A row for each model, with its held-out scores."""
        return pd.DataFrame(
            {"model": each.name, "status": each.status}
            | ({"verdict": each.gain.verdict, "gain": each.gain.share} if each.gain else {})
            | (asdict(each.score) if each.score else {})
            for each in self.models
        )

    def errors(self) -> pd.DataFrame:
        """The deviance and mean squared error of the reference and of each model, on the
        training, validation and test rows."""
        found = [(f"({self.reference})", {k: v.reference for k, v in self.stages.items()})]
        found += [(each.name, each.errors) for each in self.ranked]
        return pd.DataFrame(
            {"model": name, "stage": stage} | asdict(each)
            for name, errors in found
            for stage, each in errors.items()
        )

    def tariff(self) -> pd.DataFrame:
        """Each model's premium for one unit of exposure, by risk profile."""
        return pd.DataFrame({each.name: each.tariff for each in self.ranked}, list(self.profiles))

    def premiums(self) -> pd.DataFrame:
        """Out-of-sample premiums for each row's exposure, in the input's order. A row that was
        left out, or never held out, has NaN."""
        columns = {}
        for each in self.models:
            columns[column_name(each.name)] = values = np.full(self.input_rows, math.nan)
            if each.premium is not None:
                values[self.source_row] = each.premium
        return pd.DataFrame(columns)

    def to_dict(self) -> dict[str, Any]:
        body = {
            "coverage": self.coverage,
            "rows_scored": self.rows_scored,
            "negative_claims": self.negative_claims,
            "deviance_power": self.power,
            "reference": {"name": self.reference, "score": self.reference_score},
            "current_level": self.current_level,
            "is_levelled": self.is_levelled,
            "best": self.best,
            "typical_policy": self.typical_policy,
            "profiles": self.profiles,
            "stages": self.stages,
            "factors": {kind: table.to_dict("records") for kind, table in self.factors.items()},
            "models": [
                plain(each)
                | {"details": {k: t.to_dict("records") for k, t in each.details.items()}}
                for each in self.models
            ],
        }
        return self.provenance.to_dict(self.settings, self.options) | plain(body)
