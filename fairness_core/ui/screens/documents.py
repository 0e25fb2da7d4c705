"""Draws a report's chapters in the dashboard. They may come from anyone's bundle."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count

import plotly.graph_objects as go
import streamlit as st

from fairness_core.evidence.document import Chapter, Document, Drawing, Part
from fairness_core.exhibits.tables import Exhibit
from fairness_core.ui import show

_MOST_PARTS_AT_ONCE = 5
_MOST_CELLS = 200_000  # pandas styles no more than 262,144


def _drawing(drawing: Drawing, description: str) -> None:
    show.caption(drawing.title)
    try:
        figure = go.Figure(drawing.spec)
    except (ValueError, TypeError):
        figure = go.Figure()
    if figure.data:
        show.chart(figure, description)
    else:
        show.warning("This chart cannot be drawn by this version.")


def _table(table: Exhibit, title: str) -> None:
    rows = _MOST_CELLS // len(table.kinds)
    show.caption(table.title)
    if len(table.frame) > rows:
        note = f"The first {rows:,} rows. The workbook has them all. {table.note}"
        table = replace(table, frame=table.frame.head(rows), note=note)
    show.table(replace(table, title=title))


def _numbered(key: str) -> Iterator[str]:
    """Titles may repeat, but Streamlit's keys may not."""
    return (f"{key} {number}" for number in count(1))


def parts(shown: Sequence[Part], key: str) -> None:
    numbers = _numbered(key)
    for part in shown:
        if part.title:
            show.heading(part.title)
        show.sentences(part.sentences)
        for drawing in part.drawings:
            _drawing(drawing, f"{drawing.title} ({next(numbers)})")
        for table in part.exhibits:
            _table(table, f"{table.title} ({next(numbers)})")


def _pick(label: str, titles: Sequence[str], key: str) -> int:
    numbered = [f"{place}. {title or 'Overview'}" for place, title in enumerate(titles, 1)]
    return numbered.index(st.selectbox(label, numbered, key=key, width=400))


def _chosen(chapters: Sequence[Chapter], key: str) -> Sequence[Part]:
    with st.container(horizontal=True):
        place = _pick("Section", [chapter.title for chapter in chapters], f"{key} chapter")
        held = chapters[place].parts
        starts = [at for at, part in enumerate(held) if part.title or not at]
        if place == 0 or len(starts) <= _MOST_PARTS_AT_ONCE:
            return held
        chosen = _pick("Part", [held[at].title for at in starts], f"{key} part {place}")
        return held[starts[chosen] : [*starts, len(held)][chosen + 1]]


def browse(document: Document, key: str) -> None:
    parts(_chosen(document.chapters, key), "report")
