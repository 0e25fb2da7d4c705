from dataclasses import replace
from functools import partial

import streamlit as st

from fairness_core import wording
from fairness_core.exhibits.sections import Section
from fairness_core.studies.trust import words
from fairness_core.studies.trust.analysis import group_labels
from fairness_core.studies.trust.options import TrustOptions
from fairness_core.studies.trust.study import STUDY
from fairness_core.ui import controls, page, sections, show, state
from fairness_core.ui.screens.segments import coverage_choice

book = page.begin_with_book("Can I trust this?")
answer_slot = st.container()
with st.container(horizontal=True):
    by, coverage = controls.group_by(book, TrustOptions), coverage_choice(book)
settings, options = controls.settings(), TrustOptions(by=by, coverage=coverage)
with page.working():
    labels = group_labels(book, settings, options)
with st.container(horizontal=True, vertical_alignment="bottom"):
    ask = partial(controls.control, TrustOptions)
    options = replace(
        options,
        overcharge=ask(
            "overcharge",
            "trust_overcharge",
            among=(0.05, 0.1, 0.2, 0.3, 0.5, 1.0),
            format_func=wording.level,
            width=130,
        ),
        target=ask(
            "target",
            state.book_key("trust_target"),
            among=labels,
            placeholder="Most premium",
            width=180,
        ),
        claim_sizes=ask(
            "claim_sizes",
            "trust_sizes",
            format_func={"book": "The book", "group": "Each group"}.get,
            width=180,
        ),
        books=ask("books", "trust_books", among=(40, 100, 200, 1000), width=150),
    )
    # Every book is a whole review, so a change of control must not start hundreds unasked.
    asked = st.session_state.setdefault(state.book_key("trust_asked"), set())
    if st.button("Simulate", type="primary"):
        asked.add((settings, options))
if (settings, options) in asked:
    (section,) = STUDY.sections(page.result_of(STUDY, book, settings, options))
else:
    section = Section("", words.INVITATION)
with answer_slot:
    sections.opening(section)
sections.body(section)
show.method(STUDY.method)
