"""The coverage and the group that the user last chose. Every page opens on them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, cast

import streamlit as st

from fairness_core.studies.audit.selection import ItemKind, Selection
from fairness_core.ui import state

_COVERAGE, _GROUP, _FOLLOWED = "focus coverage", "focus group", "focus followed"
_apart: ContextVar[str] = ContextVar("controls that keep apart", default="")


def _set(coverage: str | None, chosen: Selection | None) -> None:
    for name, value in ((_COVERAGE, coverage), (_GROUP, chosen), (_FOLLOWED, set[str]())):
        st.session_state[state.book_key(name)] = value


def select(chosen: Selection) -> None:
    _set(chosen.coverage, chosen)


def selected() -> Selection | None:
    return cast(Selection | None, st.session_state.get(state.book_key(_GROUP)))


def group(coverage: str, *kinds: ItemKind) -> Selection | None:
    """The selected group, if it is of this coverage and of one of these kinds."""
    chosen = selected()
    return chosen if chosen and chosen.coverage == coverage and chosen.kind in kinds else None


def follow(key: str, value: Any) -> None:
    """Set a control once for each selection, so that the user can still change it afterwards."""
    followed = st.session_state.setdefault(state.book_key(_FOLLOWED), set())
    if value is not None and key not in followed:
        followed.add(key)
        st.session_state[key] = value


@contextmanager
def apart(name: str) -> Iterator[None]:
    """Controls for the coverage inside this keep a value of their own, as a report's must."""
    token = _apart.set(name)
    try:
        yield
    finally:
        _apart.reset(token)


def ask_coverage(names: Sequence[str], first: str, key: str, **more: Any) -> str:
    """The control for the coverage. It shows `first` until the user has chosen one anywhere."""
    own = _apart.get()
    key, chosen = state.book_key(own + key), st.session_state.get(state.book_key(_COVERAGE))
    if chosen in names and not own:
        st.session_state[key] = chosen
    elif st.session_state.get(key) not in names:
        st.session_state[key] = first

    def remember() -> None:
        _set(st.session_state[key], None)

    return st.selectbox(
        "Coverage",
        names,
        key=key,
        on_change=None if own else remember,
        persist_state="session",
        **more,
    )
