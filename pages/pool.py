import streamlit as st

from fairness_core.charts import pool as charts
from fairness_core.report import pool as words
from fairness_core.report.compare import adjustment_sentence
from fairness_core.report.groups import rows_sentence
from fairness_core.studies.pool import pool_book
from fairness_core.ui import controls, page, rivals, show

book = page.begin_with_book("Risk-sharing pool")
options, settings = rivals.pool_options(), controls.settings()

answer_slot = st.container()
with st.container(horizontal=True, gap="small"):
    claim, current = rivals.chosen_claim(book)
    models = rivals.current_and_challenger(book, claim, current)
    view = controls.choice("View", {"ceding": "Pool", "adverse": "Competitor"}, "pool view")
if len(models) < 2:
    rivals.ask_for_a_rival()

rival_book = rivals.rival_book(book, claim, models)
result = page.run_study(
    "pool", rival_book, (settings, options), lambda: pool_book(rival_book, settings, options)
)

with answer_slot:
    show.answer(words.ceding_answer(result) if view == "ceding" else words.adverse_answer(result))
for warning in words.warnings(result):
    show.warning(warning)

if view == "ceding":
    show.chart(charts.ceding(result), "Actual and projected profit by share ceded")
    show.note(words.terms_sentence(result), adjustment_sentence(settings))
    show.table(words.ceding_table(result))
else:
    show.chart(charts.adverse_selection(result), "Actual and projected surplus by share lost")
    show.note(adjustment_sentence(settings))
    show.table(words.adverse_table(result))

show.method([*words.METHOD, rows_sentence(result.provenance)])
