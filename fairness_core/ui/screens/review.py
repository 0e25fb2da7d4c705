"""The review that the Deciles and Distributions pages share."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from fairness_core.inference.group_results import GroupResult
from fairness_core.reading.book import Book
from fairness_core.studies.review import words
from fairness_core.studies.review.options import ReviewOptions
from fairness_core.studies.review.results import CoverageReview, Review
from fairness_core.studies.review.study import STUDY
from fairness_core.ui import controls, focus, page, state


def current_review(book: Book, row: DeltaGenerator) -> Review:
    """Draw the sidebar, ask in `row` what to group by, and run the review."""
    settings = controls.settings()
    with row:
        by = controls.group_by(book, ReviewOptions)
    across = len(book.coverages) > 1 and st.sidebar.toggle(
        "Correct tables across coverages",
        key="family",
        help="Otherwise each table allows for the groups of its own coverage only.",
        **controls.KEEP,
    )
    return page.result_of(STUDY, book, settings, ReviewOptions(by, "all" if across else "coverage"))


def ask_coverage(review: Review) -> CoverageReview:
    """The selection's, or else the coverage of the largest finding."""
    names, leading = [each.name for each in review.coverages], words.leading_finding(review)
    return review.coverages[controls.coverage(names, leading.coverage if leading else names[-1])]


def selected_place(review: Review, coverage: CoverageReview) -> int | None:
    """Of the group that the user chose on the Summary, if it is one of these."""
    by = review.options.by
    chosen = focus.group(coverage.name, "decile" if by is None else "segment")
    labels = [group.label for group in coverage.groups]
    if chosen and chosen.label in labels and (by is None or chosen.factors == (by,)):
        return labels.index(chosen.label)
    return None


def ask_group(review: Review, coverage: CoverageReview) -> GroupResult:
    key = state.book_key(f"group {coverage.name} {review.options.by} {len(coverage.groups)}")
    focus.follow(key, selected_place(review, coverage))
    place = st.selectbox(
        "Which group",
        range(-1, len(coverage.groups)),
        format_func=lambda place: coverage.rows[place].label,
        key=key,
        width=320,
        **controls.KEEP,
    )
    return coverage.rows[place]
