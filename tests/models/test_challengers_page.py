from fairness_core.reading.files import read_book
from tests.models.books import known_book
from tests.support import page_app, page_text


def press(app, label):
    next(button for button in app.button if button.label == label).click().run()
    assert not app.exception
    return app


def test_a_book_without_premiums_is_fitted_and_then_reviewed():
    frame = known_book(1500).drop(columns="p")
    book = read_book(frame, claim="y", prediction=None, exposure="e", id="key")
    app = page_app("deciles", book)
    assert "no premiums yet" in page_text(app)
    app.switch_page("pages/challengers.py").run()
    factors, models = app.multiselect[:2]
    assert factors.value == ["zone", "age", "noise"]
    models.set_value(["glm", "constant"])
    assert "The best model of y is glm" in page_text(press(app, "Fit the models"))
    assert {"Training and test", "Factors", "Correlations"} <= {tab.label for tab in app.tabs}
    press(app, "Review glm")
    assert app.session_state["book"].roles.prediction == ("fit_glm",)
    assert "premiums added" in page_text(app) and app.title[0].value == "Summary"
    app.switch_page("pages/challengers.py").run()
    assert "The best model of y is glm" in page_text(app)
    assert press(app, "Back to the original book").session_state["book"] is book
