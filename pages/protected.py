import streamlit as st

from fairness_core.report import protected as words
from fairness_core.report import protected_proxies
from fairness_core.report.protected_sections import FACTOR_PARTS, GROUP_PARTS
from fairness_core.studies.protected import protected_book
from fairness_core.ui import controls, page, show
from fairness_core.ui.protected import ask_options, offer_adjustments, show_part

book = page.begin_with_book("Protected groups")
settings = controls.settings()

answer_slot = st.container()
options = ask_options(book, settings)
with answer_slot:
    result = page.run_study(
        "protected", book, (settings, options), lambda: protected_book(book, settings, options)
    )
    show.answer(words.headline(result))
    offer_adjustments(result)
    show.sentences([words.probability_sentence(result)])
show.note(words.adjustment_sentence(result), *result.notes)

parts = GROUP_PARTS | FACTOR_PARTS
for tab, (title, make) in zip(
    st.tabs(list(parts), key="protected_tab", on_change="rerun"), parts.items(), strict=True
):
    if tab.open:
        with tab:
            show_part(make(result), with_answer=title != "Mispricing")

show.note(words.NOT_LEGAL_ADVICE)
show.method([*words.METHOD, *protected_proxies.METHOD])
