"""The controls of the protected-groups page."""

from typing import Any

import streamlit as st

from fairness_core.reading.added_columns import bytes_with_columns
from fairness_core.reading.book import Book
from fairness_core.reading.personal import PERSONAL_OPTIONS, is_headed_as_names
from fairness_core.settings import Settings
from fairness_core.studies.coverages import settings_on
from fairness_core.studies.protected.columns import suggested_attribute, suggested_factors
from fairness_core.studies.protected.groups import GroupedBook
from fairness_core.studies.protected.options import ProtectedOptions
from fairness_core.studies.protected.results import Protected
from fairness_core.studies.protected.search import premiums
from fairness_core.studies.protected.study import STUDY
from fairness_core.ui import controls, focus, page, show, state

_FITTED = "protected fitted"
_ABOUT_SEARCH = (
    "Is there a price with a narrower gap between the groups, and about the same accuracy? The "
    "search tries dropping each rating factor, and blends toward a discrimination-free price."
)
_THRESHOLDS = ("gap_threshold", "impact_threshold", "favourable", "bands", "accuracy_loss")


def _keep_private(book: Book, chosen: dict[str, Any]) -> None:
    """Earlier results may have taken these columns for factors, so no report may hold them."""
    if book.keep_private(filter(None, map(chosen.get, PERSONAL_OPTIONS))):
        state.latest_results().clear()


def _drop(guess: list[str]) -> None:
    """Whoever infers race did not ask to cross it with our guess. They can put that back."""
    key, dropped = state.book_key("protected attribute"), state.book_key("protected guess dropped")
    if st.session_state.get(key) == guess and not st.session_state.get(dropped):
        st.session_state[key] = []
    st.session_state[dropped] = True


def ask_options(book: Book, settings: Settings) -> ProtectedOptions:
    """Draw the controls. Without an attribute, ask for one and stop."""
    chosen: dict[str, Any] = {}

    def ask(name: str, key: str = "", **more: Any) -> None:
        key = state.book_key(f"protected {name}{key}")
        chosen[name] = controls.control(ProtectedOptions, name, key, **more)

    coverages = [each.name for each in book.coverages]
    free = [each for each in book.table.columns if each not in book.role_columns]
    columns = [each.name for each in free if not is_headed_as_names(each)]
    costs = [x.name for x in book.table.numeric_columns if x in free or x.name in book.roles.claim]
    with st.container(border=True):
        cells = st.columns([1.3, 1.2, 1, 1, 1][: 4 + (len(coverages) > 1)])
        with cells[0]:
            guess = suggested_attribute(book)
            ask("attribute", among=columns, default=guess, placeholder="Choose a column")
        with cells[1]:
            ask("probability", among=columns, placeholder="None")
        with cells[3]:
            ask("expected_cost", among=costs, placeholder="None")
        if len(coverages) > 1:
            with cells[4]:
                chosen["coverage"] = focus.ask_coverage(coverages, coverages[-1], "coverage")
        ask("factor", among=columns, default=suggested_factors(book), placeholder="None")
        ask("alternatives", disabled=not chosen["factor"])
        chosen["alternatives"] &= bool(chosen["factor"])
        with st.expander("Infer race from names and ZIP codes"):
            for cell, name in zip(st.columns(3), PERSONAL_OPTIONS, strict=True):
                with cell:
                    among = [each.name for each in free]
                    ask(name, among=among, placeholder="None", on_change=_drop, args=(guess,))
            show.note("For United States books. No name or ZIP code enters a result or a report.")
    _keep_private(book, chosen)
    if not any(chosen[name] for name in ("attribute", "probability", *PERSONAL_OPTIONS)):
        show.info("Under Attribute, choose the column to compare on, such as sex or age.")
        st.stop()
    with st.sidebar.expander("Thresholds and models"):
        for name in (*_THRESHOLDS, "interactions"):
            ask(name)
    with page.working():
        options = ProtectedOptions(**chosen)
        groups = GroupedBook.of(book, settings_on(book, settings, options), options).members.labels
    with cells[2]:
        ask("reference", f" {groups}", among=groups, placeholder="The largest")
    return ProtectedOptions(**chosen)


def offer_search(options: ProtectedOptions) -> None:
    if not options.factor:
        show.info("Choose the price's rating factors first.")
        return
    show.sentences([_ABOUT_SEARCH])
    turn_on = ("protected alternatives", True)
    st.button("Search now", type="primary", on_click=controls.set_for_book, args=turn_on)


def want_models(options: ProtectedOptions, *, is_needed: bool) -> None:
    """Once a tab has needed the models of the factors, the study is saved with them."""
    if is_needed or state.book_key(_FITTED) in st.session_state:
        st.session_state[state.book_key(_FITTED)] = options


def offer_premiums(book: Book, result: Protected) -> None:
    """Any candidate's premiums, to download or to put through the whole review."""
    if (search := result.search) is None or len(search.candidates) < 2:
        return
    named = {each.name: each for each in search.candidates[1:]}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        start = [*named].index(search.chosen) if search.chosen else 0
        candidate = named[st.selectbox("Candidate", named, start, width=420)]
        is_reviewable = result.coverage in [x.name for x in book.coverages][: len(book.roles.claim)]
        review = is_reviewable and st.button("Review this price", icon=":material/balance:")
        show.download(
            "Book with its premiums",
            lambda: bytes_with_columns(
                premiums.without_names(book, result),
                premiums.candidate_premiums(book, result, [candidate]),
                ".csv",
            ),
            "alternative_premiums.csv",
        )
    if review:
        with page.working():
            derived = premiums.book_under(book, result, candidate)
        state.load_book(derived, synthetic=state.is_synthetic())
        st.switch_page("pages/summary.py")


def finish_fitting(book: Book) -> None:
    """So that the latest result, which a saved review keeps, is the whole study."""
    options = st.session_state.get(state.book_key(_FITTED))
    if options and isinstance(latest := state.latest_results().get("protected"), Protected):
        page.result_of(STUDY, book, latest.settings, options)
