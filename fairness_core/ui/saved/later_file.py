"""Asks for the next period's file, and adds it to the review."""

from dataclasses import replace

import streamlit as st

from fairness_core import wording
from fairness_core.exhibits import data_checks
from fairness_core.exhibits.control_totals import totals_exhibit
from fairness_core.exhibits.group_words import rows_sentence
from fairness_core.grouping.usable_factors import likely_period
from fairness_core.reading.book import Book
from fairness_core.reading.fingerprints import BOOK, CLAIMS_FILE
from fairness_core.reading.provenance import Provenance
from fairness_core.reading.table import Table
from fairness_core.ui import controls, progress, show, state
from fairness_core.ui.saved import saving
from fairness_core.ui.saved.owner import own_workspace
from fairness_core.ui.upload.files import Upload, ask_sheet, with_chosen_sheet
from fairness_core.ui.upload.folder_picker import ask_name, from_folder
from fairness_core.workspace.next_file import NEW_PERIOD_COLUMN, NextFile, options_for_next

_BOOK, _CLAIMS, _DRAFT = "later policies", "later claims", "later book"
_OVERLAP = {
    False: "They are further rows: keep both",
    True: "They are newer figures: replace the review's rows of those periods",
}


def _take(slot: str, source: str) -> None:
    chosen, st.session_state[slot] = st.session_state[f"{slot} {source}"], None
    with progress.explaining(stop=False):
        if chosen:
            st.session_state[slot] = (Upload.of if source == "file" else from_folder)(chosen)


def _ask_table(name: str, label: str, book: Book) -> Table | None:
    """Read as the review's first file was. Its sheet may be named for its own period."""
    slot = state.book_key(name)
    st.file_uploader(label, key=f"{slot} file", on_change=_take, args=(slot, "file"))
    ask_name(name, f"{slot} name", lambda: _take(slot, "name"))
    if (upload := st.session_state.get(slot)) is None:
        return None
    role = CLAIMS_FILE if name == _CLAIMS else BOOK
    options = with_chosen_sheet(upload, options_for_next(book, state.work().added_files, role))
    with progress.working(heavy=upload.is_heavy(options)):
        table: Table | str = upload.read(options)
    ask_sheet(upload, f"Sheet of {upload.name}")
    if isinstance(table, str):
        show.error(table)
        return None
    return table


def _ask_periods(book: Book, table: Table, claims: Table | None) -> NextFile | None:
    names = [each.name for each in book.table.columns if each not in book.role_columns]
    names += [name for name in book.roles.id if name not in names]
    usual = state.work_with_choices().choices.get("monitor", {}).get("period")
    usual = usual or book.roles.policy_period or likely_period(book)

    def typed(label: str, example: str) -> str:
        key = state.book_key(label)
        return st.text_input(
            label, key=key, placeholder=example, width=260, **controls.KEEP
        ).strip()

    with st.container(horizontal=True):
        column = st.selectbox(
            "The column that dates each row",
            names,
            names.index(usual) if usual in names else None,
            key=state.book_key("later period"),
            placeholder="None: I will name the periods",
            width=300,
            **controls.KEEP,
        )
        period = column or NEW_PERIOD_COLUMN
        earlier = book.table.find(period) or typed("Period of the review's rows", "2025 Q1")
        later = table.find(period) or typed("Period of the new rows", "2025 Q2")
    if not earlier or not later:
        return None
    given = (each if isinstance(each, str) else "" for each in (earlier, later))
    return NextFile(book, table, claims, period, *given)


def _ask_to_restate(later: NextFile) -> bool | None:
    if not later.overlap:
        return False
    show.warning(f"The review already has rows for {wording.listed(later.overlap)}.")
    key = state.book_key(f"later overlap {later.overlap}")
    return st.radio("The new file's rows for them", _OVERLAP, None, _OVERLAP.__getitem__, key=key)


def _draft(later: NextFile, restate: bool) -> Book:
    slot = state.book_key(_DRAFT)
    key = later.table, later.claims_table, later.period, later.earlier_period, later.later_period
    if st.session_state.get(slot, (None, None))[0] != (key, restate):
        st.session_state[slot] = (key, restate), later.combined(restate=restate)
    combined: Book = st.session_state[slot][1]
    return combined


def _reconcile(later: NextFile, restate: bool) -> Book:
    with progress.working():
        combined = _draft(later, restate)
        totals, provenance = totals_exhibit(combined), Provenance.of(combined)
    show.heading("Reconcile the totals")
    periods, before = wording.listed(later.later_periods), later.book.rows_used
    said = f"{later.table.name} has {wording.counted(later.table.rows, 'row')}, for {periods}."
    said += f" The review goes from {before:,} to {combined.rows_used:,} rows in use."
    unmatched = data_checks.unmatched_sentence(provenance.checks)
    show.sentences([said, rows_sentence(provenance), unmatched])
    show.table(totals)
    for message in (*later.remarks(), *data_checks.warning_messages(provenance)):
        show.warning(message)
    return combined


def _adopt(later: NextFile, combined: Book, *, as_copy: bool) -> None:
    work, workspace = state.work_with_choices(), own_workspace()
    monitor = work.choices.get("monitor", {}) | {"period": later.period}
    files = later.joined_files(work.added_files)
    for name in (_BOOK, _CLAIMS, _DRAFT):
        st.session_state.pop(state.book_key(name), None)
    choices = work.choices | {"monitor": monitor}
    state.load_review(combined, replace(work, results={}, added_files=files, choices=choices))
    if workspace and work.listing:
        with progress.working():
            saving.save(workspace, work.listing.name, combined, as_copy=as_copy)


def offer(book: Book) -> bool:
    """True once the file has been added."""
    show.sentences(
        [
            "Give the next period's file. It needs the same columns, and gets this review's "
            "mapping, basis and settings. The Monitor then follows the book through the periods."
        ]
    )
    table, claims = _ask_table(_BOOK, "The next file, one row a policy", book), None
    if book.claims_table:
        claims = _ask_table(_CLAIMS, "Its claims file", book)
    if table is None or (book.claims_table and claims is None):
        return False
    if (later := _ask_periods(book, table, claims)) is None:
        return False
    with progress.working():
        later.check(state.work().added_files)
    if (restate := _ask_to_restate(later)) is None:
        return False
    combined, is_saved = _reconcile(later, restate), bool(state.work().listing)
    with st.container(horizontal=True, vertical_alignment="center"):
        action = "Add it and save" if is_saved else "Add it"
        is_wanted = st.button(action, type="primary", icon=":material/add:")
        as_copy = is_saved and st.checkbox("Keep the earlier version too", restate)
    if is_wanted:
        _adopt(later, combined, as_copy=as_copy)
    return is_wanted
