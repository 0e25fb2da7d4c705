import streamlit as st

from fairness_core import wording
from fairness_core.charts.intervals import interval_chart, methods_chart
from fairness_core.report import groups
from fairness_core.report import review as words
from fairness_core.ui import controls, page, show
from fairness_core.ui.review import chosen_coverage, current_review, offer_cap

book = page.begin_with_book("Deciles")
review = current_review(book)

answer_slot = st.container()
with st.container(horizontal=True, gap="medium"):
    coverage = chosen_coverage(review)
    method = controls.choice("Interval", wording.METHOD_WORDS, "method", "bootstrap_t")
    scale = controls.choice(
        "Scale", {"actual_to_expected": "A/E", "mean_residual": "Money"}, "scale"
    )
with answer_slot:
    show.answer(words.coverage_answer(review, coverage))

rows, rule = coverage.rows, review.settings
x_title, unit = words.axis_title(review), groups.exposure_unit(review.provenance)
show.chart(
    interval_chart(rows, method=method, scale=scale, x_title=x_title, unit=unit),
    "Plain and corrected intervals for each group",
)
show.note(words.adjustment_sentence(review), words.narrower_limits_sentence(review))
offer_cap(review, coverage)

verdicts, evidence, methods, tests, moments = st.tabs(
    ["Verdicts", "Evidence", "Four methods", "Normal or bootstrap", "Ranges and moments"],
    key="deciles_tab",
    on_change="rerun",
)
if verdicts.open:
    with verdicts:
        show.table(words.coverage_exhibit(review, coverage, method))
if evidence.open:
    with evidence:
        show.table(groups.evidence_exhibit(f"{coverage.name}: evidence", rows, rule))
if methods.open:
    with methods:
        kind = controls.choice("Limits", {"corrected": "Corrected", "plain": "Plain"}, "limits")
        adjusted = kind == "corrected"
        show.chart(
            methods_chart(rows, adjusted=adjusted, scale=scale, x_title=x_title, unit=unit),
            "Four kinds of interval for each group",
        )
        title = f"{coverage.name}: {kind} intervals"
        show.table(groups.intervals_exhibit(title, rows, adjusted=adjusted, scale=scale))
if tests.open:
    with tests:
        show.sentences([groups.disagreement_sentence(rows, rule)])
        show.table(groups.tests_exhibit(f"{coverage.name}: tests", rows, rule))
if moments.open:
    with moments:
        show.table(groups.moments_exhibit(f"{coverage.name}: residuals", rows))
show.note(*groups.precision_notes(rows, rule, bca=method == "bca" or bool(methods.open)))

show.method(
    [
        *groups.VERDICT_METHOD,
        "The verdict always rests on bootstrap-t, whichever interval is drawn.",
        words.headline_family_sentence(review),
    ]
)
