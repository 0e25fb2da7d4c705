"""A table's cells: as HTML, which wraps long labels and can be read aloud, or as a grid."""

from html import escape
from typing import Any

import streamlit as st

from fairness_core import wording
from fairness_core.exhibits.charts import theme
from fairness_core.exhibits.tables import TEXT, Exhibit
from fairness_core.ui.terms import MEANINGS

_MOST_PLAIN_ROWS = 25
_LONG_LABEL = 24
_PIXELS_A_LETTER = 8
_WIDEST_COLUMN = 720
_FINDINGS = {wording.VERDICT_WORDS[verdict]: verdict for verdict in ("overpays", "underpays")}


def _cell(words: str, column: str, kind: str) -> str:
    shown = escape(words)
    if kind != TEXT:
        return f'<td class="n">{shown}</td>'
    if column == "Verdict" and words in _FINDINGS:
        return f'<td><b style="{_verdict_style(words)}">{shown}</b></td>'
    return f'<td class="long">{shown}</td>' if len(words) > _LONG_LABEL else f"<td>{shown}</td>"


def _verdict_style(words: object) -> str:
    verdict = _FINDINGS.get(str(words))
    return f"color: white; background-color: {theme.VERDICT_COLOURS[verdict]}" if verdict else ""


def _heading(name: str) -> str:
    meaning = MEANINGS.get(name)
    return f'<abbr title="{escape(meaning)}">{escape(name)}</abbr>' if meaning else escape(name)


def _plain(exhibit: Exhibit) -> str:
    columns = list(exhibit.kinds.items())
    head = "".join(
        f'<th scope="col" class="{"" if kind == TEXT else "n"}">{_heading(name)}</th>'
        for name, kind in columns
    )
    rows = (
        "".join(_cell(words, *column) for words, column in zip(row, columns, strict=True))
        for row in exhibit.formatted().itertuples(index=False)
    )
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    # It takes the focus so that the arrow keys can scroll it on a narrow screen.
    return (
        f'<div class="exhibit" role="group" tabindex="0" aria-label="{escape(exhibit.title)}">'
        f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>"
    )


def _grid(exhibit: Exhibit) -> None:
    writers: dict[Any, Any] = {}
    columns = {x: st.column_config.Column(help=MEANINGS[x]) for x in exhibit.kinds if x in MEANINGS}
    for name, kind in exhibit.kinds.items():
        if kind in wording.FORMATS:
            writers[name] = wording.FORMATS[kind]
        elif (longest := max(len(str(cell)) for cell in exhibit.frame[name])) > _LONG_LABEL:
            width = min(_PIXELS_A_LETTER * longest, _WIDEST_COLUMN)
            columns[name] = st.column_config.Column(width=width)
    styled = exhibit.frame.style.format(writers)
    if "Verdict" in exhibit.kinds:
        styled = styled.map(_verdict_style, subset=["Verdict"])
    st.dataframe(
        styled,
        hide_index=True,
        height=600,
        column_config=columns,
        placeholder=wording.UNKNOWN,
        alt=exhibit.title,
    )


def draw(exhibit: Exhibit) -> None:
    """A long table is worth sorting and searching, which only the grid can do."""
    if len(exhibit.frame) <= _MOST_PLAIN_ROWS:
        st.html(_plain(exhibit))
    else:
        _grid(exhibit)
