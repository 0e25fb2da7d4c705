"""Controls that several pages share. Their values survive a change of page."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from fairness_core import wording
from fairness_core.reading.book import Book
from fairness_core.studies.common import Settings
from fairness_core.ui import state

KEEP: dict[str, Any] = {"persist_state": "session"}
_DEFAULTS = Settings()


def turn_on_rebalancing() -> None:
    st.session_state[state.book_key("rebalance")] = True


def set_cap(amount: float) -> None:
    st.session_state[state.book_key("cap")] = amount


def settings() -> Settings:
    """The shared settings, in the sidebar."""
    with st.sidebar:
        confidence = st.selectbox(
            "Confidence",
            (0.8, 0.9, 0.95, 0.99),
            index=2,
            format_func=wording.level,
            key="confidence",
            help="At 95%, a fair model is wrongly flagged in at most one review in twenty.",
            **KEEP,
        )
        rebalance = st.toggle(
            "Rebalance premiums",
            key=state.book_key("rebalance"),
            help="Scale premiums to the claims' total. Use it when they carry expenses or profit.",
            **KEEP,
        )
        with st.expander("More settings"):
            correction = st.selectbox(
                "Correction",
                wording.CORRECTION_WORDS,
                format_func=wording.CORRECTION_WORDS.__getitem__,
                key="correction",
                help="Testing many groups gives chance many tries. A correction allows for that.",
                **KEEP,
            )
            groups = st.number_input("Groups", 1, 100, _DEFAULTS.groups, key="groups", **KEEP)
            cap = st.number_input(
                "Cap on a row's claims",
                min_value=0.01,
                value=None,
                step=1000.0,
                placeholder="No cap",
                key=state.book_key("cap"),
                help="Premiums are then rebalanced to the capped total.",
                **KEEP,
            )
            tolerance = st.number_input(
                "Tolerance (%)",
                1,
                99,
                round(100 * _DEFAULTS.tolerance),
                key="tolerance",
                help="The gap between claims and premium that you would accept.",
                **KEEP,
            )
            resamples = st.number_input(
                "Resamples", 99, 99_999, _DEFAULTS.resamples, 1000, key="resamples", **KEEP
            )
            seed = st.number_input("Seed", 0, 2**31, _DEFAULTS.seed, key="seed", **KEEP)
    return Settings(
        confidence=confidence,
        resamples=resamples,
        correction=correction,
        tolerance=tolerance / 100,
        seed=seed,
        groups=groups,
        rebalance=rebalance,
        cap=cap,
    )


def coverage(names: Sequence[str], first: str) -> int:
    """The place of the chosen coverage. With only one there is nothing to ask."""
    if len(names) == 1:
        return 0
    key = state.book_key("coverage")
    st.session_state.setdefault(key, first)
    return names.index(st.selectbox("Coverage", names, key=key, width=320, **KEEP))


def choice(label: str, options: dict[str, str], key: str, default: str | None = None) -> str:
    """One of a few options, given as value: words."""
    chosen = st.segmented_control(
        label,
        options,
        default=default or next(iter(options)),
        required=True,
        format_func=options.__getitem__,
        key=key,
        **KEEP,
    )
    return str(chosen)


def factor_names(book: Book) -> list[str]:
    return [column.name for column in book.factors]
