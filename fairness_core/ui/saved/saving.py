"""The line under each page's title: which book this is, and the way to save its review."""

from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from pathlib import PurePath

import streamlit as st

from fairness_core import wording
from fairness_core.errors import InputError
from fairness_core.reading.book import Book
from fairness_core.settings import Settings
from fairness_core.studies.audit.options import AuditOptions
from fairness_core.studies.catalogue import study_named
from fairness_core.studies.result import Result
from fairness_core.ui import progress, show, state
from fairness_core.ui.saved import visits
from fairness_core.ui.saved.owner import SAVING_IS_OFF, own_workspace
from fairness_core.workspace.contents import SETTINGS, SUMMARY, SavedResult, Work, save_review
from fairness_core.workspace.store import LONGEST_NAME, Workspace


def when(moment: str) -> str:
    """In the server's time zone."""
    local = datetime.fromisoformat(moment).astimezone()
    return f"{local.day} {local:%b %Y, %H:%M}"


def _with_current_summary(book: Book, work: Work) -> Work:
    """The user may have changed a setting on another page, or never opened the Summary."""
    settings = Settings.among(work.choices.get(SETTINGS, {}))
    options = AuditOptions.among(work.choices.get(SUMMARY, {}))
    is_live = SUMMARY in state.latest_results()
    if not book.roles.prediction or (work.saved_summary(settings, options) and not is_live):
        return work
    compute = partial(study_named(SUMMARY).run, book, settings, options)
    try:
        state.remembered(SUMMARY, book, (settings, options), compute)
    except InputError:  # the work is still worth saving; the Summary will say what is wrong
        state.latest_results().pop(SUMMARY, None)
    return replace(work, results={k: v for k, v in work.results.items() if k != SUMMARY})


def _written_up(result: Result, work: Work) -> SavedResult:
    now = datetime.now(UTC).isoformat(timespec="seconds")
    with wording.in_currency(result.settings.currency):
        return SavedResult.of(result, now, state.asked_of(result.study_name), work)


def save(workspace: Workspace, name: str, book: Book, *, as_copy: bool = False) -> Work:
    work = _with_current_summary(book, state.work_with_choices())
    live = {r.study_name: r for r in state.latest_results().values() if isinstance(r, Result)}
    results = work.results | {study: _written_up(result, work) for study, result in live.items()}
    work = replace(work, results=results, listing=None if as_copy else work.listing)
    state.keep_work(work := save_review(workspace, name, book, work))
    return work


def _ask_name(book: Book, work: Work) -> tuple[str, bool] | None:
    """The name, and whether a copy is wanted, once the user has asked to save."""
    first = work.listing.name if work.listing else PurePath(book.table.name).stem[:LONGEST_NAME]
    with st.form("save review", border=False):
        key = state.book_key(f"review name {first}")
        name = st.text_input("Name of the review", first, LONGEST_NAME, key=key)
        show.note(
            "This keeps a copy of the data, with the mapping, settings, results and answers. "
            f"Unsaved work survives a reload, but goes {visits.kept_for()} after its tab closes."
        )
        with st.container(horizontal=True):
            plainly = st.form_submit_button("Save review", type="primary")
            as_copy = bool(work.listing) and st.form_submit_button("Save as a copy")
    return (name, as_copy) if plainly or as_copy else None


def _announce(before: Work, after: Work, name: str, *, as_copy: bool) -> None:
    assert after.listing
    words = f"Saved as “{after.listing.name}”."
    if before.listing and not as_copy and before.listing.id != after.listing.id:
        show.warning(
            f"Another tab changed this review meanwhile, and nothing was replaced. {words}"
        )
    elif after.listing.name != " ".join(name.split()):
        show.warning(f"Another review has that name, or this one was renamed. {words}")
    else:
        st.toast(show.markdown_text(words), icon=":material/check:")


def bar(book: Book) -> None:
    workspace, work, asked = own_workspace(), state.work(), None
    with st.container(horizontal=True, vertical_alignment="center"):
        show.book_line(book, synthetic=state.is_synthetic())
        status = st.container(width="content")
        with st.popover("Save", icon=":material/save:", type="tertiary"):
            if workspace:
                asked = _ask_name(book, work)
            else:
                show.note(SAVING_IS_OFF)
    if workspace and asked:
        name, as_copy = asked
        with progress.working(stop=False):
            _announce(work, save(workspace, name, book, as_copy=as_copy), name, as_copy=as_copy)
    if listing := state.work().listing:
        words = f"“{listing.name}”, saved {when(listing.saved)}"
        status.caption(show.markdown_text(words), width="content")
