from dataclasses import replace

import streamlit as st

from fairness_core import wording
from fairness_core.exhibits.group_words import VERDICT_METHOD
from fairness_core.studies.review import words
from fairness_core.studies.review.sections import coverage_section
from fairness_core.ui import controls, page, sections, show
from fairness_core.ui.screens import against_summary
from fairness_core.ui.screens.review import ask_coverage, current_review

ON_DISTRIBUTIONS = ("QQ plots", "Mix of claims")

book = page.begin_with_book("Deciles")
answer_slot, row = st.container(), st.container(horizontal=True)
with answer_slot:
    review = current_review(book, row)
with row:
    coverage = ask_coverage(review)
    method = controls.choice("Interval", wording.METHOD_WORDS, "method", "bootstrap_t")
    scale = controls.choice(
        "Scale", {"actual_to_expected": "A/E", "mean_residual": "Money"}, "scale"
    )
section = coverage_section(review, coverage, method, scale)
with answer_slot:
    sections.opening(section)
    show.note(words.adjustment_sentence(review))
    against_summary.deciles(review, coverage)
details = [each for each in section.details if each.title not in ON_DISTRIBUTIONS]
sections.body(replace(section, details=details), "Verdicts")
show.method(
    [
        *VERDICT_METHOD,
        "The verdict always rests on bootstrap-t, whichever interval is drawn.",
        words.headline_family_sentence(review),
    ]
)
