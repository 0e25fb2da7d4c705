import streamlit as st

from fairness_core.exhibits.group_words import rows_sentence
from fairness_core.studies.compare.analysis import MAX_MODELS
from fairness_core.studies.compare.study import STUDY
from fairness_core.ui import controls, page, sections, show, state
from fairness_core.ui.screens import compare, model_picker

book = page.begin_with_book("Compare")

answer_slot = st.container()
with st.container(horizontal=True, gap="medium"):
    claim, current = model_picker.chosen_claim(book)
    suggested = model_picker.suggested_models(book, claim, current)
    models = st.multiselect(
        "Models, the current one first",
        model_picker.model_columns(book),
        suggested,
        max_selections=MAX_MODELS,
        key=state.book_key(f"compare models {claim} {suggested}"),
        **controls.KEEP,
    )
if len(models) < 2:
    model_picker.ask_for_a_rival()

rival_book = model_picker.rival_book(book, claim, models)
options, settings = compare.options(rival_book), controls.settings()
result = page.result_of(STUDY, rival_book, settings, options)
section = STUDY.sections(result)[0]
with answer_slot:
    sections.opening(section)
    show.note(rows_sentence(result.provenance) if result.provenance.rows_excluded else "")
for place in sections.open_tab(["Scoreboard", *compare.TABS], "compare_tab"):
    if place:
        [*compare.TABS.values()][place - 1](result)
    else:
        sections.body(section, "Scores")
show.method(STUDY.method)
