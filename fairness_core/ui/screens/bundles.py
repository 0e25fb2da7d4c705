"""The parts of the page that opens a bundle: its upload, its verification and its reuse."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, cast

import streamlit as st

from fairness_core import demo
from fairness_core.errors import InputError
from fairness_core.evidence.build import repeat_report
from fairness_core.evidence.bundle import Bundle, open_bundle
from fairness_core.evidence.document import part
from fairness_core.evidence.outcome import Verification
from fairness_core.evidence.verification import verify_bundle
from fairness_core.locations import DATA
from fairness_core.ui import page, show, state
from fairness_core.ui.screens import documents
from fairness_core.ui.screens.report import downloads
from fairness_core.ui.upload.files import Upload
from fairness_core.workspace.from_bundle import review_of

Result = TypeVar("Result")

_MOST_DIFFERENCES = 500
_BUNDLE, _VERIFIED, _REPEATED = "bundle", "bundle verified", "bundle repeated"
_REVIEW = "bundle review"


def _forget() -> None:
    for key in (_BUNDLE, _VERIFIED, _REPEATED, _REVIEW):
        st.session_state.pop(key, None)


def current_bundle() -> Bundle | None:
    """The bundle stays open on a change of page, though the uploader forgets its file."""
    file = st.file_uploader("Evidence bundle (.zip)", key="bundle file", on_change=_forget)
    if file is not None and _BUNDLE not in st.session_state:
        with page.working():
            st.session_state[_BUNDLE] = open_bundle(file, file.name)
    return cast(Bundle | None, st.session_state.get(_BUNDLE))


def _named(upload: Upload) -> Path:
    """Under its own name, which the report shows, unless that could be more than a name."""
    name = re.sub(r"[^\w .()+,-]", "_", upload.name)[-60:].strip(". ") or "upload"
    return upload.locate().replace(upload.locate().with_name(name))


def _on_files(bundle: Bundle, key: str, ask: str, work: Callable[..., Result]) -> Result | None:
    """Ask for as many files as the bundle had, and keep the result until they change."""

    def forget() -> None:
        st.session_state.pop(key, None)

    labels = [ask, "Its claims file"][: max(1, len(bundle.inputs))]
    files: list[Any] = [
        column.file_uploader(label, key=f"{key} {label}", on_change=forget)
        for column, label in zip(st.columns(len(labels)), labels, strict=True)
    ]
    if key not in st.session_state and all(file is not None for file in files):
        with page.working() as job:
            uploads = [Upload.of(file) for file in files]  # each copy lasts as long as its upload
            paths = [_named(upload) for upload in uploads]
            claims = {"claims_file": paths[1]} if paths[1:] else {}
            st.session_state[key] = job.run(partial(work, bundle, paths[0], **claims))
    return cast(Result | None, st.session_state.get(key))


def _verify_and_read(bundle: Bundle, data: Path, claims_file: Path | None = None) -> Verification:
    """The very files that were reviewed also make a review to go on with."""
    result = verify_bundle(bundle, data, claims_file)
    st.session_state.pop(_REVIEW, None)
    if not any(each.kind in ("input", "study") for each in result.differences):
        try:
            book, work = review_of(bundle, data, claims_file)
        except InputError as error:  # today's reader may refuse what an earlier one took
            note = f"It cannot open as a live review. {error.message}"
            return replace(result, notes=(*result.notes, note))
        st.session_state[_REVIEW] = book, replace(work, synthetic=data == DATA / demo.BOOK_FILE)
    return result


def _offer_demo(bundle: Bundle) -> None:
    """Whoever tried the demo has its bundle, but never held its file."""
    path = DATA / demo.BOOK_FILE
    if [file.size for file in bundle.inputs] == [path.stat().st_size] and st.button(
        "Verify with the demo book"
    ):
        with page.working() as job:
            st.session_state[_VERIFIED] = job.run(partial(_verify_and_read, bundle, path))


def is_verified() -> bool:
    return _VERIFIED in st.session_state and st.session_state[_VERIFIED].matches


def _offer_review() -> None:
    """It opens by itself only where that would replace nothing."""
    if (review := st.session_state.get(_REVIEW)) is None:
        return
    if state.current_book() is None:
        state.load_review(*review)
    with st.container(horizontal=True, vertical_alignment="center"):
        if state.current_book() is review[0]:
            show.sentences(["It is now a live review, with the bundle's columns and settings."])
            st.page_link("pages/summary.py", label="Go to its Summary", icon=":material/balance:")
        elif st.button("Open as a live review", type="primary", icon=":material/folder_open:"):
            state.load_review(*review)
            st.switch_page("pages/summary.py")
        else:
            show.note("It takes the place of the book that is open. Save that first, to keep it.")


def verification(bundle: Bundle) -> None:
    names = " and ".join(f"“{file.name}”" for file in bundle.inputs) or "a data frame"
    show.sentences([f"The bundle was made from {names}. Upload it to compute every figure again."])
    _offer_demo(bundle)
    if result := _on_files(bundle, _VERIFIED, "The file that was reviewed", _verify_and_read):
        show.answer(result.answer)
        _offer_review()
        if not result.matches:
            show.table(result.table(_MOST_DIFFERENCES))
        show.note(*result.notes)


def repetition(bundle: Bundle) -> None:
    show.sentences(["Give a later file with the same columns. It gets this bundle's settings."])
    made = _on_files(bundle, _REPEATED, "The new file", repeat_report)
    if made and made.changes:
        show.answer(made.changes.answer)
        downloads(made, "repeated")
        documents.parts([part("", (), *made.changes.chapter().parts[0].exhibits)], "changes")
