"""Picks a selection's rows out of the book again."""

from dataclasses import dataclass

import numpy as np

from fairness_core.errors import InputError, one_of
from fairness_core.grouping.factors import Factor, factor_of
from fairness_core.grouping.usable_factors import rare_exposure
from fairness_core.reading.book import Book
from fairness_core.studies.audit.analysis import rows_of
from fairness_core.studies.audit.bands import Bands
from fairness_core.studies.audit.ledger import Ledger, Weights
from fairness_core.studies.audit.protected_groups import protected_groups
from fairness_core.studies.audit.results import Audit
from fairness_core.studies.audit.rows import BookRows, CoverageRows, summed
from fairness_core.studies.audit.selection import Criterion, Selection
from fairness_core.studies.audit.slope import leverage_of


@dataclass(frozen=True, eq=False)
class Members:
    rows: BookRows
    coverage: CoverageRows
    ledger: Ledger  # that the audit judged the group on
    weights: Weights


def bands_of(book: Book, rows: BookRows, factor: Factor) -> Bands:
    """For a factor that the rows were not fetched with."""
    query = f"SELECT source_row, ({factor.index})::SMALLINT FROM {book.relation}"
    source, found = book.database.arrays(query)
    codes = np.zeros(len(source), np.int16)
    codes[rows.places(source)] = found
    return Bands.of(factor, codes)


def _ledger(audit: Audit, rows: BookRows, place: int) -> Ledger:
    coverage = rows.coverages[place]
    ledger = coverage.adjusted
    if place == len(rows.parts):
        parts = [_ledger(audit, rows, each) for each in range(place)]
        ledger = summed(coverage.given, parts, audit.settings)
    is_moved = audit.coverages[place].is_relative and not ledger.is_relative
    return ledger.rebalanced() if is_moved else ledger


def _meeting(
    book: Book, audit: Audit, rows: BookRows, selection: Selection, criterion: Criterion
) -> np.ndarray:
    """The segments study pools rare levels by coverage, so its labels may not be the audit's."""
    wanted = set(criterion.levels)
    for bands in rows.searched if selection.kind == "hidden" else rows.factors:
        if bands.factor and bands.factor.name == criterion.factor and wanted <= set(bands.labels):
            return bands.marks(wanted)
    coverage = next(each for each in book.coverages if each.name == selection.coverage)
    for part in (book, book.for_coverage(coverage)):
        rare = rare_exposure(part, coverage)
        factor = factor_of(part, criterion.factor, audit.settings.groups, rare)
        if wanted <= set(factor.labels):
            return bands_of(book, rows, factor).marks(wanted)
    return np.zeros(len(rows.source_row), bool)


def _weights(book: Book, audit: Audit, selection: Selection, whole: Members) -> Weights:
    rows, coverage, nobody = whole.rows, whole.coverage, np.zeros_like(whole.weights)
    if selection.kind == "decile":
        return coverage.deciles.marks(selection.deciles)
    if selection.kind == "slope":
        leverage = leverage_of(whole.ledger.rebalanced(), coverage.rate)
        return nobody if leverage is None else leverage > 0
    if selection.kind == "protected":
        splits = protected_groups(book, rows, audit.settings, audit.options)
        groups = next((each.groups for each in splits if each.columns == selection.columns), {})
        return groups.get(selection.label, nobody)
    met = [_meeting(book, audit, rows, selection, each) for each in selection.criteria]
    return np.asarray(np.all([whole.weights, *met], axis=0))


def members_of(book: Book, audit: Audit, selection: Selection) -> Members:
    """The `audit` must be of this book."""
    rows, _ = rows_of(book, audit.settings, audit.options)
    names = [each.name for each in rows.coverages]
    place = names.index(one_of("coverage", selection.coverage, names))
    coverage = rows.coverages[place]
    ledger = coverage.given if selection.kind == "book" else _ledger(audit, rows, place)
    ledger = ledger.rebalanced() if selection.kind == "slope" else ledger
    whole = Members(rows, coverage, ledger, ledger.covered)
    weights = _weights(book, audit, selection, whole) * ledger.covered
    if not weights.any():
        raise InputError(
            f"No policy is in {selection.label!r} under the present settings. Choose the group "
            "again from the audit's findings or its map."
        )
    return Members(rows, coverage, ledger, weights)
