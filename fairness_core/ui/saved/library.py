"""The start page's list of saved reviews."""

from dataclasses import replace

import streamlit as st

from fairness_core.ui import progress, show, state
from fairness_core.ui.saved.owner import SAVING_IS_OFF, own_workspace
from fairness_core.ui.saved.saving import when
from fairness_core.workspace.contents import NOT_JUDGED, open_review
from fairness_core.workspace.store import LONGEST_NAME, Listing, Workspace

_STATUSES = {
    "mispriced": ("Mispriced", "violet"),
    "no_finding": ("No finding", "gray"),
    "within_tolerance": ("Within tolerance", "green"),
    NOT_JUDGED: ("Not judged", "gray"),
}
_AT_FIRST = 5


def _relabel(review: str, listing: Listing | None) -> None:
    """The open review follows its entry. Once that is deleted, it is unsaved work again."""
    work = state.work()
    if work.listing and work.listing.id == review:
        state.keep_work(replace(work, listing=listing and replace(work.listing, name=listing.name)))


def _rename(workspace: Workspace, review: str, key: str) -> None:
    with progress.explaining(stop=False):
        _relabel(review, workspace.rename(review, st.session_state[key]))


def _delete(workspace: Workspace, review: str) -> None:
    with progress.explaining(stop=False):
        workspace.delete(review)
        _relabel(review, None)


def _actions(workspace: Workspace, listing: Listing) -> None:
    key = f"{listing.id} {listing.name}"
    with st.popover("Rename", key=f"rename {key}"), st.form(f"renaming {key}", border=False):
        st.text_input("New name", listing.name, LONGEST_NAME, key=(field := f"new name {key}"))
        arguments = workspace, listing.id, field
        st.form_submit_button("Use this name", on_click=_rename, args=arguments, key=f"use {key}")
    with st.popover("Delete", key=f"delete {key}"):
        show.sentences([f"Delete “{listing.name}”, with its data, results and answers?"])
        st.button(
            "Delete for good", f"for good {key}", on_click=_delete, args=(workspace, listing.id)
        )


def _row(workspace: Workspace, listing: Listing) -> bool:
    """True once its review is open."""
    words, colour = _STATUSES.get(listing.status, _STATUSES[NOT_JUDGED])
    with st.container(horizontal=True, vertical_alignment="center", border=True):
        with st.container(gap=None):
            st.markdown(f"**{show.markdown_text(listing.name)}** :{colour}-badge[{words}]")
            show.note(f"Saved {when(listing.saved)} · {listing.source}")
        is_wanted = st.button("Open", f"open {listing.id}", icon=":material/folder_open:")
        _actions(workspace, listing)
    if is_wanted:
        with progress.working(stop=False):
            state.load_review(*open_review(workspace, listing.id))
            return True
    return False


def offer() -> bool:
    """List the user's saved reviews. True once one of them is open."""
    workspace, listings = own_workspace(), []
    if workspace is None:
        show.note(SAVING_IS_OFF)
        return False
    with progress.explaining(stop=False):
        listings = workspace.listings()
    if not listings:
        return False
    show.heading("Your saved reviews")
    opened = [_row(workspace, each) for each in listings[:_AT_FIRST]]
    if older := listings[_AT_FIRST:]:
        with st.expander(f"{len(older):,} older"):
            opened += [_row(workspace, each) for each in older]
    return any(opened)
