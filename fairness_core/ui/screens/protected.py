"""The controls of the protected-groups page."""

from typing import Any

import streamlit as st

from fairness_core.reading.book import Book
from fairness_core.settings import Settings
from fairness_core.studies.protected.columns import suggested_attribute, suggested_factors
from fairness_core.studies.protected.groups import GroupedBook
from fairness_core.studies.protected.options import ProtectedOptions
from fairness_core.studies.protected.results import Protected
from fairness_core.studies.protected.study import STUDY
from fairness_core.ui import controls, focus, page, show, state

_FITTED = "protected fitted"


def ask_options(book: Book, settings: Settings) -> ProtectedOptions:
    """Draw the controls. Without an attribute, ask for one and stop."""
    chosen: dict[str, Any] = {}

    def ask(name: str, key: str = "", **more: Any) -> None:
        key = state.book_key(f"protected {name}{key}")
        chosen[name] = controls.control(ProtectedOptions, name, key, **more)

    coverages, columns = [each.name for each in book.coverages], controls.factor_names(book)
    with st.container(border=True):
        cells = st.columns(3 + (len(coverages) > 1))
        with cells[0]:
            ask(
                "attribute",
                among=columns,
                default=suggested_attribute(book),
                placeholder="Choose a column",
            )
        with cells[1]:
            ask("probability", among=columns, placeholder="None")
        if len(coverages) > 1:
            with cells[3]:
                chosen["coverage"] = focus.ask_coverage(
                    coverages, coverages[-1], "protected coverage"
                )
        ask("factor", among=columns, default=suggested_factors(book), placeholder="None")
    if not chosen["attribute"] and not chosen["probability"]:
        show.info("Under Attribute, choose the column to compare on, such as sex or age.")
        st.stop()
    with st.sidebar.expander("Thresholds and models"):
        for name in ("gap_threshold", "impact_threshold", "favourable", "bands", "interactions"):
            ask(name)
    with page.working():
        groups = GroupedBook.of(book, settings, ProtectedOptions(**chosen)).members.labels
    with cells[2]:
        ask("reference", f" {groups}", among=groups, placeholder="The largest")
    return ProtectedOptions(**chosen)


def want_models(options: ProtectedOptions, *, is_needed: bool) -> None:
    """Once a tab has needed the models of the factors, they belong in the report."""
    if is_needed or state.book_key(_FITTED) in st.session_state:
        st.session_state[state.book_key(_FITTED)] = options


def finish_fitting(book: Book) -> None:
    """The Report page calls this too, since the user may have left before the fits ended."""
    options = st.session_state.get(state.book_key(_FITTED))
    if options and isinstance(latest := state.latest_results().get("protected"), Protected):
        page.result_of(STUDY, book, latest.settings, options)
