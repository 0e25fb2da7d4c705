"""Two public books, and a synthetic one, through the protected-groups page."""

from html import escape

import pandas as pd
import pytest

from fairness_core.reading.files import read_book
from fairness_core.studies.protected.sections import FACTOR_SECTIONS
from tests.protected.books import proxy_book
from tests.support import page_app, page_text, public_book


def on_tab(app, title):
    app.session_state["protected_tab"] = title
    assert not app.run().exception
    return page_text(app)


def test_rand_health_by_sex_and_probable_race():
    frame = pd.read_parquet(public_book("rand_health"))
    rate = frame.groupby([frame.xage // 10, "coins"]).meddol.transform("mean")
    kept = frame[["zper", "time", "meddol", "female", "black", "xage", "site"]]
    roles = {"claim": "meddol", "prediction": "premium", "exposure": "time", "id": "zper"}
    app = page_app("protected", read_book(kept.assign(premium=rate * frame.time), **roles))
    assert "The group “female = 0”" in page_text(app)
    next(box for box in app.multiselect if "probabilities" in box.label).select("black").run()
    assert "likely members, not known ones" in page_text(app)
    groups = {group.label: group for group in app.session_state["results"]["protected"].groups}
    assert groups["female = 1 & black"].n == round((frame.female * frame.black).sum())
    claims = sum(group.exposure * group.claim_rate for group in groups.values())
    assert claims == pytest.approx(3_463_955.84, abs=0.005)
    assert "Strongest alone: site" in on_tab(app, "Proxies")


def test_french_premiums_are_taken_as_charged_prices():
    frame = pd.read_parquet(public_book("france_coverages_premiums"))
    paid = pd.read_parquet(public_book("france_coverages_claims"))
    totals = paid.groupby(["IDpol", pd.to_datetime(paid.OccurDate).dt.year]).Payment.sum()
    keys = pd.MultiIndex.from_arrays([frame.IDpol, frame.Year.astype(int)])
    kept = frame[["IDpol", "PremTot", "DrivGender", "DrivAge", "BonusMalus", "VehClass"]]
    kept = kept.assign(claims=totals.reindex(keys).fillna(0).to_numpy())
    app = page_app("protected", read_book(kept, claim="claims", prediction="PremTot", id="IDpol"))
    assert "Prices are compared as charged" in page_text(app)
    assert "No group as a whole is shown to pay more or less than it costs" in page_text(app)
    assert "The group “DrivGender = F” pays" in page_text(app)


def test_each_tab_says_what_the_whole_study_says_and_the_report_finishes_the_fits():
    app = page_app("protected", read_book(proxy_book(3000), claim="y", prediction="p"))
    results = app.session_state["results"]
    plain = results["protected"]
    for title, make in FACTOR_SECTIONS.items():
        shown, part = on_tab(app, title), make(results["protected"])
        assert part.tables and escape(part.answer.sentence) in shown
    assert not app.subheader  # no heading skips a level
    results["protected"] = plain  # as when the user leaves before the other fits end
    app.switch_page("pages/report.py").run()
    assert not next(x for x in app.checkbox if "Protected" in x.label).check().run().exception
    assert results["protected"].alternatives
