"""The Report page's parts: the reviewer's fields, the studies to include, and the downloads."""

import re
from collections.abc import Mapping
from functools import partial
from typing import Any

import streamlit as st

from fairness_core.evidence.chapters import answers
from fairness_core.evidence.entries import Entry
from fairness_core.evidence.forms import pdf
from fairness_core.evidence.options import Details, ReportOptions
from fairness_core.evidence.report import Report
from fairness_core.evidence.responses import Response
from fairness_core.reading.book import Book
from fairness_core.settings import Settings
from fairness_core.studies.audit.results import Audit
from fairness_core.studies.catalogue import OUTLINES, study_named
from fairness_core.studies.review.options import ReviewOptions
from fairness_core.ui import controls, page, show, state
from fairness_core.ui.controls import KEEP
from fairness_core.ui.screens import audit
from fairness_core.ui.screens.checklist import Request

_SLOW = "Trying other settings repeats each study several times. Turn it off for a quick draft."
_FORMS = {
    "zip": ("Evidence bundle", "application/zip", "Report, workbook and results, to verify."),
    "html": ("HTML report", "text/html", "One file that works offline."),
    "pdf": ("PDF report", "application/pdf", "With contents and page numbers, to file."),
    "xlsx": (
        "Workbook",
        "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
        "Every table, as numbers.",
    ),
}


def ask_details() -> Details:
    written, declared = {}, Details.declared()
    fields = ("model_name", "reviewer", "purpose", "comments")
    for place, (column, name) in enumerate(zip([*st.columns(2)] * 2, fields, strict=True)):
        ask, most = (
            column.text_input if place < 2 else column.text_area,
            declared[name].kind.bounds[1],
        )
        written[name] = ask(declared[name].label, key=f"report {name}", max_chars=int(most), **KEEP)
    return Details(**written)


def ask_options() -> ReportOptions:
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        min_size = controls.control(ReportOptions, "min_size", "report min_size", width=200)
        return ReportOptions(
            min_size, controls.control(ReportOptions, "robustness", "report robustness")
        )


def _entry(book: Book, name: str, result: Any, options: ReportOptions) -> Entry:
    def compute() -> tuple[Any, Entry]:
        return result, Entry.of(study_named(name), book, result, options)

    # The result is kept beside its entry, so that its id cannot pass to another.
    return book.cached(("report entry", id(result), options), compute)[1]


def always_held(book: Book) -> dict[str, Request]:
    """The audit as the Summary has it, and the review of deciles, however its page is grouped."""
    if not book.roles.prediction:
        return {}
    return {
        "audit": Request(book, audit.ask_options(book)),
        "review": Request(book, ReviewOptions()),
    }


def current_report(
    requests: Mapping[str, Request], settings: Settings, details: Details, options: ReportOptions
) -> Report:
    """Of these studies and no others, whichever pages the user has seen."""
    entries, filed = [], tuple[Response, ...]()
    for name in filter(requests.__contains__, OUTLINES):
        book, chosen = requests[name].book, requests[name].options
        result = page.result_of(study_named(name), book, settings, chosen)
        with page.working() as job:
            entries.append(job.run(partial(_entry, book, name, result, options)))
        if isinstance(result, Audit):
            filed = answers.to_file(result, state.work().responses, options.min_size)
    made = Report(entries, options, details, responses=filed)
    with page.working():
        _ = made.document
    return made


def _pdf_button(made: Report, name: str, key: str) -> None:
    """Made on request and before the download, since a download cannot say why it failed."""
    label, mime, _ = _FORMS["pdf"]
    if pdf.find_browser() is None:
        st.button(label, disabled=True, width="stretch", key=f"{key} no pdf")
        show.note(pdf.NO_BROWSER)
        return
    contents = (list(made.entries), made.options, made.details, made.baseline, made.responses)
    slot = st.empty()
    if st.session_state.get(f"{key} pdf", (None,))[0] != contents:
        if not slot.button(
            "Make the PDF", icon=":material/print:", width="stretch", key=f"{key} make"
        ):
            return
        with page.working(heavy=True):
            st.session_state[f"{key} pdf"] = contents, made.to_bytes("pdf")
    printed = st.session_state[f"{key} pdf"][1]
    with slot:
        _button(label, printed, f"{name}.pdf", mime, key)


def _button(label: str, content: Any, name: str, mime: str, key: str) -> None:
    kind = "primary" if name.endswith(".zip") else "secondary"
    show.download(label, content, name, mime, key=f"{key} {label}", type=kind, width="stretch")


def downloads(made: Report, key: str) -> None:
    words = f"fairness review {made.details.model_name[:60]} {made.created[:10]}"
    name = re.sub(r"\W+", "_", words).lower()
    for column, (kind, (label, mime, about)) in zip(st.columns(4), _FORMS.items(), strict=True):
        with column:
            if kind == "pdf":
                _pdf_button(made, name, key)
            else:
                _button(label, partial(made.to_bytes, kind), f"{name}.{kind}", mime, key)
            show.note(about)


def files_are_wanted(options: ReportOptions) -> bool:
    """A button comes first: the reruns are slow, and a download would miss the last words typed."""
    key, slot = state.book_key("report ready"), st.empty()
    if not st.session_state.get(key):
        with slot.container(horizontal=True, vertical_alignment="center"):
            icon = ":material/description:"
            st.session_state[key] = st.button("Prepare the files", type="primary", icon=icon)
            show.note(_SLOW if options.robustness else "")
    if st.session_state[key]:
        slot.empty()
    return bool(st.session_state[key])
