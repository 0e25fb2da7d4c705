"""The parts of the Challengers page, and the way from it to every other."""

from dataclasses import replace
from functools import cache

import streamlit as st

from fairness_core.errors import InputError
from fairness_core.reading.added_columns import bytes_with_columns
from fairness_core.reading.book import Book
from fairness_core.settings import Settings
from fairness_core.studies.fit.books import book_with_premiums
from fairness_core.studies.fit.options import FitOptions
from fairness_core.studies.fit.results import Fit
from fairness_core.studies.fit.study import STUDY
from fairness_core.ui import page, show, state

_ORIGIN, _REQUEST = "challengers_origin", "challengers_request"


def _load(book: Book) -> None:
    state.load_book(book, synthetic=state.is_synthetic())


def original_book(book: Book) -> Book:
    """Models are always fitted to the book as it was read, not to one with their premiums."""
    original, derived = st.session_state.get(_ORIGIN, (None, None))
    if book is not derived:
        st.session_state.pop(_ORIGIN, None)
        return book
    with st.container(horizontal=True, vertical_alignment="center"):
        show.note("The other pages now use the challengers' premiums. This one uses the original.")
        st.button("Back to the original book", on_click=_load, args=(original,), type="tertiary")
    return original


def request(book: Book, options: FitOptions | None) -> None:
    st.session_state[_REQUEST] = (book.relation, options)


def requested(book: Book) -> FitOptions | None:
    relation, options = st.session_state.get(_REQUEST, (None, None))
    return options if relation == book.relation else None


def run(book: Book, settings: Settings, options: FitOptions) -> Fit:
    """The stop button asks for a rerun, which ends the fit when it next draws its progress."""
    slot = st.empty()

    @cache  # work that has to queue starts again, and a button can be drawn only once
    def offer_to_stop() -> None:
        slot.button("Stop fitting", icon=":material/stop:", on_click=request, args=(book, None))

    def compute() -> Fit:
        offer_to_stop()
        try:
            return STUDY.run(book, settings, options)
        except InputError:
            slot.empty()
            raise

    result = page.run_study("fit", book, (settings, options), compute)
    slot.empty()
    return result


def _go(book: Book, fit: Fit, reviewed: str | None, destination: str) -> None:
    with page.working():
        derived = book_with_premiums(book, fit, reviewed)
        if book.private:  # names and ZIP codes must not become its factors
            kept = tuple(each for each in derived.table.columns if each not in book.private)
            derived = Book(replace(derived.table, columns=kept), derived.roles, book.claims_table)
    st.session_state[_ORIGIN] = (book, derived)
    _load(derived)
    if fit.coverage in derived.roles.claim:
        st.session_state[state.book_key("rival coverage")] = fit.coverage
    st.switch_page(destination)


def offer_next_steps(book: Book, fit: Fit) -> str:
    """Ask which challenger to look at, and offer to take it to the other pages."""
    names = [each.name for each in fit.ranked]
    is_total = len(book.roles.claim) > 1 and fit.coverage not in book.roles.claim
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.selectbox("Challenger", names, names.index(fit.best or ""), width=260)
        review = st.button(f"Review {name}", type="primary", icon=":material/balance:")
        compare = not is_total and st.button("Compare in depth", icon=":material/compare_arrows:")
        show.download(
            "Book with premiums",
            lambda: bytes_with_columns(book.table, fit.premiums(), ".csv"),
            "challenger_premiums.csv",
        )
    if review:
        _go(book, fit, name, "pages/summary.py")
    if compare:
        _go(book, fit, None if book.roles.prediction else name, "pages/compare.py")
    return name
