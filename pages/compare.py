import streamlit as st

from fairness_core.report import compare as words
from fairness_core.report.groups import rows_sentence
from fairness_core.studies.compare import MAX_MODELS, compare_book
from fairness_core.ui import compare, controls, page, rivals, show, state

book = page.begin_with_book("Compare")

answer_slot = st.container()
with st.container(horizontal=True, gap="medium"):
    claim, current = rivals.chosen_claim(book)
    suggested = rivals.suggested_models(book, claim, current)
    models = st.multiselect(
        "Models, the current one first",
        rivals.model_columns(book),
        suggested,
        max_selections=MAX_MODELS,
        key=state.book_key(f"compare models {claim} {suggested}"),
        **controls.KEEP,
    )
if len(models) < 2:
    rivals.ask_for_a_rival()

rival_book = rivals.rival_book(book, claim, models)
options, settings = compare.options(rival_book), controls.settings()
result = page.run_study(
    "compare", rival_book, (settings, options), lambda: compare_book(rival_book, settings, options)
)

with answer_slot:
    show.answer(words.headline(result))
show.note(
    words.basis_sentence(result),
    words.adjustment_sentence(settings),
    rows_sentence(result.provenance) if result.provenance.rows_excluded else "",
)
show.warning(words.large_claims_warning(result.claim_profile, settings))
show.warning(words.balance_warning(result))

tabs = st.tabs(list(compare.TABS), key="compare_tab", on_change="rerun")
for tab, draw in zip(tabs, compare.TABS.values(), strict=True):
    if tab.open:
        with tab:
            draw(result)

show.method(words.METHOD)
