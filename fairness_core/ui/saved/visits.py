"""Brings a user's work back after a reload, to which Streamlit gives a new session.

The page's address carries a random token, which leads to the session that holds the work. That
session ends, with its files, some time after its browser has gone: see `server/sessions.py`.
"""

from __future__ import annotations

import secrets
import threading
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import streamlit as st
from streamlit import runtime

from fairness_core import wording
from fairness_core.ui import show
from fairness_core.ui.saved.owner import signed_in_owner
from fairness_core.ui.server import sessions

if TYPE_CHECKING:
    from streamlit.runtime.scriptrunner import ScriptRunContext
    from streamlit.runtime.state import SafeSessionState

_TOKEN = "visit"
_WORTH_KEEPING = ("book", "upload", "bundle")


@dataclass(frozen=True)
class _Visit:
    owner: str
    session: str
    state: SafeSessionState


_visits: dict[str, _Visit] = {}
_lock = threading.Lock()


def kept_for() -> str:
    seconds = st.get_option("server.disconnectedSessionTTL") // 2
    count, unit = (seconds // 60, "minute") if seconds >= 60 else (seconds, "second")
    return wording.counted(count, unit)


def _own_copy(value: Any) -> Any:
    """Two tabs may share a book, but not the records of what each has done with it."""
    return value.copy() if type(value) in (dict, set, list) else value


def _work_behind(token: str) -> dict[str, Any]:
    """A session whose browser has gone hands its work over. One that is open keeps it too."""
    from streamlit.runtime.uploaded_file_manager import UploadedFile

    with _lock:
        visit = _visits.get(token)
    if visit is None or visit.owner != signed_in_owner():
        return {}
    held = visit.state.filtered_state
    if held.get(_TOKEN) != token:
        return {}
    if runtime.get_instance().is_active_session(visit.session):
        del held[_TOKEN]
    return {k: _own_copy(v) for k, v in held.items() if not isinstance(v, UploadedFile)}


def _context() -> ScriptRunContext:
    """Imported late, after `internals` has checked that it is there."""
    from streamlit.runtime.scriptrunner import get_script_run_ctx

    context = get_script_run_ctx()
    assert context
    return context


def _take_over(token: str) -> bool:
    if not (work := _work_behind(token)):
        return False
    st.session_state.update(work)
    # As if from an earlier run: a button may not be given a value in the run that draws it.
    _context().session_state.on_script_will_rerun(None)
    return True


def _register(token: str) -> None:
    """Empties the session that had the token, so that its book goes when this one's does."""
    context = _context()
    visit = _Visit(signed_in_owner(), context.session_id, context.session_state)
    with _lock:
        earlier, _visits[token] = _visits.get(token), visit
        others = {each: held for each, held in _visits.items() if each != token}
    if earlier and earlier.session != visit.session:
        for key in earlier.state.filtered_state:
            del earlier.state[key]
    for each in (each for each, held in others.items() if _TOKEN not in held.state):
        with _lock:
            if _visits.get(each) is others[each]:
                del _visits[each]


def resume() -> None:
    """Call it once the user is known to be admitted."""
    if not sessions.is_served():
        return
    asked, has_work = st.query_params.get(_TOKEN), any(map(st.session_state.get, _WORTH_KEEPING))
    if asked and not has_work and not (has_work := _take_over(asked)):
        del st.query_params[_TOKEN]
        show.info(
            f"The work at this address is no longer held. Unsaved work goes {kept_for()} after "
            "its tab closes, or when the server stops. Saved reviews are on the Start page."
        )
    if has_work:
        token = st.session_state.setdefault(_TOKEN, secrets.token_urlsafe(24))
        _register(token)
        if asked != token:
            st.query_params[_TOKEN] = token
