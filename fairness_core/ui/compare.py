"""The options and the tabs of the Compare page."""

import streamlit as st

from fairness_core import wording
from fairness_core.charts import compare as charts
from fairness_core.charts import dislocation
from fairness_core.grouping.subsets import split_book
from fairness_core.inference.comparison.dislocation import Dislocation
from fairness_core.reading.book import Book
from fairness_core.report import compare as words
from fairness_core.report import compare_tables as tables
from fairness_core.report.exhibits import Exhibit
from fairness_core.report.groups import exposure_unit
from fairness_core.studies.compare import CompareOptions, Comparison
from fairness_core.ui import controls, page, show, state

_CHARTS = {
    "lift": "Lift",
    "double_lift": "Double lift",
    "concentration": "Concentration",
    "reliability": "Reliability",
    "murphy": "Murphy",
}
_CHART_NOTES = {
    "lift": "A better model spreads the claims further apart, and its line follows its markers.",
    "double_lift": "The models disagree most at the two ends. The better one follows the claims.",
    "concentration": "A claims curve that sags further ranks risks better. In a well-calibrated "
    "model, the premium curve lies on the claims curve.",
    "reliability": "Where the band misses the diagonal, that price level is too high or too low.",
    "murphy": "Lower is better. A model that is lowest at every threshold wins on every deviance.",
}


def _optional(label: str, values: list[str], key: str, placeholder: str, hint: str) -> str | None:
    return st.sidebar.selectbox(
        label,
        values,
        index=None,
        placeholder=placeholder,
        key=state.book_key(f"compare {key}"),
        help=hint,
        **controls.KEEP,
    )


def options(book: Book) -> CompareOptions:
    factors = controls.factor_names(book)
    by = _optional(
        "Segment by", factors, "by", "None", "For dislocation and the fairness criterion."
    )
    split = _optional("Split by", factors, "split", "None", "It says train, validation or test.")
    holdout = None
    if split is not None:
        with page.working():
            parts = list(split_book(book, split))
        hint = "The part that the tests use."
        holdout = _optional("Judge on", parts, f"holdout {split}", "The test set", hint)
    power = st.sidebar.selectbox(
        "Deciding score",
        (0.0, 1.0, 1.25, 1.5, 1.75, 2.0),
        index=None,
        placeholder="Automatic",
        format_func=lambda power: wording.capitalised(words.score_name(power)),
        key="compare power",
        help="Poisson deviance for claim counts, and Tweedie deviance for amounts.",
        **controls.KEEP,
    )
    return CompareOptions(by, split, holdout, power)


def _pick(label: str, values: list[str], default: str | None = None) -> str:
    """With one value there is nothing to ask."""
    if len(values) == 1:
        return values[0]
    key = state.book_key(f"compare {label} {values}")
    index = values.index(default) if default in values else 0
    return st.selectbox(label, values, index, key=key, width=320, **controls.KEEP)


def _download(label: str, exhibit: Exhibit, file_name: str) -> None:
    icon = ":material/download:"
    st.download_button(label, exhibit.to_csv, file_name, "text/csv", on_click="ignore", icon=icon)


def _chosen_move(result: Comparison) -> Dislocation | None:
    moves = {move.challenger: move for move in result.dislocation}
    if not moves:
        show.warning("This needs two models whose premiums add up to more than zero.")
        return None
    return moves[_pick("Challenger", [n for n in result.recommendation.order if n in moves])]


def scoreboard_tab(result: Comparison) -> None:
    show.chart(charts.decile_biases(result), "Each model's bias by price group")
    show.note("A fair group is at 1, give or take its bar. A triangle marks a clear gap.")
    labels = [part.label for part in result.splits]
    if labels and result.judged_on is None:
        show.table(tables.scoreboard(result))
    part = _pick("Part", labels, result.judged_on) if labels else None
    show.table(tables.scoreboard(result, part))
    _download("Unrounded figures", tables.unrounded_scoreboard(result), "scoreboard_figures.csv")


def tests_tab(result: Comparison) -> None:
    show.sentences(words.ranking_sentences(result))
    for build in tables.TESTS:
        exhibit = build(result)
        show.heading(exhibit.title)
        show.table(exhibit)


def charts_tab(result: Comparison) -> None:
    unit = exposure_unit(result.provenance)
    kind = controls.choice("Chart", _CHARTS, "compare chart")
    show.note(_CHART_NOTES[kind])
    if kind == "lift":
        show.chart(charts.lift(result, unit), "Lift chart")
    elif kind == "concentration":
        show.chart(charts.concentration(result), "Concentration and Lorenz curves")
    elif kind == "reliability":
        name = _pick("Model", list(result.names))
        show.chart(charts.reliability(result, name, unit), "Reliability diagram")
    elif kind == "murphy":
        relative = st.toggle("Subtract the current model", True, key="murphy", **controls.KEEP)
        show.chart(charts.murphy(result, unit, relative=relative), "Murphy diagram")
    elif move := _chosen_move(result):
        show.chart(charts.double_lift(result, move, unit), "Double lift chart")
        show.table(tables.double_lift(move))


def dislocation_tab(result: Comparison) -> None:
    if (move := _chosen_move(result)) is None:
        return
    unit = exposure_unit(result.provenance)
    show.sentences([words.dislocation_sentence(move)])
    show.chart(dislocation.bands(move), "Share of the book by change in premium")
    show.table(tables.bands(move))
    affected = tables.most_affected(result, move.challenger)
    _download("Most affected policies", affected, "most_affected_policies.csv")
    show.heading("By segment")
    if result.options.by is None:
        show.note("Choose a column under “Segment by” in the sidebar to see who moves.")
    else:
        show.chart(dislocation.segments(move, result.options.by), "Change by segment")
        show.table(tables.segments(move))
    show.heading("Premiums before and after")
    left, right = st.columns(2)
    with left:
        show.chart(dislocation.distributions(result, move, unit), "Both models' premiums")
    with right:
        show.chart(dislocation.differences(move, unit), "Differences in premium")


TABS = {
    "Scoreboard": scoreboard_tab,
    "Tests": tests_tab,
    "Charts": charts_tab,
    "Dislocation": dislocation_tab,
}
