"""The Summary as it was saved, which needs no computing."""

from collections.abc import Mapping
from html import escape
from typing import Any

import streamlit as st

from fairness_core.exhibits.charts import theme
from fairness_core.settings import Settings
from fairness_core.studies.audit.options import AuditOptions
from fairness_core.ui import show, state
from fairness_core.ui.saved import answering, results
from fairness_core.ui.screens import documents
from fairness_core.workspace.contents import SUMMARY

_MARKS = {"overpays": "▼", "underpays": "▲"}
_AGAIN = "compute the summary again"


def _card(place: int, finding: Mapping[str, Any]) -> None:
    keys, verdict = finding["keys"], finding["verdict"]
    body = "".join(f"<p>{escape(each)}</p>" for each in finding["sentences"])
    amount = f'<span class="amount">{escape(finding.get("amount", ""))}</span>'
    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        st.html(
            f'<div class="item"><span class="mark" style="color: {theme.VERDICT_COLOURS[verdict]}" '
            f'aria-hidden="true">{_MARKS[verdict]}</span><div><p class="who"><span>{place}. '
            f"{escape(finding['title'])}</span> {amount}</p>{body}"
            f"{answering.line(keys)}</div></div>"
        )
        answering.offer(keys)


def show_if_unchanged(settings: Settings, options: AuditOptions) -> None:
    """It ends the page, unless the user has changed a choice or asked for the live Summary."""
    work, again = state.work(), state.book_key(_AGAIN)
    saved = work.saved_summary(settings, options)
    if saved is None or SUMMARY in state.latest_results() or st.session_state.get(again):
        return
    show.answer(saved.document.verdict)
    with st.container(horizontal=True, vertical_alignment="center"):
        show.note(results.origin(saved), "To look inside a group, compute it again.")
        st.button(
            "Compute again",
            icon=":material/refresh:",
            on_click=lambda: st.session_state.update({again: True}),
        )
    with st.container(gap="xsmall"):
        for place, finding in enumerate(saved.findings, 1):
            _card(place, finding)
    titles = [each["title"] for each in saved.findings]
    documents.parts(results.after_the_answer(saved, told=titles), "saved")
    st.stop()
