"""Draws sentences, charts and tables. Users' text is escaped here and in `tables` alone."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from html import escape
from typing import Any

import plotly.graph_objects as go
import streamlit as st
from streamlit.errors import StreamlitPageNotFoundError

from fairness_core import wording
from fairness_core.errors import worded
from fairness_core.evidence.options import keyword_groups as report_keywords
from fairness_core.exhibits.data_checks import left_out_sentence
from fairness_core.exhibits.sections import Answer
from fairness_core.exhibits.tables import Exhibit
from fairness_core.reading.book import Book
from fairness_core.reading.plausibility import data_checks_of
from fairness_core.ui import tables

CHOICE_WORDS = {"dmy": "Day first", "mdy": "Month first", "zero": "No claim", "exclude": "Unknown"}
_WORD_JOINER = "\u2060"


def markdown_text(words: str) -> str:
    """Plain text for anything of Streamlit's that renders Markdown: labels, alerts, metrics."""
    # Links and emoji are found after escapes are removed, so their patterns must be broken.
    unlinked = re.sub(r"(:(?=\S)|@|www(?=\.))", rf"\1{_WORD_JOINER}", " ".join(words.split()))
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", unlinked)


def _as_control(option: str, value: str | None) -> str:
    groups = report_keywords().values()
    label = next((group[option].label for group in groups if option in group), "")
    words = f"“{label or option.replace('_', ' ')}”"
    return words if value is None else f"{words}: {CHOICE_WORDS.get(value, value)}"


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
        st.warning(markdown_text(worded(words, _as_control)), icon=":material/warning:")


def error(words: str) -> None:
    st.error(markdown_text(worded(words, _as_control)), icon=":material/error:")


def book_line(book: Book, *, synthetic: bool) -> None:
    left_out = book.rows_read - book.rows_used
    facts = [book.table.name, wording.counted(book.rows_used, "row")]
    claims, premiums = book.roles.claim, book.roles.prediction
    facts += [f"{premiums[0]} against {claims[0]}"] if len(premiums) == 1 else []
    facts += [f"{left_out:,} left out"] if left_out else []
    badge = '<span class="badge">Synthetic data</span>' if synthetic else ""
    money = escape(left_out_sentence(data_checks_of(book)))
    st.html(f'<p class="note">{badge}{escape(" · ".join(facts))}{money and "<br>"}{money}</p>')


def metrics(figures: dict[str, str]) -> None:
    for column, (label, value) in zip(st.columns(len(figures)), figures.items(), strict=True):
        column.metric(markdown_text(label), markdown_text(value), border=True)


def chart_key(figure: go.Figure, description: str) -> str:
    """The style sheet knows a map by its key."""
    kind = "map" if any(trace.type == "heatmap" for trace in figure.data) else "chart"
    return f"{kind} {description}"


def chart(figure: go.Figure, description: str, **more: Any) -> None:
    """`description` is read out in place of the chart, and must differ within a page."""
    config = {"displaylogo": False, "modeBarButtons": [["toImage", "resetScale2d"]]}
    more = {"key": chart_key(figure, description)} | more
    st.plotly_chart(figure, config=config, alt=description, **more)


def table(exhibit: Exhibit) -> None:
    """The table, its note and its download. Titles must differ within a page."""
    tables.draw(exhibit)
    with st.container(horizontal=True, horizontal_alignment="right"):
        note(exhibit.note)
        name = re.sub(r"\W+", "_", exhibit.title).strip("_").lower()[:80] + ".csv"
        download("Download", exhibit.to_csv, name, key=f"download {exhibit.title}")


def signposts(title: str, ways: Sequence[tuple[str, str, str]]) -> None:
    """Links to other pages, each given as its file's name, a question and what it shows."""
    heading(title)
    cards = st.columns(len(ways), border=True)
    for column, (name, question, words) in zip(cards, ways, strict=True):
        # A page that is run as a script of its own knows no others.
        with column, st.container(gap="xsmall"), suppress(StreamlitPageNotFoundError):
            label = f"**{question}**"
            st.page_link(f"pages/{name}.py", label=label, icon=":material/arrow_forward:")
            note(words)


def method(paragraphs: Iterable[str]) -> None:
    with st.expander("How this is worked out"):
        sentences(paragraphs)


def caption(title: str, remark: str = "") -> None:
    if title.strip() and remark:
        with st.container(gap="xsmall"):
            caption(title)
            note(remark)
    elif title.strip():
        st.markdown(f"**{markdown_text(title)}**")
    else:
        note(remark)


def download(label: str, content: Any, name: str, mime: str = "text/csv", **more: Any) -> None:
    """`content` may be a function, which is called only when the file is asked for."""
    icon = ":material/download:"
    st.download_button(label, content, name, mime, on_click="ignore", icon=icon, **more)


def info(words: str) -> None:
    st.info(words, icon=":material/info:")
