"""How a page does its work: with progress, in its turn, and with a message for bad input."""

import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import TypeVar

import streamlit as st

from fairness_core.execution import running
from fairness_core.reading.book import Book
from fairness_core.reading.exhaustion import explanation
from fairness_core.settings import Settings
from fairness_core.studies.interface import Chosen, Found, Study
from fairness_core.ui import show, state
from fairness_core.ui.server import jobs, warm_up

Outcome = TypeVar("Outcome")

_QUIET_SECONDS = 0.4
_HEAVY_ROWS = 1_000_000
_WARMING_UP = "Working… The first start after an install is slower, while the code compiles."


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
def working(*, heavy: bool = False, stop: bool = True) -> Iterator[jobs.Job]:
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

    with explaining(stop=stop), jobs.job_in(jobs.server_queue(), tell_place) as job:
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
