"""The review that the Summary, Deciles and Distributions pages share."""

import streamlit as st

from fairness_core.reading.book import Book
from fairness_core.studies.review import words
from fairness_core.studies.review.options import ReviewOptions
from fairness_core.studies.review.results import CoverageReview, Review
from fairness_core.studies.review.study import STUDY
from fairness_core.ui import controls, page


def current_review(book: Book) -> Review:
    """Draw the sidebar, and run the review that it describes."""
    by, settings = controls.group_by(book, ReviewOptions), controls.settings()
    across = len(book.coverages) > 1 and st.sidebar.toggle(
        "Correct tables across coverages",
        key="family",
        help="The summary always is. A table is otherwise corrected within its own coverage.",
        **controls.KEEP,
    )
    return page.result_of(STUDY, book, settings, ReviewOptions(by, "all" if across else "coverage"))


def ask_coverage(review: Review) -> CoverageReview:
    """At first, the coverage that the Summary leads with."""
    names, leading = [each.name for each in review.coverages], words.leading_finding(review)
    return review.coverages[controls.coverage(names, leading.coverage if leading else names[-1])]
