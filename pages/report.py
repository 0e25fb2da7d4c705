from dataclasses import replace

import streamlit as st

from fairness_core import wording
from fairness_core.evidence.chapters import reconciliation
from fairness_core.ui import controls, page, show
from fairness_core.ui.screens import checklist, documents, report

book = page.begin_with_book("Report")
settings = controls.settings()
requests = report.always_held(book)

answer_slot = st.container()
with st.container(border=True):
    show.caption("Further studies to include")
    requests |= checklist.ask(book, settings)
if not requests:
    answer_slot.info("Without a premium there is nothing to audit. Tick a study to report on.")
    st.stop()
with st.container(border=True):
    details = report.ask_details()
    options = report.ask_options()
wanted = report.files_are_wanted(options)
made = report.current_report(
    requests, settings, details, options if wanted else replace(options, robustness=False)
)

with answer_slot:
    show.answer(made.document.verdict)
    covered = [entry.study.title for entry in made.entries]
    show.note(f"The report covers: {wording.listed(covered, len(covered))}.")

if reconciliation.has_added_premiums(made.entries):
    show.warning(reconciliation.NOT_FROM_THE_FILE)
if wanted:
    report.downloads(made, "report")
    show.note("After changing a field, click outside it before you download.")
    st.divider()
    show.heading("What the report says")
    documents.browse(made.document, "preview")
