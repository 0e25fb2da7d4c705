"""A caution, beside the button that deals with it."""

import streamlit as st

from fairness_core.ui import controls, show


def rebalancing(sentence: str) -> None:
    if sentence:
        text, button = st.columns([5, 1], vertical_alignment="center")
        with text:
            show.sentences([sentence])
        button.button("Rebalance", on_click=controls.turn_on_rebalancing, width="stretch")


def cap(warning: str, amount: float, coverage: str) -> None:
    if warning:
        text, button = st.columns([5, 1], vertical_alignment="center")
        with text:
            show.warning(warning)
        button.button(
            "Apply the cap",
            key=f"cap {coverage}",
            on_click=controls.set_cap,
            args=(amount,),
            width="stretch",
        )
