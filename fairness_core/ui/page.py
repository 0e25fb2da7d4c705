"""What every page starts with, and how it runs a study."""

from pathlib import Path

import streamlit as st

from fairness_core.reading.book import Book
from fairness_core.ui import show, state
from fairness_core.ui.demo_book import open_demo
from fairness_core.ui.progress import explaining as explaining
from fairness_core.ui.progress import result_of as result_of
from fairness_core.ui.progress import run_study as run_study
from fairness_core.ui.progress import working as working
from fairness_core.ui.saved import saving, visits
from fairness_core.ui.server import access, sessions
from fairness_core.ui.server.offline import forbid_address_lookups

_ICON = Path(__file__).with_name("icon.svg")


def set_icon() -> None:
    """Without an icon of our own, the browser would fetch the page's from a font service."""
    st.set_page_config(page_icon=str(_ICON), layout="wide")
    st.logo(str(_ICON), size="large")


def mark_menu_item(place: int) -> None:
    """Streamlit marks the current page, but not the closed menu that holds it."""
    st.html(
        f'<style>[data-testid="stTopNav"] > :nth-child({place}) :is(a, button) {{'
        "font-weight: 600; background: rgba(27, 148, 133, 0.14); box-shadow: 0 2px #1b9485; "
        "border-radius: 0.5rem 0.5rem 0 0; }</style>"
    )


def begin(title: str) -> None:
    """The first call of every page: a deep link can run a page without app.py."""
    st.set_page_config(f"{title} · Premium Fairness Review", page_icon=str(_ICON))
    st.html(Path(__file__).with_name("style.css"))
    forbid_address_lookups()
    sessions.watch()
    access.require()
    visits.resume()
    access.offer_sign_out()


def begin_with_book(title: str) -> Book:
    """Begin a page that needs data. Without any, offer the ways to get some, and stop."""
    begin(title)
    st.title(title, anchor=False)
    book = state.current_book()
    if book is None:
        show.info("There is no book to review yet.")
        with st.container(horizontal=True, vertical_alignment="center"):
            wants_demo = st.button("Open the demo", type="primary")
            st.page_link("pages/start.py", label="Upload your own", icon=":material/upload:")
        if wants_demo:
            with working():
                open_demo()
            st.rerun()
        st.stop()
    if not book.roles.prediction and _needs_premiums(title):
        st.switch_page("pages/challengers.py")
    saving.bar(book)
    return book


def _needs_premiums(title: str) -> bool:
    if title == "Report":
        return not state.latest_results()
    return title not in ("Challengers", "Data checks", "Saved review")
