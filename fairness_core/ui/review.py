"""The review that the Summary, Deciles and Distributions pages share."""

import streamlit as st

from fairness_core.reading.book import Book
from fairness_core.report import review as words
from fairness_core.studies.review import CoverageReview, Review, ReviewOptions, review_book
from fairness_core.ui import controls, offers, page, state


def current_review(book: Book) -> Review:
    """Draw the sidebar, and run the review that it describes."""
    by = st.sidebar.selectbox(
        "Group by",
        controls.factor_names(book),
        index=None,
        placeholder="Premium rate",
        key=state.book_key("by"),
        help="Groups of equal exposure from the cheapest to the dearest, or any column's levels.",
        **controls.KEEP,
    )
    settings = controls.settings()
    across = len(book.coverages) > 1 and st.sidebar.toggle(
        "Correct tables across coverages",
        key="family",
        help="The summary always is. A table is otherwise corrected within its own coverage.",
        **controls.KEEP,
    )
    options = ReviewOptions(by, "all" if across else "coverage")
    return page.run_study(
        "review", book, (settings, options), lambda: review_book(book, settings, options)
    )


def chosen_coverage(review: Review) -> CoverageReview:
    """At first, the coverage that the Summary leads with."""
    names, leading = [each.name for each in review.coverages], words.leading_finding(review)
    return review.coverages[controls.coverage(names, leading.coverage if leading else names[-1])]


def offer_rebalancing(review: Review) -> None:
    offers.rebalancing(words.shared_gap_sentence(review))


def offer_cap(review: Review, coverage: CoverageReview) -> None:
    warning = words.dominance_warning(review, coverage)
    offers.cap(warning, coverage.claim_profile.suggested_cap, coverage.name)
