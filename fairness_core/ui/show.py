"""Draws sentences, charts and tables. Users' text is escaped here and nowhere else."""

import re
from collections.abc import Iterable
from html import escape
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from fairness_core import wording
from fairness_core.charts import theme
from fairness_core.reading.book import Book
from fairness_core.report.exhibits import Answer, Exhibit

_WORD_JOINER = "\u2060"
_VERDICT_STYLES = {
    wording.VERDICT_WORDS[verdict]: f"color: white; background-color: {colour}"
    for verdict, colour in (("overpays", theme.OVERPAYS), ("underpays", theme.UNDERPAYS))
}
_ROWS_WITHOUT_SCROLLING = 25


def markdown_text(words: str) -> str:
    """Plain text for anything of Streamlit's that renders Markdown: labels, alerts, metrics."""
    # Links and emoji are found after escapes are removed, so their patterns must be broken.
    unlinked = re.sub(r"(:(?=\S)|@|www(?=\.))", rf"\1{_WORD_JOINER}", " ".join(words.split()))
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", unlinked)


def answer(shown: Answer) -> None:
    detail = f"<p>{escape(shown.detail)}</p>" if shown.detail else ""
    st.html(
        f'<div class="answer {shown.tone}" role="status">'
        f'<p class="lead">{escape(shown.sentence)}</p>{detail}</div>'
    )


def sentences(lines: Iterable[str]) -> None:
    if body := "".join(f"<p>{escape(line)}</p>" for line in lines if line):
        st.html(f'<div class="prose">{body}</div>')


def note(*lines: str) -> None:
    if words := " ".join(filter(None, lines)):
        st.html(f'<p class="note">{escape(words)}</p>')


def heading(words: str) -> None:
    st.header(markdown_text(words), anchor=False)


def warning(words: str) -> None:
    if words:
        st.warning(markdown_text(words), icon=":material/warning:")


def error(words: str) -> None:
    st.error(markdown_text(words), icon=":material/error:")


def book_line(book: Book, *, synthetic: bool) -> None:
    left_out = book.rows_read - book.rows_used
    facts = [book.table.name, wording.counted(book.rows_used, "row")]
    facts += [f"{left_out:,} left out"] if left_out else []
    badge = '<span class="badge">Synthetic data</span>' if synthetic else ""
    st.html(f'<p class="note">{badge}{escape(" · ".join(facts))}</p>')


def metrics(figures: dict[str, str]) -> None:
    for column, (label, value) in zip(st.columns(len(figures)), figures.items(), strict=True):
        column.metric(markdown_text(label), markdown_text(value), border=True)


def chart(figure: go.Figure, description: str) -> None:
    """`description` is read out in place of the chart, and must differ within a page."""
    config = {"displaylogo": False, "modeBarButtons": [["toImage", "resetScale2d"]]}
    st.plotly_chart(figure, config=config, key=f"chart {description}", alt=description)


def table(exhibit: Exhibit) -> None:
    """The table, its note and its download. Titles must differ within a page."""
    writers: dict[Any, Any] = {
        name: wording.FORMATS[kind]
        for name, kind in exhibit.kinds.items()
        if kind in wording.FORMATS
    }
    styled = exhibit.frame.style.format(writers)
    if "Verdict" in exhibit.kinds:
        styled = styled.map(lambda cell: _VERDICT_STYLES.get(str(cell), ""), subset=["Verdict"])
    st.dataframe(
        styled,
        hide_index=True,
        height="content" if len(exhibit.frame) <= _ROWS_WITHOUT_SCROLLING else 600,
        placeholder=wording.UNKNOWN,
        alt=exhibit.title,
    )
    words, button = st.columns([5, 1], vertical_alignment="top")
    with words:
        note(exhibit.note)
    button.download_button(
        "Download",
        exhibit.to_csv,
        file_name=re.sub(r"\W+", "_", exhibit.title).strip("_").lower()[:80] + ".csv",
        mime="text/csv",
        key=f"download {exhibit.title}",
        on_click="ignore",
        icon=":material/download:",
        width="stretch",
    )


def method(paragraphs: Iterable[str]) -> None:
    with st.expander("How this is worked out"):
        sentences(paragraphs)
