"""Takes from a book the rows that challengers learn from, and splits them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fairness_core import wording
from fairness_core.errors import InputError
from fairness_core.grouping.factor_rows import factor_rows
from fairness_core.grouping.groupings import finite_number
from fairness_core.models import validation
from fairness_core.models.interface import Experience
from fairness_core.models.validation import Split
from fairness_core.options import names
from fairness_core.reading.book import Book
from fairness_core.reading.exclusions import check_numbers
from fairness_core.studies.column_checks import count_sql, require_clear_factors
from fairness_core.studies.coverages import chosen_coverage
from fairness_core.studies.fit.options import FitOptions


@dataclass(frozen=True, eq=False)
class FitRows:
    data: Experience
    source_row: np.ndarray
    current: np.ndarray | None  # the rate that the book's own model charges
    year: np.ndarray | None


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
    numbers |= {"premium": coverage.premium, "row": "source_row"}
    rows = factor_rows(
        book, coverage, options.factor, categorical=options.categorical, numbers=numbers
    )
    if rows.claims.sum() <= 0:
        raise InputError(
            f"The claims of {coverage.name!r} add up to {rows.claims.sum():,g}, so there is "
            "nothing to price. Check the claims column."
        )
    found = rows.numbers
    parts = pd.DataFrame({name: found[f"part {name}"] for name in options.component})
    data = Experience(
        rows.factors,
        rows.claims,
        rows.exposure,
        rows.policy,
        found.get("count"),
        parts if options.component else None,
    )
    current = found["premium"] / rows.exposure if book.roles.prediction else None
    return FitRows(data, found["row"], current, found.get("year"))


def splits_of(rows: FitRows, options: FitOptions, seed: int) -> list[Split]:
    policy, share = rows.data.policy, options.test_share
    if rows.year is not None:
        splits = validation.sequential(rows.year)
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
