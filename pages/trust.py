from dataclasses import replace

import streamlit as st

from fairness_core import wording
from fairness_core.report import trust as words
from fairness_core.report.trust_sections import charts
from fairness_core.studies.trust import TrustOptions, group_labels, trust_book
from fairness_core.ui import controls, page, show, state
from fairness_core.ui.segments import coverage_choice

book = page.begin_with_book("Can I trust this?")
coverage = coverage_choice(book)
by = st.sidebar.selectbox(
    "Group by",
    controls.factor_names(book),
    index=None,
    placeholder="Premium rate",
    key=state.book_key("by"),
    **controls.KEEP,
)
settings = controls.settings()
options = TrustOptions(by=by, coverage=coverage)
with page.working():
    labels = group_labels(book, settings, options)

answer_slot = st.container()
with st.container(horizontal=True, gap="medium", vertical_alignment="bottom"):
    overcharge = st.selectbox(
        "Overcharge",
        (0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.5, 1.0),
        index=4,
        format_func=wording.level,
        key="trust_overcharge",
        help="One group is overcharged by this much, to see how often each method finds it.",
        width=130,
        **controls.KEEP,
    )
    target = st.selectbox(
        "In group",
        labels,
        index=None,
        placeholder="Most premium",
        key=state.book_key("trust_target"),
        width=180,
        **controls.KEEP,
    )
    sizes = controls.choice(
        "Draw claim sizes from", {"book": "The book", "group": "Each group"}, "trust_sizes"
    )
    books = st.selectbox(
        "Books to try",
        (40, 100, 200, 1000),
        1,
        key="trust_books",
        help="Each takes about as long as one review.",
        width=150,
        **controls.KEEP,
    )
    options = replace(options, books=books, overcharge=overcharge, target=target, claim_sizes=sizes)
    # Every book is a whole review, so a change of control must not start hundreds unasked.
    asked = st.session_state.setdefault(state.book_key("trust_asked"), set())
    if st.button("Simulate", type="primary"):
        asked.add((settings, options))

if (settings, options) not in asked:
    with answer_slot:
        show.answer(words.INVITATION)
    show.method(words.METHOD)
    st.stop()

result = page.run_study(
    "trust", book, (settings, options), lambda: trust_book(book, settings, options)
)
with answer_slot:
    show.answer(words.answer(result))
for column, chart in zip(st.columns(2), charts(result), strict=True):
    with column:
        show.heading(chart.title)
        show.chart(chart.figure, f"{chart.title} of each method")
for caveat in words.caveats(result):
    show.warning(caveat)
show.table(words.rates_exhibit(result))
show.method(words.METHOD)
