"""An upload, its guessed columns, and the totals to reconcile before it becomes the book."""

from dataclasses import replace
from functools import partial
from typing import cast

import streamlit as st

from fairness_core import wording
from fairness_core.exhibits import data_checks
from fairness_core.exhibits.control_totals import totals_exhibit
from fairness_core.exhibits.group_words import rows_sentence
from fairness_core.reading.basis_checks import looks_charged, loss_ratio
from fairness_core.reading.book import Book
from fairness_core.reading.guessing.roles import Guess, guess_roles
from fairness_core.reading.provenance import Provenance
from fairness_core.reading.table import Table
from fairness_core.settings import FileOptions, Roles
from fairness_core.ui import page, show, state
from fairness_core.ui.upload.files import Upload, ask_file_options, ask_sheet, with_chosen_sheet
from fairness_core.ui.upload.folder_picker import ask_name, from_folder
from fairness_core.ui.upload.roles import ask_roles

_BOOK, _CLAIMS, _DRAFT, _GUESS = "upload", "claims_upload", "draft_book", "guessed_roles"
_WARNINGS_SHOWN = 3
_LOADED = 0.75  # an A/E below this is likelier a loading than a fault


def _take(slot: str, source: str) -> None:
    """Called only when the user acts: a change of page also empties the uploader."""
    chosen, st.session_state[slot] = st.session_state[f"{slot} {source}"], None
    with page.explaining(stop=False):
        if chosen:
            st.session_state[slot] = (Upload.of if source == "file" else from_folder)(chosen)
    st.session_state.pop(_DRAFT, None)
    st.session_state.pop(_GUESS, None)
    has_claims = any(st.session_state.get(f"{_CLAIMS} {each}") for each in ("file", "name"))
    if slot == _BOOK and not has_claims:
        st.session_state.pop(_CLAIMS, None)


def is_under_way() -> bool:
    """Whether there is an upload that has not become the user's book."""
    draft = st.session_state.get(_DRAFT)
    return bool(st.session_state.get(_BOOK)) and (
        draft is None or draft is not state.current_book()
    )


def ask_files() -> None:
    for slot, label in (
        (_BOOK, "One row a policy, with its premium. CSV, Excel, Parquet or SAS."),
        (_CLAIMS, "One row a claim, if claims are in a file of their own."),
    ):
        st.file_uploader(label, key=f"{slot} file", on_change=_take, args=(slot, "file"))
        kind = "policies" if slot == _BOOK else "claims"
        ask_name(kind, f"{slot} name", partial(_take, slot, "name"))


def _open(upload: Upload, options: FileOptions, sheet_label: str) -> Table:
    options = with_chosen_sheet(upload, options)
    with page.working(heavy=upload.is_heavy(options)):
        table = upload.read(options)
    ask_sheet(upload, sheet_label)
    if isinstance(table, str):
        show.error(table)
        st.stop()
    with st.expander(show.markdown_text(f"First rows of {table.name}")):
        st.dataframe(table.preview(), hide_index=True, alt=f"The first rows: {sheet_label}")
        show.note(*table.notes)
    return table


def _guess(table: Table, claims: Table | None) -> Guess:
    """Once for each reading, since it looks at the values."""
    tables, guess = st.session_state.get(_GUESS, (None, None))
    if tables != (table, claims):
        guess = guess_roles(table, claims)
        st.session_state[_GUESS] = (table, claims), guess
    return cast(Guess, guess)


def _draft(table: Table, roles: Roles, claims: Table | None) -> Book:
    book: Book | None = st.session_state.get(_DRAFT)
    if book is None or (book.table, book.roles, book.claims_table) != (table, roles, claims):
        book = st.session_state[_DRAFT] = Book(table, roles, claims)
    return book


def _reconcile(table: Table, roles: Roles, claims: Table | None) -> Book:
    with page.working():
        book = _draft(table, roles, claims)
        totals, provenance = totals_exhibit(book), Provenance.of(book)
    show.heading("Reconcile the totals")
    show.sentences([rows_sentence(provenance), data_checks.unmatched_sentence(provenance.checks)])
    show.table(totals)
    used = {column.name for column in book.role_columns}
    parts = _guess(table, claims).premium_parts
    if 0 < len(unused := [name for name in parts if name not in used]) < len(parts):
        show.note(
            f"Premiums with no claims to pair with are not reviewed: {wording.listed(unused)}."
        )
    messages = data_checks.warning_messages(provenance)
    for message in messages[:_WARNINGS_SHOWN]:
        show.warning(message)
    if more := messages[_WARNINGS_SHOWN:]:
        with st.expander(wording.counted(len(more), "more warning")):
            for message in more:
                show.warning(message)
    return book


def _ask_if_charged(book: Book) -> bool:
    """Loaded prices that were taken for risk premiums would all seem to be too high."""
    if not book.roles.prediction or looks_charged(book) or not 0 < loss_ratio(book) < _LOADED:
        return False
    return st.checkbox(
        f"These are charged prices, with a loss ratio of {wording.percent(loss_ratio(book))}: "
        "compare the groups with each other",
        value=True,
        help="Clear this for risk premiums, which should equal the claims. Their level is then "
        "tested too.",
    )


def confirm() -> bool:
    """Walk the user through an upload. True once it has become their book."""
    upload: Upload | None = st.session_state.get(_BOOK)
    second: Upload | None = st.session_state.get(_CLAIMS)
    if upload is None:
        if second:
            st.info("Now add the file of policies that these claims belong to.")
        return False
    show.heading(f"Check the columns of {upload.name}")
    show.note("These are guesses. Correct any that are wrong, check the totals below, and go on.")
    with st.expander("How to read the file"):
        options, date_order = ask_file_options(upload)
    table, claims = _open(upload, options, "Sheet"), None
    if second:
        shared = replace(options, header_row=None, delimiter=None)
        claims = _open(second, shared, "Sheet of the claims file")
    names = [column.name for each in (table, claims) if each for column in each.columns]
    identity = f"{upload.file_id} {hash(tuple(names))}"
    with st.container(border=True):
        roles = ask_roles(table, claims, _guess(table, claims), identity, date_order)
    if roles is None:
        st.info("Choose the claims and the prediction of each coverage.")
        return False
    book = _reconcile(table, roles, claims)
    is_charged = _ask_if_charged(book)
    action = "Review this book" if roles.prediction else "Fit premiums to this book"
    if not st.button(action, type="primary", icon=":material/arrow_forward:"):
        return False
    state.load_book(book)
    if is_charged:
        st.session_state[state.book_key("rebalance")] = True
    return True
