"""Chooses the claims and the rival models for the Compare and Risk-sharing pool pages."""

from dataclasses import replace

import streamlit as st

from fairness_core.reading.book import Book
from fairness_core.studies.compare.options import basis_of_one
from fairness_core.studies.pool.options import PoolOptions
from fairness_core.ui import controls, focus, page, show, state
from fairness_core.ui.demo_book import opening_coverage

_FITTED = "fit_"
_MODEL_WORDS = ("prem", "pred", "tariff", "model", "glm", "gbm")
_MOST_SUGGESTED = 5
_TO_CHALLENGERS = ("challengers", "Fit a challenger", "Build a rival from the book's own factors.")


def chosen_claim(book: Book) -> tuple[str, str | None]:
    """A claims column, and the prediction that the book pairs it with."""
    claims, predictions = book.roles.claim, book.roles.prediction
    place = 0
    if len(claims) > 1:
        first = opening_coverage(claims)
        chosen = focus.ask_coverage(claims, first, "rival coverage", width=200)
        place = claims.index(chosen)
    return claims[place], predictions[place] if predictions else None


def model_columns(book: Book) -> list[str]:
    roles = book.roles
    taken = {*roles.claim, *roles.id, roles.exposure}
    numeric = [column.name for column in book.table.numeric_columns if column.name not in taken]
    return list(dict.fromkeys([*numeric, *roles.prediction]))


def suggested_models(book: Book, claim: str, current: str | None) -> list[str]:
    """The current model, the fitted challengers, then columns named like its rivals."""
    columns = [name for name in model_columns(book) if name != current]
    fitted = [name for name in columns if name.startswith(_FITTED)]
    named = [name for name in columns if any(word in name.lower() for word in _MODEL_WORDS)]
    if len(book.roles.claim) > 1:
        fitted = [name for name in fitted if name.endswith(f"({claim})")]
        named = [name for name in named if claim.lower() in name.lower()]
    found = dict.fromkeys(filter(None, [current, *fitted, *named]))
    return list(found)[:_MOST_SUGGESTED]


def rival_book(book: Book, claim: str, models: list[str]) -> Book:
    """The same table, with one claims column facing several predictions."""
    with page.working():
        alone = basis_of_one(vars(book.roles))
        roles = replace(book.roles, claim=(claim,), prediction=tuple(models), **alone)
        return book.cached(
            ("rivals", roles),
            lambda: Book(book.table, roles, book.claims_table),
            rows=10 * book.rows_used,
        )


def ask_for_a_rival() -> None:
    show.info("Choose two models. Each is a column of predictions for the same claims.")
    show.signposts("Only one model?", [_TO_CHALLENGERS])
    st.stop()


def current_and_challenger(book: Book, claim: str, current: str | None) -> list[str]:
    columns, suggested = model_columns(book), suggested_models(book, claim, current)
    chosen = [
        st.selectbox(
            label,
            columns,
            columns.index(suggested[place]) if place < len(suggested) else None,
            key=state.book_key(f"pool {label} {claim} {suggested}"),
            width=290,
            **controls.KEEP,
        )
        for place, label in enumerate(("Current model", "Challenger"))
    ]
    return [name for name in chosen if name is not None]


def pool_options() -> PoolOptions:
    """The pool's terms, in the sidebar."""
    ends = {
        "max_share": (0.5, 100),
        "pool_price": (1, 200),
        "loss_ratio": (1, 200),
        "undercut": (0, 95),
    }
    with st.sidebar:
        return PoolOptions(
            **{k: controls.control(PoolOptions, k, f"pool {k}", percent=ends[k]) for k in ends}
        )
