import plotly.graph_objects as go
import streamlit as st

from fairness_core.exhibits import group_words
from fairness_core.exhibits.charts.distributions import (
    claim_mix_chart,
    histogram,
    qq_plot,
    t_histogram,
)
from fairness_core.exhibits.sections import Section
from fairness_core.studies.review import words
from fairness_core.studies.review.sections import qq_section
from fairness_core.ui import page, sections, show
from fairness_core.ui.screens.review import ask_coverage, ask_group, current_review

RESIDUAL = "Claims less premium"


def show_pair(title: str, bars: go.Figure, quantiles: go.Figure) -> None:
    show.heading(title)
    left, right = st.columns(2)
    with left:
        show.chart(bars, f"{title}: histogram")
    with right:
        show.chart(quantiles, f"{title}: normal QQ plot")


book = page.begin_with_book("Distributions")
answer_slot, row = st.container(), st.container(horizontal=True)
with answer_slot:
    review = current_review(book, row)
with row:
    coverage = ask_coverage(review)
profile = coverage.claim_profile
with answer_slot:
    show.answer(words.claims_answer(coverage))
    warning = words.dominance_warning(review, coverage)
    sections.cautions(
        Section("", warnings=[warning], remedies=group_words.remedies(profile, warning))
    )

show.heading("Mix of claims")
show.chart(claim_mix_chart(profile), "Shares of policies and of cost, by size of claim")
show.table(words.claim_mix_exhibit(coverage))

show_pair(
    "Claims",
    histogram(profile.shape, "Claim", "Policies with a claim"),
    qq_plot(profile.shape, "Claim"),
)

st.divider()
show.heading(f"Every {words.group_noun(review)}")
sections.whole(qq_section(review, coverage))

st.divider()
group = ask_group(review, coverage)
who = words.subject(review, group, is_overall=group is coverage.overall)
show_pair(
    f"Residuals of {who}",
    histogram(group.residual_shape, RESIDUAL),
    qq_plot(group.residual_shape, RESIDUAL),
)
show_pair(
    f"Bootstrap t statistics of {who}",
    t_histogram(group.t_shape, group.t),
    qq_plot(group.t_shape, "Bootstrap t", standard=True),
)

show.method(
    [
        "A QQ plot sets the sorted values against those of a normal distribution. Points that "
        "leave the dashed line show a tail that is heavier, or lighter, than the normal's.",
        "Claims and residuals are never normal. The normal test needs only their mean to be, and "
        "the bootstrap t statistics show whether it is. Where their QQ plot bends, trust the "
        "bootstrap. Resamples without any spread have an infinite t and are not drawn.",
        "Each plot draws about 200 quantiles, among them the 20 most extreme values at each end.",
    ]
)
