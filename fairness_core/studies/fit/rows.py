"""Takes from a book the rows that challengers learn from, and splits them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fairness_core import wording
from fairness_core.errors import InputError
from fairness_core.grouping.factor_rows import factor_rows
from fairness_core.grouping.groupings import finite_number
from fairness_core.grouping.prices import to_date
from fairness_core.models import validation
from fairness_core.models.interface import Experience
from fairness_core.models.validation import Split
from fairness_core.options import names
from fairness_core.reading.book import Book, Coverage
from fairness_core.reading.database import number
from fairness_core.reading.exclusions import check_numbers
from fairness_core.reading.number_arrays import ONE
from fairness_core.studies.column_checks import count_sql, require_clear_factors
from fairness_core.studies.coverages import chosen_coverage
from fairness_core.studies.fit.options import FitOptions

_LEAST_MATURITY = 1e-6  # of a period without claims


@dataclass(frozen=True, eq=False)
class FitRows:
    data: Experience
    source_row: np.ndarray
    current: np.ndarray | None  # the rate that the book's own model charges
    year: np.ndarray | None
    charged: np.ndarray  # the book's premium, as the file has it
    full_exposure: np.ndarray


def _maturity_sql(book: Book, coverage: Coverage) -> str:
    """How much of a row's exposure its claims answer to so far. Models learn on that part, so
    they price the full cost, and do not mistake a young period for a good risk."""
    book, share = book.for_coverage(coverage), to_date(book, ONE)
    base = coverage.unbalanced if book.roles.prediction else f"(exposure * {share})"
    paid, expected = (book.total(x) if book.period else 0.0 for x in (coverage.claims, base))
    if min(paid, expected) <= 0:
        return share
    level = (
        f"{book.balanced(coverage.claims, base)} / nullif({base}, 0) * {number(expected / paid)}"
    )
    return f"({share} * greatest(coalesce({level}, 1), {_LEAST_MATURITY}))"


def fit_rows(book: Book, options: FitOptions) -> FitRows:
    coverage = chosen_coverage(book, options.coverage, needs_premium=False)
    named = (*book.roles.claim, *names(options.count), *options.component)
    outcomes = [book.table.find(name) for name in named]
    if leaks := [name for name in options.factor if book.column(name) in outcomes]:
        raise InputError(
            f"{leaks[0]!r} describes the claims, so it cannot be a factor: nobody knows it when "
            "the policy is priced. Leave it out."
        )
    require_clear_factors(book, (n for n in options.factor if n not in options.categorical))
    check_numbers(book.table, map(book.column, options.component))
    numbers = {f"part {name}": finite_number(book.column(name)) for name in options.component}
    if options.count is not None:
        numbers["count"] = count_sql(book, options.count)
    if options.year is not None:
        numbers["year"] = finite_number(book.column(options.year))
    numbers |= {"premium": coverage.premium, "row": "source_row", "charged": coverage.charged}
    numbers["maturity"] = f"({_maturity_sql(book, coverage)})::DOUBLE"
    rows = factor_rows(
        book, coverage, options.factor, categorical=options.categorical, numbers=numbers
    )
    if rows.claims.sum() <= 0:
        raise InputError(
            f"The claims of {coverage.name!r} add up to {rows.claims.sum():,g}, so there is "
            "nothing to price. Check the claims column."
        )
    found = rows.numbers
    exposure = rows.exposure * found["maturity"]
    parts = pd.DataFrame({name: found[f"part {name}"] for name in options.component})
    data = Experience(
        rows.factors,
        rows.claims,
        exposure,
        rows.policy,
        found.get("count"),
        parts if options.component else None,
    )
    current = found["premium"] / exposure if book.roles.prediction else None
    return FitRows(data, found["row"], current, found.get("year"), found["charged"], rows.exposure)


def splits_of(rows: FitRows, options: FitOptions, seed: int) -> list[Split]:
    policy, share = rows.data.policy, options.test_share
    if rows.year is not None:
        splits = validation.sequential(rows.year, options.gap_years)
    elif options.validation == "holdout":
        splits = validation.three_way(policy, share, seed)
    elif options.validation == "repeated":
        splits = validation.repeated(policy, rows.data.claims, share, options.repeats, seed)
    else:
        splits = validation.k_fold(policy, options.folds, seed)
    masks = (mask for each in splits for mask in (each.train, each.test, each.validation))
    if not all(mask is None or mask.any() for mask in masks):
        raise InputError(
            f"{wording.counted(len(np.unique(policy)), 'policy', 'policies')} cannot fill every "
            f"part of {options.validation} validation. Bring more, or use fewer folds."
        )
    return splits
