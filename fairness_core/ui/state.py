"""One user's book and results. Nothing here is shared between users."""

from collections.abc import Callable, Hashable
from typing import TypeVar, cast

import streamlit as st

from fairness_core.reading.book import Book

Result = TypeVar("Result")


def current_book() -> Book | None:
    return cast(Book | None, st.session_state.get("book"))


def is_synthetic() -> bool:
    return bool(st.session_state.get("book_is_synthetic"))


def load_book(book: Book, *, synthetic: bool = False) -> None:
    """Replace the user's book, and forget the results and choices that belonged to the last."""
    st.session_state["book"] = book
    st.session_state["book_is_synthetic"] = synthetic
    st.session_state["book_number"] = st.session_state.get("book_number", 0) + 1
    st.session_state["results"] = {}


def book_key(name: str) -> str:
    """A widget key for a choice that makes sense for this book only, such as a column."""
    return f"{name}_{st.session_state.get('book_number', 0)}"


def latest_results() -> dict[str, object]:
    """The last result of each study that the user has run on this book."""
    return cast(dict[str, object], st.session_state.setdefault("results", {}))


def remembered(study: str, book: Book, key: Hashable, compute: Callable[[], Result]) -> Result:
    """A study's result for these settings, computed once and recorded as its latest."""
    result = book.cached((study, key), compute)
    latest_results()[study] = result
    return result
