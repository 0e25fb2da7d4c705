"""Each row's premium under each fix. It is row-level, so no result holds it."""

from pathlib import Path

import pandas as pd

from fairness_core.errors import InputError, named
from fairness_core.grouping.fetching import file_rows
from fairness_core.reading.added_columns import check_destination
from fairness_core.reading.book import Book, Coverage
from fairness_core.studies.segments.fixes import FactorSet, Fixes, corrected
from fairness_core.studies.segments.options import SegmentsOptions
from fairness_core.studies.segments.repricing import recalibrated


def fixed_premiums(book: Book, coverage: Coverage, layout: FactorSet, fixes: Fixes) -> pd.DataFrame:
    """The used rows, numbered as in the file. Premiums are amounts for the row's exposure."""
    rows = file_rows(book, coverage, layout.factors)
    premium = rows.premium * fixes.premium_scale
    return pd.DataFrame(
        {
            "row": rows.policy,
            "premium": rows.premium,
            "premium_credibility": corrected(fixes.corrections, premium, rows.codes),
            "premium_isotonic": recalibrated(fixes.recalibration, premium, rows.exposure),
        }
    )


def check_output(path: Path, options: SegmentsOptions) -> None:
    if not options.fixes:
        raise InputError(
            f"{named('output')} holds the corrected premiums, so it needs {named('fixes')}."
        )
    if path.suffix.lower() != ".csv":
        raise InputError(f"{named('output')} must end in .csv; got {path.name!r}.")
    check_destination(path)


def write_premiums(premiums: pd.DataFrame, path: Path) -> None:
    try:
        premiums.to_csv(path, index=False)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error}. Choose another place.") from error
