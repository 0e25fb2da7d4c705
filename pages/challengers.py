from dataclasses import replace

import streamlit as st

from fairness_core.studies.fit import words
from fairness_core.studies.fit.sections import model_section
from fairness_core.studies.fit.study import STUDY
from fairness_core.studies.losses.options import LossOptions
from fairness_core.studies.losses.study import STUDY as LOSSES
from fairness_core.ui import controls, page, sections, show
from fairness_core.ui.screens import challenger_form, challengers

current = page.begin_with_book("Challengers")
book = challengers.original_book(current)
settings = controls.settings()
models_tab, losses_tab = st.tabs(
    ["Pricing models", "Loss distributions"], key="challengers_tab", on_change="rerun"
)

if losses_tab.open:
    with losses_tab:
        answer_slot = st.container()
        with st.container(horizontal=True, gap="medium"):
            coverage = challenger_form.ask_coverage(book)
            chosen = LossOptions(challenger_form.ask_count(book), coverage)
        first, *rest = LOSSES.sections(page.result_of(LOSSES, book, settings, chosen))
        with answer_slot:
            sections.opening(first)
        for section in rest:
            sections.whole(section)
        show.method(LOSSES.method)
    st.stop()

with models_tab:
    answer_slot, options = st.container(), challengers.requested(book)
    with st.expander("Factors, models and validation", expanded=options is None):
        if asked := challenger_form.ask(book):
            challengers.request(book, asked)
            st.rerun()
    with answer_slot:
        if options is None:
            show.answer(words.invitation(has_premiums=bool(book.roles.prediction)))
            st.stop()
        fit = challengers.run(book, settings, options)
        sections.opening(section := STUDY.sections(fit)[0])
    if not fit.ranked:
        st.stop()
    sections.charts(section.charts)
    inside = model_section(fit, fit.model(challengers.offer_next_steps(book, fit)))
    shared = [each for each in section.details if each.answer is None]  # not each model's own
    details = [replace(inside, title="Inside the model"), *shared]
    sections.body(replace(section, charts=(), details=details), "Scores")
    show.method(words.METHOD)
