import streamlit as st

from fairness_core.exhibits.group_words import rows_sentence
from fairness_core.studies.pool.study import STUDY
from fairness_core.ui import controls, page, sections, show
from fairness_core.ui.screens import model_picker

book = page.begin_with_book("Risk-sharing pool")
options, settings = model_picker.pool_options(), controls.settings()
answer_slot = st.container()
with st.container(horizontal=True, gap="small"):
    claim, current = model_picker.chosen_claim(book)
    models = model_picker.current_and_challenger(book, claim, current)
    view = controls.choice("View", {"ceding": "Pool", "adverse": "Competitor"}, "pool view")
if len(models) < 2:
    model_picker.ask_for_a_rival()

result = page.result_of(STUDY, model_picker.rival_book(book, claim, models), settings, options)
section = STUDY.sections(result)[view == "adverse"]
with answer_slot:
    sections.opening(section)
sections.body(section)
show.method([*STUDY.method, rows_sentence(result.provenance)])
