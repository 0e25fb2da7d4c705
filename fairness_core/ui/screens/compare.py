"""The options and the tabs of the Compare page."""

from collections.abc import Callable, Sequence
from typing import Any

import streamlit as st

from fairness_core import wording
from fairness_core.grouping.subsets import split_book
from fairness_core.reading.book import Book
from fairness_core.studies.compare import tables, words
from fairness_core.studies.compare.options import CompareOptions
from fairness_core.studies.compare.results import Comparison
from fairness_core.studies.compare.sections import curves_section, switch_section, tests_section
from fairness_core.ui import controls, page, sections, show, state


def options(book: Book) -> CompareOptions:
    def ask(name: str, among: Sequence[Any], empty: str, key: str = "", **more: Any) -> Any:
        key = state.book_key(f"compare {name}{key}")
        with st.sidebar:
            return controls.control(
                CompareOptions, name, key, among=among, placeholder=empty, **more
            )

    factors = controls.factor_names(book)
    by, split, holdout = ask("by", factors, "None"), ask("split", factors, "None"), None
    if split is not None:
        with page.working():
            parts = list(split_book(book, split))
        holdout = ask("holdout", parts, "The test set", f" {split}")
    power = ask(
        "power",
        (0.0, 1.0, 1.25, 1.5, 1.75, 2.0),
        "Automatic",
        format_func=lambda power: wording.capitalised(words.score_name(power)),
    )
    return CompareOptions(by, split, holdout, power)


def _pick(label: str, values: list[str]) -> str:
    """With one value there is nothing to ask."""
    if len(values) == 1:
        return values[0]
    key = state.book_key(f"compare {label} {values}")
    return st.selectbox(label, values, key=key, width=320, **controls.KEEP)


def _charts(result: Comparison) -> None:
    by_title = {chart.title: chart for chart in curves_section(result).charts}
    sections.charts([by_title[_pick("Chart", list(by_title))]])


def _dislocation(result: Comparison) -> None:
    moves = {move.challenger: move for move in result.dislocation}
    if not moves:
        show.warning("This needs two models whose premiums add up to more than zero.")
        return
    move = moves[_pick("Challenger", [n for n in result.recommendation.order if n in moves])]
    sections.whole(switch_section(result, move), "Who moves")
    if result.options.by is None:
        show.note("Choose a column under “Segment by” in the sidebar to see which segments move.")
    affected = tables.most_affected(result, move.challenger)
    show.download("Most affected policies", affected.to_csv, "most_affected_policies.csv")


TABS: dict[str, Callable[[Comparison], None]] = {
    "Tests": lambda result: sections.whole(tests_section(result)),
    "Charts": _charts,
    "Dislocation": _dislocation,
}
