"""Every file in pages/, run alone as a deep link can run it, shows nothing to an outsider."""

import time

import pytest
import streamlit as st
from streamlit import config
from streamlit.runtime.secrets import Secrets
from streamlit.testing.v1 import AppTest

from fairness_core.reading.files import read_book
from fairness_core.ui.server import hosting
from tests.server.sign_in_file import write_sign_in
from tests.support import ROOT, fair_book, page_text

PAGES = sorted((ROOT / "pages").glob("*.py"))
SUMMARY = ROOT / "pages" / "summary.py"
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda path: path.stem)


@pytest.fixture(scope="module")
def book():
    return read_book(fair_book(500), claim="y", prediction="p")


@pytest.fixture
def options(monkeypatch, tmp_path):
    """Streamlit's options as the pages see them. Nothing listens."""
    chosen, real = {"secrets.files": [str(tmp_path / "secrets.toml")]}, config.get_option
    for module in (st, config):
        monkeypatch.setattr(module, "get_option", lambda key: chosen.get(key, real(key)))
    monkeypatch.setattr(Secrets, "_maybe_install_file_watchers", lambda self: None)
    # `st.user` reads this very object, so a stand-in would not keep a sign-in from later tests.
    st.secrets._reset()
    yield chosen
    st.secrets._reset()


def visit(page, book):
    app = AppTest.from_file(str(page), default_timeout=180)
    app.session_state["book"] = book
    assert not app.run().exception
    return app


def assert_shut(app, title):
    assert [each.value for each in app.title] == [title]
    drawn = {element.type for element in (*app.main, *app.sidebar)} - {"main", "sidebar"}
    assert drawn <= {"title", "markdown", "error", "button", "html"}
    assert "<p" not in page_text(app)


@every_page
def test_a_page_asks_for_sign_in(page, book, options, tmp_path):
    write_sign_in(tmp_path / "secrets.toml")
    assert_shut(visit(page, book), "Sign in to Premium Fairness Review")


@every_page
def test_streamlit_run_beyond_loopback_shows_no_page(page, book, options):
    options["server.address"] = "0.0.0.0"
    app = visit(page, book)
    assert_shut(app, "This server is closed")
    assert "anyone who can reach" in app.error[0].value


def test_the_explicit_variable_opens_it(book, options, monkeypatch):
    options["server.address"] = "0.0.0.0"
    monkeypatch.setenv(hosting.NO_SIGN_IN, "1")
    assert 'class="answer' in page_text(visit(SUMMARY, book))


@pytest.mark.parametrize("content", ["[auth", "[auth]", '[access]\nallow = ["a@example.com"]'])
def test_a_damaged_sign_in_file_closes_the_server(content, book, options, tmp_path):
    (tmp_path / "secrets.toml").write_text(content)
    assert_shut(visit(SUMMARY, book), "This server is closed")


@pytest.mark.parametrize("emptied", [False, True])
def test_a_sign_in_file_that_goes_closes_the_server(emptied, book, options, monkeypatch, tmp_path):
    monkeypatch.setenv(hosting.SIGN_IN, "1")
    if emptied:
        (tmp_path / "secrets.toml").touch()
    assert_shut(visit(SUMMARY, book), "This server is closed")


def test_an_old_sign_in_cannot_start_a_visit(book, options, monkeypatch, tmp_path):
    write_sign_in(tmp_path / "secrets.toml")
    claims = {"is_logged_in": True, "email": "ana@example.com", "email_verified": True}
    monkeypatch.setattr(st, "user", claims | {"iat": time.time() - 13 * 3600})
    assert_shut(visit(SUMMARY, book), "Sign in to Premium Fairness Review")
    monkeypatch.setattr(st, "user", claims | {"iat": time.time() - 3600})
    assert 'class="answer' in page_text(visit(SUMMARY, book))
