"""The reviewer's answer to a finding, on its card."""

from collections.abc import Sequence
from dataclasses import replace
from html import escape

import streamlit as st

from fairness_core.evidence.chapters import answers
from fairness_core.evidence.responses import LONGEST_NOTE, STANCE_WORDS, Response, standing
from fairness_core.studies.audit.results import Audit, Item
from fairness_core.ui import progress, show, state
from fairness_core.ui.saved.owner import own_workspace


def keys_of(item: Item, audit: Audit) -> list[str]:
    work = state.work()
    return answers.keys_of(item, audit, work.responses, work.min_size)


def line(keys: Sequence[str]) -> str:
    """HTML for the card, or nothing."""
    response = standing(state.work().responses, *keys)
    return f"<p><b>Your answer:</b> {escape(response.words)}</p>" if response else ""


def _record(finding: str, form: str) -> None:
    stance, note = (st.session_state[f"{form} {field}"] for field in ("stance", "note"))
    work, workspace = state.work(), own_workspace()
    response = Response.now(finding, stance, note)
    state.keep_work(replace(work, responses=(*work.responses, response)))
    if workspace and work.listing:
        with progress.explaining(stop=False):
            workspace.respond(work.listing.id, response)


def offer(keys: Sequence[str]) -> None:
    """The first key is the finding's own."""
    work = state.work()
    response = standing(work.responses, *keys)
    count = sum(each.finding in keys for each in work.responses)
    form = state.book_key(f"answer {keys[0]} {count}")  # a new key closes the popover
    with (
        st.popover("Answer", icon=":material/edit_note:", key=form),
        st.form(f"{form} form", border=False),
    ):
        stances = [each for each in STANCE_WORDS if response or each != "open"]
        place = stances.index(response.stance) if response else 0
        words = STANCE_WORDS.__getitem__
        st.radio("This finding is", stances, place, words, f"{form} stance", horizontal=True)
        note = response.note if response else ""
        st.text_area("Note", note, max_chars=LONGEST_NOTE, key=f"{form} note")
        show.note(
            "The report prints it beside the finding. It changes no verdict.",
            "" if work.listing else "Save the review to keep it.",
        )
        st.form_submit_button(
            "Record the answer", on_click=_record, args=(keys[0], form), type="primary"
        )
