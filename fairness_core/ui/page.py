"""What every page starts with, and how it runs a study."""

import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

import streamlit as st

from fairness_core.errors import InputError
from fairness_core.execution import running
from fairness_core.reading.book import Book
from fairness_core.ui import show, state
from fairness_core.ui.demo_book import open_demo

Result = TypeVar("Result")

_QUIET_SECONDS = 0.4
_ICON = Path(__file__).with_name("icon.svg")


def set_icon() -> None:
    """Without an icon of our own, the browser would fetch the page's from a font service."""
    st.set_page_config(page_icon=str(_ICON), layout="wide")
    st.logo(str(_ICON), size="large")


def begin(title: str) -> None:
    """The first call of every page: a deep link can run a page without app.py."""
    st.set_page_config(f"{title} · Premium Fairness Review", page_icon=str(_ICON))
    st.html(Path(__file__).with_name("style.css"))


def begin_with_book(title: str) -> Book:
    """Begin a page that needs data. Without any, offer the ways to get some, and stop."""
    begin(title)
    st.title(title, anchor=False)
    book = state.current_book()
    if book is None:
        st.info("There is no book to review yet.", icon=":material/info:")
        with st.container(horizontal=True, vertical_alignment="center"):
            st.button("Open the demo", type="primary", on_click=open_demo)
            st.page_link("pages/start.py", label="Upload your own", icon=":material/upload:")
        st.stop()
    show.book_line(book, synthetic=state.is_synthetic())
    return book


@contextmanager
def working() -> Iterator[None]:
    """Show progress once the work is slow enough to notice. Bad input ends the page politely.

    Streamlit interrupts a script when it draws, so drawing progress also lets a user who changes
    a control or leaves stop the work.
    """
    bar = st.empty()
    next_update = time.monotonic() + _QUIET_SECONDS

    def progress(step: str, done: float) -> None:
        nonlocal next_update
        if time.monotonic() >= next_update:
            bar.progress(min(done, 1.0), show.markdown_text(step))
            next_update = time.monotonic() + 0.15

    try:
        with st.spinner("Working…"), running(progress=progress):
            yield
    except InputError as error:
        bar.empty()
        show.error(str(error))
        st.stop()
    bar.empty()


def run_study(study: str, book: Book, key: Hashable, compute: Callable[[], Result]) -> Result:
    """`key` must hold every setting that the result depends on."""
    with working():
        return state.remembered(study, book, key, compute)
