"""Loss distributions: which laws describe the number of claims, their size, and their sum?"""

import numpy as np

from fairness_core.errors import InputError, named
from fairness_core.execution import report_progress
from fairness_core.grouping.factor_rows import factor_rows
from fairness_core.models.tasks import steady
from fairness_core.reading.book import Book
from fairness_core.reading.provenance import Provenance
from fairness_core.settings import Settings
from fairness_core.studies.column_checks import count_sql
from fairness_core.studies.coverages import chosen_coverage
from fairness_core.studies.losses import counts as loss_counts
from fairness_core.studies.losses import sizes as loss_sizes
from fairness_core.studies.losses.counts import CountTable
from fairness_core.studies.losses.options import LossOptions
from fairness_core.studies.losses.results import Aggregate, Losses

FEWEST_SIZES = 10
_YEARS_IN_A_CELL = 20
_MOST_CLAIMS_A_ROW = 1_000_000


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
    """Fit each law of counts and of sizes, and combine them into a row's total."""
    coverage = chosen_coverage(book, options.coverage, needs_premium=False)
    numbers = {} if options.count is None else {"count": count_sql(book, options.count)}
    rows = factor_rows(book, coverage, (), numbers=numbers)
    claims = rows.claims if settings.cap is None else np.minimum(rows.claims, settings.cap)
    count = None if options.count is None else _checked_counts(rows.numbers["count"], options.count)
    sizes, has_counts = _sizes(claims, count), count is not None and count.any()
    if not has_counts and not len(sizes):
        raise InputError(
            f"{coverage.name!r} has too little to fit: sizes need {FEWEST_SIZES} positive claims "
            f"that are not all equal, and counts need a column named with {named('count')}."
        )
    occurred = (claims > 0).astype(float)
    tally = CountTable.of(occurred if count is None else count, rows.exposure)
    counts, laws = [], []
    for done, name in enumerate(loss_counts.COUNT_FAMILIES if has_counts else ()):
        report_progress("Fitting counts", done / len(loss_counts.COUNT_FAMILIES))
        with steady():
            counts.append(loss_counts.fit_counts(tally, name))
    for done, name in enumerate(loss_sizes.SIZE_FAMILIES if len(sizes) else ()):
        report_progress("Fitting sizes", done / len(loss_sizes.SIZE_FAMILIES))
        with steady():
            laws.append(loss_sizes.fit_sizes(sizes, name, settings))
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
        bool(count is None and rows.exposure.mean() >= _YEARS_IN_A_CELL),
    )
