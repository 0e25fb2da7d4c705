"""Ends the sessions of users who have left, so that their data and temporary files go.

Streamlit drops an expired session only when another user leaves, which may be days later.
"""

from __future__ import annotations

import asyncio
import gc
import threading
import time
from typing import TYPE_CHECKING, cast

import streamlit as st
from streamlit import runtime

from fairness_core.ui.server import internals

if TYPE_CHECKING:
    from streamlit.runtime.state import SafeSessionState

_SWEEP_SECONDS = 1.0
_COLLECT_SECONDS = 30.0

_last_seen: dict[str, float] = {}
_states: dict[str, SafeSessionState] = {}
_lock = threading.Lock()
_sweeper: threading.Thread | None = None


def is_served() -> bool:
    """False under Streamlit's test runner, which has a stand-in for the runtime."""
    if internals.missing():
        return False
    return runtime.exists() and type(runtime.get_instance()) is runtime.Runtime


def watch() -> None:
    """Note the session of the page that is running."""
    global _sweeper
    if not is_served():
        return
    from streamlit.runtime.scriptrunner import get_script_run_ctx

    if (context := get_script_run_ctx()) is None:
        return
    server = runtime.get_instance()
    with _lock:
        _last_seen[context.session_id] = time.monotonic()
        _states[context.session_id] = context.session_state
        if _sweeper is None:
            _sweeper = threading.Thread(target=_sweep, args=(server,), name="sweep", daemon=True)
            _sweeper.start()


def _departed(server: runtime.Runtime) -> dict[str, SafeSessionState]:
    # Half of Streamlit's own time, because it cannot close a session that has expired.
    patience = st.get_option("server.disconnectedSessionTTL") / 2
    now = time.monotonic()
    with _lock:
        _last_seen.update({each: now for each in _last_seen if server.is_active_session(each)})
        departed = [each for each, seen in _last_seen.items() if now - seen > patience]
        for each in departed:
            del _last_seen[each]
        return {each: _states.pop(each) for each in departed}


def _end(server: runtime.Runtime, session: str, state: SafeSessionState) -> None:
    """Closing is not enough: Streamlit's loop keeps hold of the last session that it served."""
    if not server.is_active_session(session):
        server.close_session(session)
        for key in state.filtered_state:
            del state[key]


def _sweep(server: runtime.Runtime) -> None:
    """A book's files go when it is collected. Collecting here keeps that pause out of each run."""
    loop = cast(asyncio.Future[None], server.stopped).get_loop()
    next_collection = time.monotonic() + _COLLECT_SECONDS
    while not loop.is_closed():
        for session, state in _departed(server).items():
            loop.call_soon_threadsafe(_end, server, session, state)
            next_collection = 0.0
        time.sleep(_SWEEP_SECONDS)
        if time.monotonic() >= next_collection:
            gc.collect()
            next_collection = time.monotonic() + _COLLECT_SECONDS
