from dataclasses import replace

import streamlit as st

from fairness_core.report import protected as words
from fairness_core.report import protected_proxies
from fairness_core.report.protected_sections import FACTOR_PARTS, GROUP_PARTS
from fairness_core.ui import controls, page, show
from fairness_core.ui.protected import (
    ask_options,
    fitted,
    offer_adjustments,
    record,
    run,
    show_part,
)

book = page.begin_with_book("Protected groups")
settings = controls.settings()

answer_slot = st.container()
options = ask_options(book, settings)
with answer_slot:
    # The models take seconds to fit, so they wait for a tab that needs them.
    result = run(book, settings, replace(options, factor=()))
    show.answer(words.headline(result))
    offer_adjustments(result)
    show.sentences([words.probability_sentence(result)])
    show.note(words.adjustment_sentence(result), *result.notes)

parts = GROUP_PARTS | FACTOR_PARTS
tabs = st.tabs(list(parts), key="protected_tab", on_change="rerun")
for tab, (title, make) in zip(tabs, parts.items(), strict=True):
    if tab.open:
        with tab:
            shown = fitted(book, result, options, title) if title in FACTOR_PARTS else result
            show_part(make(shown), with_answer=title != "Mispricing")
            show.note(*(note for note in shown.notes if note not in result.notes))

show.note(words.NOT_LEGAL_ADVICE)
show.method([*words.METHOD, *protected_proxies.METHOD])
record(book, result, options)
