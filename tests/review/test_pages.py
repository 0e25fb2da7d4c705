from html import escape

import numpy as np
import pandas as pd
import pytest

from fairness_core.exhibits.charts.distributions import qq_plot
from fairness_core.exhibits.tables import TEXT, exhibit
from fairness_core.inference.claim_profile import profile_claims
from fairness_core.inference.shapes import shape_of
from fairness_core.reading.files import read_book
from fairness_core.ui import tables
from tests.support import fair_book, page_app, page_text


def book_of(frame):
    return read_book(pd.DataFrame(frame), claim="y", prediction="p")


@pytest.mark.parametrize("page", ["summary", "deciles", "distributions"])
@pytest.mark.parametrize("frame", [{"y": [0] * 20, "p": 1}, {"y": [5], "p": [0]}], ids=str)
def test_degenerate_books_get_an_answer(page, frame):
    app = page_app(page, book_of(frame))
    assert not app.exception
    assert 'class="answer' in page_text(app)


def test_deciles_open_on_the_coverage_of_the_leading_finding():
    frame = fair_book().assign(other=fair_book(seed=1)["y"], dear=2 * fair_book(seed=1)["p"])
    app = page_app("deciles", read_book(frame, claim=["y", "other"], prediction=["p", "dear"]))
    assert next(box for box in app.selectbox if box.label == "Coverage").value != "y"
    assert "overpays" in page_text(app) and "BCa limit" not in page_text(app)


def test_data_that_could_show_nothing_earns_no_all_clear():
    shown = page_text(page_app("deciles", book_of(fair_book(1200))))
    assert 'class="answer caution"' in shown and "twice the premium could go unnoticed" in shown


@pytest.mark.parametrize(("rows", "as_html"), [(25, True), (26, False)])
def test_a_long_label_is_whole_and_stays_text(rows, as_html, monkeypatch):
    label, drawn = "<b>young</b> drivers " * 3, {}
    monkeypatch.setattr(tables.st, "html", lambda body: drawn.update(html=body))
    monkeypatch.setattr(tables.st, "dataframe", lambda _, **options: drawn.update(options))
    tables.draw(exhibit('"t"', {"Rule": TEXT, "Gap": "amount"}, [(label, 1234.5)] * rows))
    if as_html:
        assert drawn["html"].count(escape(label)) == rows and "&quot;t&quot;" in drawn["html"]
    else:
        assert drawn["column_config"]["Rule"]["width"] >= 7 * len(label)


def test_a_qq_plot_is_small_and_spans_its_sample():
    values = np.sort(np.random.default_rng(0).lognormal(3, 2, 200_000))
    drawn = qq_plot(shape_of(values), "Claim").data[1].y
    assert len(drawn) <= 200
    assert list(drawn[-20:]) == list(values[-20:]) and drawn[0] == values[0]


def test_zeros_take_their_place_among_the_quantiles():
    shape = shape_of(np.array([-2.0, 1.0, 7.0]), zeros=2)
    assert list(shape.quantiles) == [-2, 0, 0, 1, 7]
    assert shape.counts.sum() == 3


def test_the_claim_mix_accounts_for_every_policy():
    mix = profile_claims(np.array([-10.0, 5, 5, 100]), 10, large_claim=50).mix
    assert [(part.name, part.n, part.claims) for part in mix] == [
        ("negative", 1, -10),
        ("zero", 6, 0),
        ("small", 2, 10),
        ("large", 1, 100),
    ]
