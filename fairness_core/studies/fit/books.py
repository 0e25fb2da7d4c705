"""A book that carries challengers' premiums, so that every other study can use them."""

import numpy as np
import pandas as pd

from fairness_core.grouping.fetching import in_event_sql
from fairness_core.reading.added_columns import with_columns
from fairness_core.reading.book import Book
from fairness_core.reading.ledgers import NETTED
from fairness_core.reading.table import Table
from fairness_core.settings import Roles
from fairness_core.studies.coverages import chosen_coverage
from fairness_core.studies.fit.results import Fit, column_name

_KEPT_BASIS = ("reported", "reported_share", "trend", "rebalance_by", "count")


def premium_column(book: Book, fit: Fit, model: str) -> str:
    """Among several coverages, the name says whose premium it is."""
    return column_name(model) + (f" ({fit.coverage})" if len(book.coverages) > 1 else "")


def claims_column(book: Book, fit: Fit) -> str:
    """The book's own where it has one. A total, or claims in any other form, get a new one."""
    roles = book.roles
    is_own = book.claims_table is None and not (roles.coverage_column or roles.claim_is_rate)
    if is_own and len(book.roles.claim) == 1:
        return book.roles.claim[0]
    return fit.coverage if is_own and fit.coverage in book.roles.claim else f"{fit.coverage} claims"


def _event_column(book: Book) -> str | None:
    """Events from a claims file get a column too, as numbers."""
    name = book.roles.event
    is_joined = name is not None and book.claims_table and book.claims_table.find(name)
    return f"{name} (number)" if is_joined else name


def table_with_premiums(book: Book, fit: Fit) -> Table:
    """Where the book's predictions are rates, so are the added ones."""
    claims = chosen_coverage(book, fit.coverage, needs_premium=False).claims
    marks, event = _event_column(book), "0"
    if marks != book.roles.event:
        event = f"{in_event_sql(book)}::INTEGER * dense_rank() OVER (ORDER BY policy)"
    as_given = book.column(book.roles.exposure).number if book.roles.exposure else "exposure"
    rows, exposure, paid, events = book.database.arrays(
        f"SELECT source_row, {as_given}, {claims}, {event} FROM {book.relation}"
    )
    premiums, unit = fit.premiums().loc[rows], exposure if book.roles.prediction_is_rate else 1
    added = pd.DataFrame(
        {
            premium_column(book, fit, each.name): premiums[column_name(each.name)] / unit
            for each in fit.ranked
        }
    )
    if (name := claims_column(book, fit)) not in book.roles.claim:
        added[name] = paid
    if marks != book.roles.event:
        added[marks] = np.where(events > 0, events, np.nan)
    if NETTED in book.rows_excluded:  # their money is in their policies' other rows
        query = f"SELECT source_row FROM {book.every_row} WHERE ledger = '{NETTED}'"
        added = added.reindex([*added.index, *book.database.arrays(query)[0]], fill_value=0.0)
    return with_columns(book.table, added, f"{book.table.name}, with challengers' premiums added")


def book_with_premiums(book: Book, fit: Fit, reviewed: str | None = None) -> Book:
    """With the same roles, or with the model `reviewed` in the place of the prediction."""
    roles = book.roles
    if reviewed is not None:
        roles = Roles(
            (claims_column(book, fit),),
            (premium_column(book, fit, reviewed),),
            roles.exposure,
            roles.prediction_is_rate,
            roles.id,
            roles.blank_claims,
            roles.filter,
            date_order=roles.date_order,
            # A challenger's premiums carry no loading, but the claims are as young as before.
            **{name: getattr(roles, name) for name in _KEPT_BASIS},
            event=_event_column(book),
        )
    claims = book.claims_table if reviewed is None else None
    return Book(table_with_premiums(book, fit), roles, claims)
