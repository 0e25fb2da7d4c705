"""Shows results as they were saved, without computing them."""

from collections.abc import Sequence

import streamlit as st

from fairness_core.earlier.versions import METHODS_VERSION
from fairness_core.evidence.document import Part
from fairness_core.ui import show
from fairness_core.ui.saved.saving import when
from fairness_core.ui.screens import documents
from fairness_core.workspace.contents import SavedResult, Work


def origin(saved: SavedResult) -> str:
    words = f"As computed on {when(saved.document.created)}."
    if saved.methods_version != METHODS_VERSION:
        words += f" That was release {saved.release}, whose methods differ from today's."
    return words


def after_the_answer(saved: SavedResult, told: Sequence[str] = ()) -> list[Part]:
    """Without the sentences about what the page has `told` already."""
    document = saved.document
    first, *rest = document.chapters[0].parts
    said = [*filter(None, (document.verdict.sentence, document.verdict.detail, *told))]
    sentences = tuple(each for each in first.sentences if not any(x in each for x in said))
    return [Part("", sentences, first.drawings, first.exhibits), *rest]


def browse(work: Work) -> None:
    titles = {name: each.written["chapters"][0]["title"] for name, each in work.results.items()}
    if not titles:
        show.sentences(["Save the review, and each study that you have run is kept here."])
        return
    saved = work.results[st.selectbox("Study", titles, format_func=titles.__getitem__, width=320)]
    show.answer(saved.document.verdict)
    show.note(origin(saved))
    documents.parts(after_the_answer(saved), "saved")
