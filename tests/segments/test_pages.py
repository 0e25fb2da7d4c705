import pytest

from fairness_core.reading.files import read_book
from tests.evidence.bundles import ROLES, faulty_book
from tests.support import page_app, page_text


@pytest.fixture(scope="module")
def book():
    frame = faulty_book().drop(columns="rival")
    return read_book(frame.assign(year=2024 + frame.index % 2), **ROLES)


def test_the_map_and_the_monitor_are_put_in_words(book):
    app = page_app("segments", book)
    for tab, words in (
        ("Two factors", "claims per 100 of premium"),
        ("Monitor", "Between 2024 and 2025"),
    ):
        app.session_state["segments_tab"] = tab
        assert not app.run().exception and words in page_text(app)


def test_a_dominant_claim_is_warned_of_and_no_cap_is_offered():
    frame = faulty_book()
    frame.loc[0, "y"] = 2e6
    app = page_app("segments", read_book(frame, **ROLES))
    assert any("A few claims dominate" in each.value for each in app.warning)
    assert not any("cap" in button.label for button in app.button)


def test_trust_simulates_only_when_asked(book):
    app = page_app("trust", book)
    app.selectbox(key="trust_books").select(40).run()
    assert "Press Simulate" in page_text(app)
    next(button for button in app.button if button.label == "Simulate").click().run()
    assert "of 40 fair books like yours" in page_text(app)
