"""The Report page's parts: the reviewer's fields, the studies to include, and the downloads."""

import re
from functools import partial
from typing import Any

import streamlit as st

from fairness_core.reading.book import Book
from fairness_core.report.evidence import pdf
from fairness_core.report.evidence.document import LONGEST_DETAIL, Details
from fairness_core.report.evidence.entries import Entry
from fairness_core.report.evidence.filing import MIN_SIZE, Report, ReportOptions
from fairness_core.report.evidence.registry import STUDIES
from fairness_core.ui import page, show, state
from fairness_core.ui.controls import KEEP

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
    def limits(name: str) -> dict[str, Any]:
        return {
            "key": f"report {name}",
            "max_chars": LONGEST_DETAIL[name],
            **KEEP,
        }

    left, right = st.columns(2)
    return Details(
        model_name=left.text_input("Model's name", **limits("model_name")),
        reviewer=right.text_input("Reviewer", **limits("reviewer")),
        purpose=left.text_area("Purpose of the model", **limits("purpose")),
        comments=right.text_area("Comments", **limits("comments")),
    )


def ask_options() -> ReportOptions:
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        min_size = st.number_input(
            "Smallest group shown",
            1,
            10**6,
            MIN_SIZE,
            key="report min_size",
            help="Groups of fewer policies are pooled or left out, in every file.",
            width=200,
            **KEEP,
        )
        robustness = st.toggle(
            "Try other group counts, seeds and a cap",
            True,
            key="report robustness",
            help="Shows whether each finding survives them. If this is off, the report says so.",
            **KEEP,
        )
    return ReportOptions(min_size, robustness)


def _entry(book: Book, name: str, result: Any, options: ReportOptions) -> Entry:
    study = STUDIES[name]

    def compute() -> tuple[Any, Entry]:
        tried = None
        if options.robustness and study.retry:
            tried = study.retry(book, result)
        return result, Entry.of(study, result, tried, options.min_size)

    # The result is kept beside its entry, so that its id cannot pass to another.
    return book.cached(("report entry", id(result), options), compute)[1]


def current_report(book: Book, details: Details, options: ReportOptions) -> Report:
    """The latest result of every study that the user has run."""
    results = state.latest_results()
    with page.working() as job:
        run = [name for name in STUDIES if name in results]
        entries = [job.run(partial(_entry, book, name, results[name], options)) for name in run]
        made = Report(entries, options, details)
        _ = made.document
    return made


def _pdf_button(made: Report, name: str, key: str) -> None:
    """Made on request and before the download, since a download cannot say why it failed."""
    label, mime, _ = _FORMS["pdf"]
    if pdf.find_browser() is None:
        st.button(label, disabled=True, width="stretch", key=f"{key} no pdf")
        show.note(pdf.NO_BROWSER)
        return
    contents = (list(made.entries), made.options, made.details, made.baseline)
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
    st.download_button(
        label,
        content,
        file_name=name,
        mime=mime,
        key=f"{key} {label}",
        on_click="ignore",
        type="primary" if name.endswith(".zip") else "secondary",
        icon=":material/download:",
        width="stretch",
    )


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
