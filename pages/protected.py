from dataclasses import replace

import streamlit as st

from fairness_core.exhibits.group_words import VERDICT_METHOD
from fairness_core.studies.protected.sections import FACTOR_SECTIONS, GROUP_SECTIONS, summary
from fairness_core.studies.protected.study import STUDY
from fairness_core.ui import controls, page, sections, show
from fairness_core.ui.screens.protected import ask_options, finish_fitting, want_models

book = page.begin_with_book("Protected groups")
settings = controls.settings()
answer_slot = st.container()
options = ask_options(book, settings)
with answer_slot:
    # The models take seconds to fit, so they wait for a tab that needs them.
    result = page.result_of(STUDY, book, settings, replace(options, factor=()))
    sections.opening(summary(result))

writers = GROUP_SECTIONS | FACTOR_SECTIONS
for place in sections.open_tab(list(writers), "protected_tab"):
    title = list(writers)[place]
    want_models(options, is_needed=title in FACTOR_SECTIONS)
    shown = page.result_of(STUDY, book, settings, options) if title in FACTOR_SECTIONS else result
    section = writers[title](shown)
    sections.whole(replace(section, answer=None) if title == "Mispricing" else section)
    show.note(*(note for note in shown.notes if note not in result.notes))
show.method([*STUDY.method, *VERDICT_METHOD])


finish_fitting(book)
