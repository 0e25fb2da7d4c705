"""Whose saved reviews a page may touch."""

import os
from pathlib import Path

import streamlit as st

from fairness_core.ui.server import hosting
from fairness_core.workspace.on_disk import usual_folder
from fairness_core.workspace.store import Workspace

SAVING_IS_OFF = (
    "Saving is off: other people can reach this server, and without sign-in it cannot tell whose "
    "a review is. Download the evidence bundle from the Report page instead."
)


def signed_in_owner() -> str:
    """Empty without sign-in."""
    return hosting.folded_email(st.session_state.get("signed_in_as", ""))


def _is_private() -> bool:
    """A name beyond loopback among the allowed hosts means that a proxy stands in front."""
    names = [st.get_option("server.address"), *st.get_option("server.allowedHosts")]
    return all(map(hosting.is_loopback, names))


def own_workspace() -> Workspace | None:
    """None where saving is off."""
    owner = signed_in_owner()
    if not owner and not _is_private():
        return None
    return Workspace(Path(os.environ.get(hosting.WORKSPACE) or usual_folder()), owner)
