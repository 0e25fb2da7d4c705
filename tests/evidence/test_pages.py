import io

from fairness_core import verify
from fairness_core.evidence.bundle import open_bundle
from fairness_core.evidence.entries import Entry
from fairness_core.evidence.options import Details, ReportOptions
from fairness_core.evidence.report import Report
from fairness_core.reading.files import read_book
from fairness_core.settings import Settings
from fairness_core.studies.catalogue import study_named
from fairness_core.studies.fit.analysis import fit_book
from fairness_core.studies.fit.books import book_with_premiums
from fairness_core.studies.fit.options import FitOptions
from fairness_core.studies.review.analysis import review_book
from fairness_core.studies.review.options import ReviewOptions
from tests.evidence.bundles import ROLES, edited
from tests.support import ROOT, page_app, page_text


def showing(bundle):
    app = page_app("verify")
    app.session_state["bundle"] = open_bundle(bundle)
    return app.run()


def test_the_report_holds_what_is_ticked_and_not_what_was_visited(book_file):
    app = page_app("segments", read_book(book_file, **ROLES)).switch_page("pages/report.py").run()
    assert "The report covers: Audit and Decile review." in page_text(app)
    for box in app.checkbox:
        box.set_value(box.label not in ("Protected groups", "False alarms and power"))
    assert not app.run().exception
    assert "Segments and Loss distributions." in page_text(app)
    assert any("Challengers page first" in each.value for each in app.warning)


def test_every_section_of_the_first_format_can_be_browsed():
    app = showing(ROOT / "tests/released/0.1.0/demo.zip")
    assert "has not been verified" in page_text(app)
    for section in app.selectbox(key="bundle chapter").options:
        app.selectbox(key="bundle chapter").select(section).run()
        assert not app.exception and not app.warning, section


def test_an_altered_bundle_is_marked_and_its_markup_stays_text(bundle):
    def change(report):
        report["verdict"]["sentence"] = "<b>Fine</b>"
        report["chapters"][0]["parts"][0]["charts"][0]["figure"]["data"][0]["nonsense"] = 1

    app = showing(edited(bundle, "report.json", change, cover_up=False))
    assert "Do not rely on this bundle" in app.error[0].value
    assert "&lt;b&gt;Fine" in page_text(app) and "cannot be drawn" in app.warning[0].value


def test_premiums_added_in_the_dashboard_are_said_not_to_be_in_the_file(book_file):
    book = read_book(book_file, **ROLES)
    fit = fit_book(book, Settings(), FitOptions(("zone",), ("constant",)))
    book, options = book_with_premiums(book, fit, "constant"), ReportOptions(robustness=False)
    review = review_book(book, Settings(), ReviewOptions())
    made = Report([Entry.of(study_named("review"), book, review, options)], options, Details())
    assert b"the file alone cannot reproduce" in made.to_bytes("html")
    result = verify(io.BytesIO(made.to_bytes("zip")), book_file)
    assert not result.matches and "the file alone cannot reproduce" in result.notes[0]
