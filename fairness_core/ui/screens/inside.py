"""The dialog that looks inside a finding, a cell of the map or a bar."""

import re
from functools import partial

import streamlit as st

from fairness_core import wording
from fairness_core.exhibits.sections import Section
from fairness_core.reading.book import Book
from fairness_core.studies.audit.inside import look_inside, policies_csv
from fairness_core.studies.audit.results import Audit
from fairness_core.studies.audit.selection import ItemKind, Selection
from fairness_core.ui import focus, page, sections, show

_ASKED = "inside asked"
_DECILES = ("deciles", "Its intervals, in Deciles")
_PAGES: dict[ItemKind, tuple[tuple[str, str], ...]] = {
    "book": (_DECILES,),
    "slope": (_DECILES,),
    "decile": (_DECILES, ("distributions", "Its claims, in Distributions")),
    "segment": (("segments", "The whole factor, in Segments"),),
    "hidden": (("segments", "The search, in Segments"),),
    "protected": (("protected", "Price and risk, in Protected groups"),),
}


def ask_for(chosen: Selection) -> None:
    """A click's callback."""
    focus.select(chosen)
    st.session_state[_ASKED] = True


def _ways_on(book: Book, audit: Audit, chosen: Selection) -> None:
    name = re.sub(r"\W+", "_", f"policies {chosen.key}").strip("_").lower()[:80]
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        show.download("Its policies", partial(policies_csv, book, audit, chosen), f"{name}.csv")
        for file, label in _PAGES[chosen.kind]:
            st.page_link(f"pages/{file}.py", label=label, icon=":material/arrow_forward:")
        show.note("The download names policies, so no report or bundle holds it.")


def _views(views: list[Section]) -> None:
    for place in sections.open_tab([each.title for each in views], "inside_tab"):
        show.sentences(views[place].remarks)
        sections.body(views[place])


@st.dialog("Look inside", width="large")
def _dialog(book: Book, audit: Audit, chosen: Selection) -> None:
    key = "inside", audit.settings, audit.options, chosen.key
    # A dialog reruns on its own, outside what the page has set up.
    with wording.in_currency(audit.settings.currency):
        with page.working() as job:
            work = partial(job.run, partial(look_inside, book, audit, chosen))
            first, *views = book.cached(key, work)
        assert first.answer
        show.answer(first.answer)
        show.sentences([" ".join(first.remarks)])
        _ways_on(book, audit, chosen)
        _views(views)


def open_if_asked(book: Book, audit: Audit) -> None:
    if st.session_state.pop(_ASKED, False) and (chosen := focus.selected()):
        _dialog(book, audit, chosen)
