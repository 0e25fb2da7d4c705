"""The Summary is the audit, and what is chosen there follows the user."""

import numpy as np
import pytest

from fairness_core import wording
from fairness_core.reading.files import read_book
from fairness_core.settings import Settings
from fairness_core.studies.audit.options import AuditOptions
from fairness_core.studies.audit.selection import Selection
from fairness_core.studies.audit.study import STUDY
from fairness_core.ui.screens import preview, summary
from tests.support import fair_book, page_app, page_text


@pytest.fixture(scope="module")
def book():
    """Two coverages. In the second, the east pays double, which no decile of its own shows."""
    frame = fair_book(6000)
    other = fair_book(6000, seed=1)
    frame["glass"] = other["y"] * np.where(frame["zone"] == "east", 0.4, 1.3)
    frame["glass_premium"] = other["p"]
    return read_book(frame, claim=["y", "glass"], prediction=["p", "glass_premium"])


@pytest.fixture(scope="module")
def large_fair_book():
    return read_book(fair_book(20_000), claim="y", prediction="p")


def box(app, label):
    return next(each for each in app.selectbox if each.label == label)


def test_it_says_who_how_much_and_what_to_do_in_the_users_currency(book):
    app = page_app("summary", book)
    shown = page_text(box(app, "Currency").select("€").run())
    assert 'class="answer finding"' in shown and "still running" not in shown
    assert "glass: policies where zone is east overpay by about €" in shown
    assert "Lower these premiums by" in shown and "Basis: risk premiums" in shown
    assert "Protected groups: no attribute was named." in shown
    with wording.in_currency("€"):  # the page ran no second audit, and must not need one
        afresh = STUDY.run(book, Settings(currency="€"), AuditOptions())
    assert app.session_state["results"]["audit"].to_dict() == afresh.to_dict()


def test_a_finding_opens_and_other_pages_follow_it_but_the_report_does_not(book):
    app = page_app("summary", book)
    next(each for each in app.button if each.label == "Look inside").click().run()
    assert not app.exception and "of the exposure" in page_text(app)
    assert {"Who is in it", "Why", "Largest claims"} <= {tab.label for tab in app.tabs}
    app.switch_page("pages/segments.py").run()
    assert (box(app, "Coverage").value, box(app, "Factor").value) == ("glass", "zone")
    app.switch_page("pages/deciles.py").run()
    assert "The Summary finds “glass: policies where zone is east overpay”" in page_text(app)
    box(app, "Coverage").select("y").run()
    assert box(app.switch_page("pages/segments.py").run(), "Coverage").value == "y"
    app.switch_page("pages/report.py").run()
    next(each for each in app.checkbox if each.label == "Segments").check().run()
    assert box(app, "Coverage").value == "total"


def test_a_decile_is_followed_to_its_distribution(book):
    app = page_app("summary", book)
    box(app, "Look inside a group").select("y: decile 4").run()
    assert "y: decile 4: claims are" in page_text(app)
    app.switch_page("pages/distributions.py").run()
    assert box(app, "Coverage").value == "y"
    assert any("Residuals of decile 4" in each.value for each in app.header)


def test_the_deciles_shown_while_waiting_are_the_audits(book):
    audit = page_app("summary", book).session_state["results"]["audit"]
    (drawn,) = preview.deciles(book, Settings()).data
    final = [[f"{100 * x.actual_to_expected:.0f}" for x in each.groups] for each in audit.coverages]
    assert [list(row) for row in drawn.text] == final


def test_a_new_basis_needs_its_column_and_keeps_the_audits_choices(book):
    app = page_app("summary", book)
    next(each for each in app.multiselect if each.label == "Leave out").select("zone").run()

    def use(maturity):  # the test runner has no dialogs that stay open
        app.button(key="basis").click().run()
        app.radio[1].set_value(maturity)
        next(each for each in app.button if each.label == "Use this basis").click()
        app.button(key="basis").click().run()

    use("No: a column has the shares")
    assert "Choose the column" in app.error[0].value and app.session_state["book"] is book
    use("Yes")
    assert app.session_state["book"].roles.expected_loss_ratio == 1
    assert app.session_state["results"]["audit"].options.leave_out == ("zone",)


def test_each_cell_of_the_map_leads_to_the_group_that_it_shows(book):
    audit = page_app("summary", book).session_state["results"]["audit"]
    found = {(each.row, each.x): each.selection for each in summary._targets(audit)}
    assert found[1, 0] == Selection.of_book("glass") and len(found) == 33
    assert found[2, 10] == Selection.of_decile("total", "10")


@pytest.mark.parametrize("page", ["summary", "deciles"])
@pytest.mark.parametrize(("tolerance", "is_green"), [(10, False), (60, True)])
def test_green_is_for_premiums_shown_to_be_within_the_tolerance(
    large_fair_book, page, tolerance, is_green
):
    app = page_app("data_checks", large_fair_book)
    assert "answer clear" not in page_text(app)
    app.session_state["tolerance"] = float(tolerance)
    shown = page_text(app.switch_page(f"pages/{page}.py").run())
    assert "is shown to overpay or underpay" in shown and ("answer clear" in shown) == is_green
