"""The door of every page. Whatever is in doubt keeps it shut."""

import os
import time
from pathlib import Path
from typing import NoReturn

import streamlit as st
from streamlit.errors import StreamlitSecretNotFoundError

from fairness_core.errors import InputError
from fairness_core.ui import show
from fairness_core.ui.server import hosting, internals

# Streamlit's cookie lasts 30 days, which is too long to miss an account that was closed.
_SIGN_IN_SECONDS = 12 * 3600


def _sign_in() -> hosting.SignIn | None:
    """Read on every run, so that a change to the allow-list takes effect at once."""
    demanded = bool(os.environ.get(hosting.SIGN_IN))
    try:
        secrets = st.secrets.to_dict()
    except (StreamlitSecretNotFoundError, OSError, UnicodeError) as error:
        if demanded or any(Path(file).exists() for file in st.get_option("secrets.files")):
            raise InputError("The sign-in file cannot be read. It must be valid TOML.") from error
        return None
    if demanded or "auth" in secrets or "access" in secrets:
        return hosting.SignIn.of(secrets)
    return None


def _is_signed_in() -> bool:
    """An old sign-in cannot start a visit, but it does not cut one short."""
    if st.user.get("is_logged_in") is not True:
        return False
    issued = st.user.get("iat")
    fresh = isinstance(issued, int | float) and time.time() - issued < _SIGN_IN_SECONDS
    return fresh or "signed_in_as" in st.session_state


def _turn_away(title: str) -> None:
    if "signed_in_as" in st.session_state:
        st.session_state.clear()
    st.title(title, anchor=False)


def _ask_to_sign_in() -> NoReturn:
    _turn_away("Sign in to Premium Fairness Review")
    st.markdown("This server is for one team. Sign in with your work account.")
    if st.button("Sign in", type="primary", icon=":material/login:"):
        st.login()
    st.stop()


def require() -> None:
    """Return only if this user may use the dashboard."""
    try:
        internals.require()
        sign_in = _sign_in()
        if sign_in is None:
            waived = os.environ.get(hosting.NO_SIGN_IN) == "1"
            hosting.require_loopback(st.get_option("server.address"), waived=waived)
            return
    except InputError as error:
        st.title("This server is closed", anchor=False)
        show.error(error.message)
        st.stop()
    if not _is_signed_in():
        _ask_to_sign_in()
    if refusal := sign_in.refusal(st.user):
        _turn_away("You do not have access")
        show.error(f"{refusal} Ask whoever runs this server, or use another account.")
        st.button("Sign out", on_click=st.logout, icon=":material/logout:")
        st.stop()
    st.session_state["signed_in_as"] = st.user["email"]


def offer_sign_out() -> None:
    if email := st.session_state.get("signed_in_as"):
        with st.container(
            horizontal=True, horizontal_alignment="right", vertical_alignment="center"
        ):
            st.caption(show.markdown_text(f"Signed in as {email}"), width="content")
            st.button("Sign out", on_click=st.logout, type="tertiary", icon=":material/logout:")
