from dataclasses import replace

import streamlit as st

from fairness_core import wording
from fairness_core.evidence.chapters import reconciliation
from fairness_core.studies.catalogue import OUTLINES
from fairness_core.ui import page, show, state
from fairness_core.ui.screens import documents, protected, report
from fairness_core.ui.screens.review import current_review

book = page.begin_with_book("Report")
if book.roles.prediction or not state.latest_results():
    current_review(book)
protected.finish_fitting(book)

answer_slot = st.container()
with st.container(border=True):
    details = report.ask_details()
    options = report.ask_options()
wanted = report.files_are_wanted(options)
made = report.current_report(
    book, details, options if wanted else replace(options, robustness=False)
)

covered = [entry.study.title for entry in made.entries]
missing = [study.title for study in OUTLINES.values() if study.title not in covered]
with answer_slot:
    show.answer(made.document.verdict)
    show.note(
        f"The report covers: {wording.listed(covered, 9)}.",
        f"Visit a study's page to add it: {wording.listed(missing, 9)}." if missing else "",
    )

if reconciliation.has_added_premiums(made.entries):
    show.warning(reconciliation.NOT_FROM_THE_FILE)
if wanted:
    report.downloads(made, "report")
    show.note("After changing a field, click outside it before you download.")
    st.divider()
    show.heading("What the report says")
    documents.browse(made.document, "preview")
