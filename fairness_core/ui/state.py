"""One user's book and results. Nothing here is shared between users."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any, TypeVar, cast

import streamlit as st

from fairness_core.evidence.options import Details, ReportOptions
from fairness_core.options import Options
from fairness_core.reading.book import Book
from fairness_core.reading.personal import PERSONAL_OPTIONS
from fairness_core.settings import Settings
from fairness_core.strict_json import plain
from fairness_core.studies.catalogue import OUTLINES
from fairness_core.workspace.contents import REPORT, SETTINGS, Choices, Work

Result = TypeVar("Result")

_CHOICE_NAMES = {each.options: name for name, each in OUTLINES.items()}
_CHOICE_NAMES |= {Settings: SETTINGS, ReportOptions: REPORT}


def current_book() -> Book | None:
    return cast(Book | None, st.session_state.get("book"))


def is_synthetic() -> bool:
    return bool(st.session_state.get("book_is_synthetic"))


def _forget_other_mappings(book: Book) -> None:
    """A table's saved results hold only under the mapping that gave them."""
    mapping = book.roles, book.claims_table and book.claims_table.database.folder
    mappings = st.session_state.setdefault("mappings", {})
    if mappings.setdefault(book.database.folder, mapping) != mapping:
        mappings[book.database.folder] = mapping
        keep_work(replace(work(), results={}))


def load_book(book: Book, *, synthetic: bool = False) -> None:
    """Replace the user's book, and forget the results and choices that belonged to the last.

    A review goes on when only its basis or its mapping changes.
    """
    before = current_book()
    goes_on = before and before.table is book.table and (work().listing or work().responses)
    carried = replace(work_with_choices(), results={}) if goes_on else None
    st.session_state["book"] = book
    st.session_state["book_is_synthetic"] = synthetic
    st.session_state["book_number"] = st.session_state.get("book_number", 0) + 1
    st.session_state.update({"results": {}, "runs": {}, "sidebar settings": None})
    if carried:
        keep_work(carried)
    _forget_other_mappings(book)
    st.session_state["opening choices"] = work().choices
    # Or a reopened review's ZIP codes would be a factor until Protected groups was visited.
    if personal := [*filter(None, map(work().choices.get("protected", {}).get, PERSONAL_OPTIONS))]:
        book.keep_private(filter(book.table.find, personal))


def load_review(book: Book, opened: Work) -> None:
    """Replace the user's book, and have every control start as the review left it."""
    st.session_state["works"] = {book.database.folder: opened}
    st.session_state["book"] = None
    load_book(book, synthetic=opened.synthetic)
    for name in Details.declared():
        st.session_state[f"report {name}"] = opened.choices.get(REPORT, {}).get(name, "")
    for name in opened.in_report:
        st.session_state[book_key(f"report holds {name}")] = True


def book_key(name: str) -> str:
    """A widget key for a choice that makes sense for this book only, such as a column."""
    return f"{name}_{st.session_state.get('book_number', 0)}"


def opening_choice(options: type[Options], name: str, key: str, otherwise: Any) -> Any:
    """The value that a control starts with: the opened review's, if it has one."""
    choices = st.session_state.get("opening choices")
    if not choices or options not in _CHOICE_NAMES:
        return otherwise
    started = st.session_state.setdefault(book_key("started controls"), set())
    if key not in started:
        started.add(key)
        if not key.endswith(book_key("")):  # it may hold the last book's value
            st.session_state.pop(key, None)
    return choices.get(_CHOICE_NAMES[options], {}).get(name, otherwise)


def work() -> Work:
    """The review as it was opened or last saved, with the answers given since."""
    book, works = current_book(), st.session_state.get("works", {})
    return cast(Work, book and works.get(book.database.folder)) or Work(synthetic=is_synthetic())


def keep_work(changed: Work) -> None:
    """By table, so that a look at a challenger's premiums does not lose the original's."""
    if book := current_book():
        st.session_state.setdefault("works", {})[book.database.folder] = changed


def with_settings(settings: Settings) -> Settings:
    """Note the sidebar's settings, for pages that have no sidebar."""
    st.session_state["sidebar settings"] = settings
    return settings


def currency() -> str | None:
    settings = st.session_state.get("sidebar settings")
    return cast(Settings, settings).currency if settings else None


def asked_of(study: str) -> dict[str, Any]:
    """The settings and options of its latest result, before the basis added to them."""
    run = st.session_state.get("runs", {}).get(study, ())
    return {name: value for part in run for name, value in plain(part).items()}


def _choices() -> Choices:
    choices = dict(work().choices)
    choices |= {name: plain(run[1]) for name, run in st.session_state.get("runs", {}).items()}
    if settings := st.session_state.get("sidebar settings"):
        choices[SETTINGS] = plain(settings)
    if not choices.get("protected", {}).get("factor", True):  # its page runs first without them
        choices["protected"] = {k: v for k, v in choices["protected"].items() if k != "factor"}
    keys = {name: f"report {name}" for name in Details.declared() | ReportOptions.declared()}
    written = {name: st.session_state[key] for name, key in keys.items() if key in st.session_state}
    return choices | {REPORT: choices.get(REPORT, {}) | written}


def work_with_choices() -> Work:
    """With the settings, each study's options and the report's fields as they are now."""
    ticked = (name for name in OUTLINES if st.session_state.get(book_key(f"report holds {name}")))
    return replace(work(), choices=_choices(), in_report=tuple(ticked))


def latest_results() -> dict[str, object]:
    """The last result of each study that the user has run on this book, the latest last."""
    return cast(dict[str, object], st.session_state.setdefault("results", {}))


def remembered(study: str, book: Book, key: Hashable, compute: Callable[[], Result]) -> Result:
    """A study's result for these settings, computed once and recorded as its latest."""
    result = book.cached((study, key), compute)
    latest_results().pop(study, None)
    latest_results()[study] = result
    match key:
        case (Settings() as settings, Options() as options) if type(options) in _CHOICE_NAMES:
            note_run(settings, options)
    return result


def note_run(settings: Settings, options: Options) -> None:
    st.session_state.setdefault("runs", {})[_CHOICE_NAMES[type(options)]] = settings, options


def is_saved(settings: Settings, options: Options) -> bool:
    """Whether the review holds that study's result under just these choices."""
    saved = work().results.get(_CHOICE_NAMES[type(options)])
    before = saved and (Settings.among(saved.settings), type(options).among(saved.settings))
    return before == (settings, options)
