"""Each row's premium under the candidates. It is row-level, so no result holds it."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from fairness_core.errors import InputError, named
from fairness_core.reading.added_columns import check_destination, with_columns, write_with_columns
from fairness_core.reading.book import Book
from fairness_core.reading.table import Table
from fairness_core.studies.protected.factors import FactorStudy
from fairness_core.studies.protected.groups import GroupedBook
from fairness_core.studies.protected.options import ProtectedOptions
from fairness_core.studies.protected.results import Protected
from fairness_core.studies.protected.search.choosing import Candidate

CONFIRMED = "premium_alternative"


def column_name(candidate: Candidate) -> str:
    if candidate.kind == "blend":
        return f"premium_blend_{100 * candidate.strength:.0f}"
    return "_".join(("premium", candidate.kind, *candidate.factors))


def candidate_premiums(
    book: Book, result: Protected, candidates: Sequence[Candidate]
) -> pd.DataFrame:
    """Indexed by the rows' places in the file. Where predictions are rates, so are these."""
    grouped = GroupedBook.of(book, result.settings, result.options)
    study = FactorStudy(grouped, result.groups, result.factors, result.settings, result.options)
    repricer, rows = study.repricer(), study.rows
    unit = rows.exposure if book.roles.prediction_is_rate else 1.0
    columns = {column_name(each): repricer.charged(each.recipe) / unit for each in candidates}
    return pd.DataFrame(columns, index=rows.numbers["source_row"])


def without_names(book: Book, result: Protected) -> Table:
    """The book's table, less the columns from which race was inferred."""
    hidden = {*map(book.column, result.options.clues.values())} - {*book.role_columns}
    return replace(book.table, columns=tuple(x for x in book.table.columns if x not in hidden))


def book_under(book: Book, result: Protected, candidate: Candidate) -> Book:
    """The same book, with the candidate as the premium of the coverage that was studied."""
    added, old = candidate_premiums(book, result, [candidate]), book.roles.prediction
    table = with_columns(
        without_names(book, result), added, f"{book.table.name}, with an alternative price added"
    )
    names = (each.name for each in book.coverages)
    prediction = tuple(
        column_name(candidate) if name == result.coverage else was
        for was, name in zip(old, names, strict=False)
    )
    return Book(table, replace(book.roles, prediction=prediction), book.claims_table)


def check_output(path: Path, options: ProtectedOptions) -> None:
    if not options.alternatives:
        raise InputError(
            f"{named('output')} holds the search's premiums, so it needs {named('alternatives')}."
        )
    check_destination(path)


def write_premiums(book: Book, result: Protected, path: Path) -> None:
    if (search := result.search) is None:
        raise InputError(f"There are no premiums to write. {' '.join(result.notes)}")
    added = candidate_premiums(book, result, search.candidates[1:])
    if search.verdict == "found" and search.pick:
        added.insert(0, CONFIRMED, added[column_name(search.pick)])
    write_with_columns(without_names(book, result), added, path)
