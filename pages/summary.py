import streamlit as st

from fairness_core.exhibits.group_words import VERDICT_METHOD, rows_sentence
from fairness_core.studies.audit import words
from fairness_core.ui import controls, page, show
from fairness_core.ui.saved import saved_summary
from fairness_core.ui.screens import inside, summary
from fairness_core.ui.screens.audit import ask_options

NEXT = (
    (
        "segments",
        "What would fix it?",
        "Each factor in full, and trial corrections.",
    ),
    ("deciles", "How sure is this?", "Each decile's intervals, and the evidence for its verdict."),
    ("report", "Can I prove it?", "A report to file, and evidence that anyone can reproduce."),
)

book = page.begin_with_book("Summary")
settings, options = controls.settings(), ask_options(book)
saved_summary.show_if_unchanged(settings, options)
audit = summary.current_audit(book, settings, options, st.empty())

summary.opening(audit)
summary.findings(audit)
summary.deciles(audit)
summary.leads(audit)
summary.limits(audit)
summary.figures(audit)
show.method(
    [*words.METHOD, words.method_sentence(audit), *VERDICT_METHOD, rows_sentence(audit.provenance)]
)
show.signposts("Where to go next", NEXT)
inside.open_if_asked(book, audit)
