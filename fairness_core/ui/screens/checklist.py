"""The further studies that a report holds. Each is ticked here, with its choices in view."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import streamlit as st

from fairness_core.options import Options
from fairness_core.reading.book import Book
from fairness_core.settings import Settings
from fairness_core.studies.catalogue import OUTLINES
from fairness_core.studies.compare.analysis import MAX_MODELS
from fairness_core.studies.losses.options import LossOptions
from fairness_core.studies.segments.options import SegmentsOptions
from fairness_core.studies.trust.options import TrustOptions
from fairness_core.ui import controls, focus, show, state
from fairness_core.ui.screens import (
    challenger_form,
    challengers,
    compare,
    model_picker,
    monitor,
    protected,
)

_WITHOUT_PREMIUMS = ("fit", "losses")


@dataclass(frozen=True)
class Request:
    """`book` is the user's, or the same rows with rival models' premiums."""

    book: Book
    options: Options


def _control(options: type[Options], name: str, **more: Any) -> Any:
    key = state.book_key(f"report {options.__name__} {name}")
    return controls.control(options, name, key, **more)


def _coverage(book: Book) -> str | None:
    names = [each.name for each in book.coverages]
    return focus.ask_coverage(names, names[-1], "coverage", width=220) if names[1:] else None


def _segments(book: Book, settings: Settings) -> Request:
    ask, factors = partial(_control, SegmentsOptions), controls.factor_names(book)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        coverage = _coverage(book)
        by = ask("by", among=factors, placeholder="All rating factors")
        period = ask("period", among=factors, placeholder="None", width=220)
        key = state.book_key("report cross")
        pair = st.multiselect(
            "Map two factors",
            factors,
            key=key,
            max_selections=2,
            placeholder="None",
            **controls.KEEP,
        )
    with st.container(horizontal=True, gap="medium"):
        search, fixes = (
            st.toggle(label, key=state.book_key(f"report {label}"), **controls.KEEP)
            for label in ("Hidden segments", "What would fix it")
        )
    cross = tuple(pair) if len(pair) == 2 else ()
    options = {"by": by, "search": search, "cross": cross, "period": period, "fixes": fixes}
    return Request(book, SegmentsOptions(**options, coverage=coverage))


def _monitor(book: Book, settings: Settings) -> Request | None:
    if (options := monitor.ask_options(book, _coverage(book))) is None:
        show.warning("Choose a period, or this study stays out of the report.")
        return None
    return Request(book, options)


def _protected(book: Book, settings: Settings) -> Request:
    return Request(book, protected.ask_options(book, settings))


def _trust(book: Book, settings: Settings) -> Request:
    ask = partial(_control, TrustOptions)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        coverage = _coverage(book)
        by = ask("by", among=controls.factor_names(book), placeholder="Premium rate", width=220)
        books = ask("books", among=(40, 100, 200, 1000), width=150)
        key = state.book_key("report overcharge")
        gap = controls.control(TrustOptions, "overcharge", key, percent=(1, 100), width=150)
    return Request(book, TrustOptions(books, gap, by=by, coverage=coverage))


def _rivals(book: Book, study: str, most: int) -> Book | None:
    with st.container(horizontal=True):
        claim, current = model_picker.chosen_claim(book)
        suggested = model_picker.suggested_models(book, claim, current)
        models = st.multiselect(
            "Models, the current one first",
            model_picker.model_columns(book),
            suggested[:most],
            max_selections=most,
            key=state.book_key(f"report {study} models {claim}"),
            **controls.KEEP,
        )
    if len(models) < 2:
        show.warning("Choose two models, or this study stays out of the report.")
        return None
    return model_picker.rival_book(book, claim, models)


def _compare(book: Book, settings: Settings) -> Request | None:
    rivals = _rivals(book, "compare", MAX_MODELS)
    return None if rivals is None else Request(rivals, compare.options(rivals))


def _pool(book: Book, settings: Settings) -> Request | None:
    rivals = _rivals(book, "pool", 2)
    show.note("The pool's terms are in the sidebar." if rivals else "")
    return None if rivals is None else Request(rivals, model_picker.pool_options())


def _fit(book: Book, settings: Settings) -> Request | None:
    if (options := challengers.requested(book)) is None:
        show.warning("Fit some on the Challengers page first, or this study stays out.")
        return None
    show.note(f"As fitted on the Challengers page: {', '.join(options.model)}.")
    return Request(book, options)


def _losses(book: Book, settings: Settings) -> Request:
    with st.container(horizontal=True):
        coverage = _coverage(book)
        return Request(book, LossOptions(challenger_form.ask_count(book), coverage))


_ASKS: dict[str, Callable[[Book, Settings], Request | None]] = {
    "segments": _segments,
    "monitor": _monitor,
    "protected": _protected,
    "trust": _trust,
    "compare": _compare,
    "pool": _pool,
    "fit": _fit,
    "losses": _losses,
}


def ask(book: Book, settings: Settings) -> dict[str, Request]:
    """What the user has ticked, by study."""
    offered = [name for name in _ASKS if book.roles.prediction or name in _WITHOUT_PREMIUMS]
    with st.container(horizontal=True):
        ticked = [
            name
            for name in offered
            if st.checkbox(
                OUTLINES[name].title,
                key=state.book_key(f"report holds {name}"),
                help=OUTLINES[name].job,
                **controls.KEEP,
            )
        ]
    if book.private and "protected" in offered and "protected" not in ticked:
        # Only its settings tell `verify` which columns the other studies had to pass over.
        show.note("Protected groups stays in while names or ZIP codes are chosen for it.")
        ticked.append("protected")
    requests = {}
    for name in ticked:
        show.caption(OUTLINES[name].title)
        with focus.apart(f"report {name}"):
            requests[name] = _ASKS[name](book, settings)
    return {name: request for name, request in requests.items() if request}
