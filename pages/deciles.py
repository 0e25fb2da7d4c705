import streamlit as st

from fairness_core import wording
from fairness_core.exhibits.group_words import VERDICT_METHOD
from fairness_core.studies.review import words
from fairness_core.studies.review.sections import coverage_section
from fairness_core.ui import controls, page, sections, show
from fairness_core.ui.screens.review import ask_coverage, current_review

book = page.begin_with_book("Deciles")
review = current_review(book)
answer_slot = st.container()
with st.container(horizontal=True, gap="medium"):
    coverage = ask_coverage(review)
    method = controls.choice("Interval", wording.METHOD_WORDS, "method", "bootstrap_t")
    scale = controls.choice(
        "Scale", {"actual_to_expected": "A/E", "mean_residual": "Money"}, "scale"
    )
section = coverage_section(review, coverage, method, scale)
with answer_slot:
    sections.opening(section)
    show.note(words.adjustment_sentence(review))
sections.body(section, "Verdicts")
show.method(
    [
        *VERDICT_METHOD,
        "The verdict always rests on bootstrap-t, whichever interval is drawn.",
        words.headline_family_sentence(review),
    ]
)
