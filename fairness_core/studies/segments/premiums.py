"""Each row's premium under each fix. It is row-level, so no result holds it."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from fairness_core.errors import InputError, named
from fairness_core.grouping.fetching import file_rows
from fairness_core.grouping.prices import without_fee
from fairness_core.reading.added_columns import check_destination
from fairness_core.reading.book import Book, Coverage
from fairness_core.studies.segments.fixes import FactorSet, Fixes, repriced
from fairness_core.studies.segments.options import SegmentsOptions


def fixed_premiums(book: Book, coverage: Coverage, layout: FactorSet, fixes: Fixes) -> pd.DataFrame:
    """The used rows, numbered as in the file. Premiums are as charged, for the row's exposure."""
    rows = file_rows(book, replace(coverage, premium=coverage.charged), layout.factors)
    price = file_rows(book, replace(coverage, premium=without_fee(book, coverage)), ()).premium
    fixed = repriced(fixes.corrections, fixes.recalibration, price * fixes.premium_scale, rows)
    columns = {f"premium_{name}": new + (rows.premium - price) for name, new in fixed.items()}
    return pd.DataFrame({"row": rows.policy, "premium": rows.premium} | columns)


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
