"""The audit that the Summary and the Report share, and its controls."""

from typing import Any

import streamlit as st

from fairness_core.reading.book import Book
from fairness_core.studies.audit.options import AuditOptions
from fairness_core.ui import controls, state

_THRESHOLDS = ("gap_threshold", "impact_threshold", "favourable")


def ask_options(book: Book) -> AuditOptions:
    """In the sidebar. They are the audit's own, so no other page changes its answer."""
    chosen: dict[str, Any] = {}

    def ask(name: str, **more: Any) -> None:
        chosen[name] = controls.control(AuditOptions, name, state.book_key(f"audit {name}"), **more)

    columns = controls.factor_names(book)
    with st.sidebar.expander("What the audit tests"):
        ask("by", among=columns, placeholder="Chosen for you")
        ask("leave_out", among=columns, placeholder="Nothing more")
        ask("period", among=columns, placeholder="Found for you")
        ask("attribute", among=columns, placeholder="None, such as sex")
        ask("probability", among=columns, placeholder="None")
        for name in _THRESHOLDS if chosen["attribute"] or chosen["probability"] else ():
            ask(name)
        ask("no_search")
    chosen["by"] = tuple(name for name in chosen["by"] if name not in chosen["leave_out"])
    return AuditOptions(**chosen)
