from dataclasses import replace

import streamlit as st

from fairness_core.exhibits.group_words import VERDICT_METHOD
from fairness_core.studies.protected import further_sections
from fairness_core.studies.protected.sections import FACTOR_SECTIONS, SEARCH, group_sections
from fairness_core.studies.protected.study import STUDY
from fairness_core.ui import controls, page, sections, show, state
from fairness_core.ui.screens import protected as screen

book = page.begin_with_book("Protected groups")
settings = controls.settings()
answer_slot = st.container()
options = screen.ask_options(book, settings)
with answer_slot:
    # The models take seconds to fit, so they wait for a tab that needs them.
    bare, is_saved = (
        replace(options, factor=(), alternatives=False),
        state.is_saved(settings, options),
    )
    result = page.result_of(STUDY, book, settings, bare, for_report=not is_saved)
    if is_saved:  # or this glance would take the place of the whole saved study
        state.note_run(settings, options)
    sections.opening(STUDY.sections(result)[0])

writers = group_sections(result) | FACTOR_SECTIONS | {SEARCH: further_sections.search}
for place in sections.open_tab(list(writers), "protected_tab"):
    title = list(writers)[place]
    needs_factors = title in (*FACTOR_SECTIONS, SEARCH, "Margins")
    if title == SEARCH and not options.alternatives:
        screen.offer_search(options)
        continue
    screen.want_models(options, is_needed=needs_factors)
    shown = page.result_of(STUDY, book, settings, options) if needs_factors else result
    section = writers[title](shown)
    sections.opening(section)
    if title == SEARCH:
        screen.offer_premiums(book, shown)
    sections.body(section)
    show.note(*(note for note in shown.notes if note not in result.notes))
show.method([*STUDY.method, *VERDICT_METHOD])

screen.finish_fitting(book)
