import pytest

from fairness_core.reading.files import read_book
from tests.compare.books import rival_book
from tests.support import page_app, page_text


@pytest.fixture(scope="module")
def book():
    frame = rival_book().rename(columns={"good": "fit_glm"})
    return read_book(frame, claim="y", prediction="rough", exposure="e")


def labelled(app, label):
    return next(box for box in app.selectbox if box.label == label)


def test_compare_offers_fitted_challengers_and_draws_every_tab(book):
    app = page_app("compare", book)
    assert app.multiselect[0].value == ["rough", "fit_glm", "tariff"]
    assert "fit_glm" in page_text(app)
    labelled(app, "Segment by").select("zone")
    labelled(app, "Split by").select("part").run()
    assert "where part is test" in page_text(app)
    for tab, words in (("Tests", "Lorenz"), ("Charts", "spreads"), ("Dislocation", "same total")):
        app.session_state["compare_tab"] = tab
        assert not app.run().exception and words in page_text(app)


def test_the_pool_follows_its_terms(book):
    app = page_app("pool", book)
    assert "Ceding the 10% of premium that fit_glm" in page_text(app)
    assert "Ceding the 20%" in page_text(app.number_input("pool max_share").set_value(20).run())


@pytest.mark.parametrize("page", ["compare", "pool"])
def test_a_lone_model_asks_for_a_rival(page):
    app = page_app(page, read_book(rival_book()[["y", "good"]], claim="y", prediction="good"))
    assert not app.exception and "Choose two models" in app.info[0].value
