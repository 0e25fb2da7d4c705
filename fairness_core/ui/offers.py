"""A caution, beside the button that deals with it."""

import streamlit as st

from fairness_core.ui import controls, show


def rebalancing(sentence: str) -> None:
    if sentence:
        with st.container(horizontal=True, vertical_alignment="center"):
            show.sentences([sentence])
            st.button("Rebalance", on_click=controls.turn_on_rebalancing)


def cap(warning: str, amount: float, coverage: str) -> None:
    if warning:
        with st.container(horizontal=True, vertical_alignment="center"):
            show.warning(warning)
            key = f"cap {coverage}"
            st.button("Apply the cap", key=key, on_click=controls.set_cap, args=(amount,))
