"""What every page starts with, and how it runs a study."""

import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

import streamlit as st

from fairness_core.execution import running
from fairness_core.reading.book import Book
from fairness_core.reading.exhaustion import explanation
from fairness_core.settings import Settings
from fairness_core.studies.interface import Chosen, Found, Study
from fairness_core.ui import show, state
from fairness_core.ui.demo_book import open_demo
from fairness_core.ui.server import access, jobs, sessions, warm_up
from fairness_core.ui.server.offline import forbid_address_lookups

Outcome = TypeVar("Outcome")

_QUIET_SECONDS = 0.4
_HEAVY_ROWS = 1_000_000
_WARMING_UP = "Working… The first start after an install is slower, while the code compiles."
_ICON = Path(__file__).with_name("icon.svg")


def set_icon() -> None:
    """Without an icon of our own, the browser would fetch the page's from a font service."""
    st.set_page_config(page_icon=str(_ICON), layout="wide")
    st.logo(str(_ICON), size="large")


def begin(title: str) -> None:
    """The first call of every page: a deep link can run a page without app.py."""
    st.set_page_config(f"{title} · Premium Fairness Review", page_icon=str(_ICON))
    st.html(Path(__file__).with_name("style.css"))
    forbid_address_lookups()
    sessions.watch()
    access.require()
    access.offer_sign_out()


def begin_with_book(title: str) -> Book:
    """Begin a page that needs data. Without any, offer the ways to get some, and stop."""
    begin(title)
    st.title(title, anchor=False)
    book = state.current_book()
    if book is None:
        show.info("There is no book to review yet.")
        with st.container(horizontal=True, vertical_alignment="center"):
            wants_demo = st.button("Open the demo", type="primary")
            st.page_link("pages/start.py", label="Upload your own", icon=":material/upload:")
        if wants_demo:
            with working():
                open_demo()
            st.rerun()
        st.stop()
    if not book.roles.prediction and _needs_premiums(title):
        st.switch_page("pages/challengers.py")
    show.book_line(book, synthetic=state.is_synthetic())
    return book


def _needs_premiums(title: str) -> bool:
    if title == "Report":
        return not state.latest_results()
    return title not in ("Challengers", "Data checks")


@contextmanager
def explaining(*, stop: bool = True) -> Iterator[None]:
    """Give a message for bad input, a full disk or exhausted memory, and end the page.

    A widget's callback must not `stop`: it runs before the page, which would stay blank.
    """
    try:
        yield
    except Exception as error:
        message = explanation(error)
        if message is None:
            raise
        show.error(message)
        if stop:
            st.stop()


@contextmanager
def working(*, heavy: bool = False) -> Iterator[jobs.Job]:
    """Show progress once the work is slow enough to notice, and queue it once it proves heavy.

    Work that is known to be `heavy` queues before it starts. Streamlit interrupts a script when it
    draws, so drawing progress also lets a user who changes a control or leaves stop the work.
    """
    bar = st.empty()
    next_update = time.monotonic() + _QUIET_SECONDS

    def tell_place(place: int) -> None:
        if place:
            words = f"The server is busy. You are number {place} in the queue."
            bar.info(f"{words} Your work starts by itself.", icon=":material/hourglass_top:")
        else:
            bar.empty()

    def progress(step: str, done: float) -> None:
        nonlocal next_update
        job.checkpoint()
        if time.monotonic() >= next_update:
            bar.progress(min(done, 1.0), show.markdown_text(step))
            next_update = time.monotonic() + 0.15

    with explaining(), jobs.job_in(jobs.server_queue(), tell_place) as job:
        try:
            with (
                st.spinner(_WARMING_UP if warm_up.is_running() else "Working…"),
                running(progress=progress),
            ):
                if heavy:
                    job.take_turn()
                yield job
        finally:
            bar.empty()


def result_of(
    study: Study[Chosen, Found],
    book: Book,
    settings: Settings,
    options: Chosen,
    *,
    for_report: bool = True,
) -> Found:
    """Run a study. Unless it is only what one tab needs, the report will hold it."""
    name = study.name if for_report else f"{study.name} tab"
    return run_study(name, book, (settings, options), lambda: study.run(book, settings, options))


def run_study(study: str, book: Book, key: Hashable, compute: Callable[[], Outcome]) -> Outcome:
    """`key` must hold every setting that the result depends on. A kept result never queues."""

    def in_turn() -> Outcome:
        if book.rows_used >= _HEAVY_ROWS and study not in state.latest_results():
            job.take_turn()
        return job.run(compute)

    with working() as job:
        return state.remembered(study, book, key, in_turn)
