"""The laws that were fitted to the claims."""

from dataclasses import asdict, dataclass

import pandas as pd

from fairness_core.studies.losses.counts import CountFit, Ratios
from fairness_core.studies.losses.options import LossOptions
from fairness_core.studies.losses.sizes import SizeFit
from fairness_core.studies.result import Result


@dataclass(frozen=True)
class Aggregate:
    """A row's total claims under one law for counts and one for sizes, or as observed."""

    count: str
    size: str
    mean: float
    variance: float


@dataclass(frozen=True, repr=False)
class Losses(Result):
    """`counts` and `sizes` run from the lowest AIC up. `aggregates` start with the observed."""

    study_name = "losses"
    options: LossOptions
    coverage: str
    observed_counts: tuple[int, ...]
    ratios: Ratios
    counts: tuple[CountFit, ...]
    claims_sized: int
    mismatched_rows: int  # whose count and amount disagree on whether there was a claim
    observed_quantiles: tuple[float, ...]
    sizes: tuple[SizeFit, ...]
    aggregates: tuple[Aggregate, ...]
    sizes_are_totals: bool  # the rows hold so much exposure that they must be tariff cells

    def table(self) -> pd.DataFrame:
        """A row for each law, with its parameters."""
        return pd.DataFrame(
            {"law": each.name, "aic": each.aic, "mean": each.mean, "variance": each.variance}
            | each.parameters
            for each in (*self.counts, *self.sizes)
        )

    def aggregate_table(self) -> pd.DataFrame:
        return pd.DataFrame(map(asdict, self.aggregates))
