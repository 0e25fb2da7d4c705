"""Each row's premium under each fix. It is row-level, so no result holds it."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from fairness_core.errors import InputError
from fairness_core.grouping.policy_rows import file_rows
from fairness_core.inference.repricing import recalibrated
from fairness_core.reading.added_columns import check_destination
from fairness_core.reading.book import Book, Coverage
from fairness_core.studies.segments.fixes import Fixes, Layout, corrected


def fixed_premiums(book: Book, coverage: Coverage, layout: Layout, fixes: Fixes) -> pd.DataFrame:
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


def check_output(path: Path, sources: Iterable[object], fixes: bool) -> None:
    if not fixes:
        raise InputError("--output holds the corrected premiums, so it needs --fixes.")
    if path.suffix.lower() != ".csv":
        raise InputError(f"--output must end in .csv; got {path.name!r}.")
    for source in sources:
        check_destination(path, source)


def write_premiums(premiums: pd.DataFrame, path: Path) -> None:
    try:
        premiums.to_csv(path, index=False)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error}. Choose another place.") from error
