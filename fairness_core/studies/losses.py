"""Loss distributions: which laws describe the number of claims, their size, and their sum?"""

from dataclasses import asdict, dataclass
from typing import Any, Unpack

import numpy as np
import pandas as pd

from fairness_core.errors import InputError
from fairness_core.execution import report_progress
from fairness_core.grouping.factor_rows import factor_rows
from fairness_core.models.losses import counts as loss_counts
from fairness_core.models.losses import sizes as loss_sizes
from fairness_core.models.losses.counts import CountFit, Ratios, Tally
from fairness_core.models.losses.sizes import SizeFit
from fairness_core.models.tasks import steady
from fairness_core.reading.book import Book
from fairness_core.reading.options import Names
from fairness_core.reading.sources import Source
from fairness_core.studies.columns import count_sql
from fairness_core.studies.common import Keywords, Provenance, Settings, opened
from fairness_core.studies.coverages import chosen_coverage
from fairness_core.studies.results import every_field

FEWEST_SIZES = 10
_MOST_CLAIMS_A_ROW = 1_000_000


@dataclass(frozen=True)
class LossOptions:
    count: str | None = None
    coverage: str | None = None


@dataclass(frozen=True)
class Aggregate:
    """A row's total claims under one law for counts and one for sizes, or as observed."""

    count: str
    size: str
    mean: float
    variance: float


@dataclass(frozen=True)
class Losses:
    """`counts` and `sizes` run from the lowest AIC up. `aggregates` start with the observed."""

    provenance: Provenance
    settings: Settings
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

    def table(self) -> pd.DataFrame:
        """A row for each law, with its parameters."""
        return pd.DataFrame(
            {"law": each.name, "aic": each.aic, "mean": each.mean, "variance": each.variance}
            | each.parameters
            for each in (*self.counts, *self.sizes)
        )

    def aggregate_table(self) -> pd.DataFrame:
        return pd.DataFrame(map(asdict, self.aggregates))

    def to_dict(self) -> dict[str, Any]:
        return every_field(self)


def _checked_counts(count: np.ndarray, name: str) -> np.ndarray:
    if bad := int((~(count <= _MOST_CLAIMS_A_ROW) | (count != np.round(count))).sum()):
        raise InputError(
            f"Column {name!r} must hold a whole number of claims in every row, but {bad:,} of its "
            "values are blank, fractional or over a million. Correct them, or choose another."
        )
    return count


def _sizes(claims: np.ndarray, count: np.ndarray | None) -> np.ndarray:
    """A row with several claims gives only their sum, so only rows with one show a size."""
    sizes = np.sort(claims[(claims > 0) & (True if count is None else count == 1)])
    return sizes if len(sizes) >= FEWEST_SIZES and sizes[-1] > 1.001 * sizes[0] else sizes[:0]


def losses_book(book: Book, settings: Settings, options: LossOptions) -> Losses:
    coverage = chosen_coverage(book, options.coverage, needs_premium=False)
    numbers = {} if options.count is None else {"count": count_sql(book, options.count)}
    rows = factor_rows(book, coverage, (), numbers=numbers)
    claims = rows.claims if settings.cap is None else np.minimum(rows.claims, settings.cap)
    count = None if options.count is None else _checked_counts(rows.numbers["count"], options.count)
    sizes, has_counts = _sizes(claims, count), count is not None and count.any()
    if not has_counts and not len(sizes):
        raise InputError(
            f"{coverage.name!r} has too little to fit: sizes need {FEWEST_SIZES} positive claims "
            "that are not all equal, and counts need a column named with --count."
        )
    occurred = (claims > 0).astype(float)
    tally = Tally.of(occurred if count is None else count, rows.exposure)
    counts, laws = [], []
    for done, name in enumerate(loss_counts.COUNT_FAMILIES if has_counts else ()):
        report_progress("Fitting counts", done / len(loss_counts.COUNT_FAMILIES))
        with steady():
            counts.append(loss_counts.fit_counts(tally, name))
    for done, name in enumerate(loss_sizes.SIZE_FAMILIES if len(sizes) else ()):
        report_progress("Fitting sizes", done / len(loss_sizes.SIZE_FAMILIES))
        with steady():
            laws.append(loss_sizes.fit_sizes(sizes, name))
    counts.sort(key=lambda each: each.aic)
    laws.sort(key=lambda each: each.aic)
    moments = {each.name: (each.mean, each.variance) for each in counts}
    moments = moments or {"bernoulli": (float(occurred.mean()), float(occurred.var()))}
    aggregates = [Aggregate("observed", "observed", float(claims.mean()), float(claims.var()))]
    aggregates += [
        Aggregate(name, law.name, *loss_sizes.aggregate_moments(pair, (law.mean, law.variance)))
        for name, pair in moments.items()
        for law in laws
    ]
    observed = loss_counts.observed_counts(tally) if has_counts else np.zeros(0, int)
    return Losses(
        Provenance.of(book),
        settings,
        options,
        coverage.name,
        tuple(observed.tolist()),
        loss_counts.ratios(observed),
        tuple(counts),
        len(sizes),
        0 if count is None else int(((count > 0) != (claims > 0)).sum()),
        tuple(sizes[loss_sizes.plotted_ranks(len(sizes))].tolist()) if len(sizes) else (),
        tuple(laws),
        tuple(aggregates),
    )


def losses(
    data: Source,
    *,
    claim: Names,
    count: str | None = None,
    prediction: Names = None,
    coverage: str | None = None,
    **keywords: Unpack[Keywords],
) -> Losses:
    """Fit distributions to the number of claims in the column `count`, and to their sizes.

    `data` is a path, or a pandas, polars or Arrow frame. The other keywords are the flags of
    `fairness losses`. Bad input raises `InputError`.
    """
    with opened(data, claim, prediction, keywords) as (book, settings):
        return losses_book(book, settings, LossOptions(count, coverage))
