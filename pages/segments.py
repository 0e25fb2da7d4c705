import streamlit as st

from fairness_core.studies.segments.options import SegmentsOptions
from fairness_core.ui import controls, focus, page, sections, show, state
from fairness_core.ui.screens.segments import VIEWS, coverage_choice, record, run

book = page.begin_with_book("Segments")
with st.container(horizontal=True, vertical_alignment="bottom"):
    coverage = coverage_choice(book)
    by = controls.control(
        SegmentsOptions,
        "by",
        state.book_key("segments_by"),
        among=controls.factor_names(book),
        placeholder="All rating factors",
    )
    if coverage == book.coverages[-1].name:
        show.note("The total can hide a fault in one coverage, so try each.")
settings = controls.settings()

base = run(book, settings, SegmentsOptions(tuple(by), coverage=coverage))
if chosen := focus.group(base.coverage, "segment", "hidden"):
    focus.follow("segments_tab", "Factors" if chosen.kind == "segment" else "Hidden segments")
for place in sections.open_tab(list(VIEWS), "segments_tab"):
    [*VIEWS.values()][place](book, base)
record(book, base)
