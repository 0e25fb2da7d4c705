"""Draws a study's sections. A page may put its own controls between the parts."""

from collections.abc import Callable, Iterator, Sequence

import streamlit as st

from fairness_core.exhibits.data_checks import left_out_sentence
from fairness_core.exhibits.sections import Chart, Section
from fairness_core.exhibits.tables import Exhibit
from fairness_core.reading.plausibility import data_checks_of
from fairness_core.ui import controls, show, state

_FULL_WIDTH = ("Tree", "QQ plots of")  # how their titles start


def _with_remedy(section: Section, sentence: str, draw: Callable[[str], None]) -> None:
    if (remedy := section.remedies.get(sentence)) is None:
        draw(sentence)
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        draw(sentence)
        key, setting = f"{section.title} {sentence}", (remedy.option, remedy.value)
        st.button(remedy.button, key=key, on_click=controls.set_for_book, args=setting)


def cautions(section: Section) -> None:
    """The warnings and remarks, each beside the button that deals with it."""
    for warning in section.warnings:
        _with_remedy(section, warning, show.warning)
    for remark in (each for each in section.remarks if each in section.remedies):
        _with_remedy(section, remark, lambda words: show.sentences([words]))
    book = state.current_book()
    under_title = left_out_sentence(data_checks_of(book)) if book else ""
    show.note(*(x for x in section.remarks if x not in section.remedies and x != under_title))


def opening(section: Section) -> None:
    if section.answer:
        show.answer(section.answer)
    cautions(section)


def charts(shown: Sequence[Chart]) -> None:
    """Side by side where there are several."""
    is_wide = any(chart.title.startswith(_FULL_WIDTH) for chart in shown)
    across = 1 if is_wide else min(len(shown), 2) or 1
    for first in range(0, len(shown), across):
        for column, chart in zip(st.columns(across, gap="large"), shown[first:], strict=False):
            with column:
                show.caption(chart.title, chart.note)
                show.chart(chart.draw(), chart.title)


def tables(shown: Sequence[Exhibit]) -> None:
    for table in shown:
        show.caption(table.title)
        show.table(table)


def open_tab(titles: Sequence[str], key: str) -> Iterator[int]:
    """Yields the place of the open tab, from inside it, so that the others cost nothing."""
    for place, tab in enumerate(
        st.tabs([*map(show.markdown_text, titles)], key=key, on_change="rerun")
    ):
        if tab.open:
            with tab:
                yield place


def body(section: Section, first_tab: str = "Table") -> None:
    """The charts, then the tables, with the details in tabs beside them."""
    charts(section.charts)
    if not section.details:
        tables(section.tables)
        return
    titles = [first_tab, *(each.title for each in section.details)]
    for place in open_tab(titles, f"details {first_tab}"):
        if place:
            whole(section.details[place - 1])
        else:
            tables(section.tables)


def whole(section: Section, first_tab: str = "Table") -> None:
    opening(section)
    body(section, first_tab)
