import io

from fairness_core import verify
from fairness_core.reading.book import read_book
from fairness_core.report.evidence.bundle import open_bundle
from fairness_core.report.evidence.document import Details
from fairness_core.report.evidence.entries import Entry
from fairness_core.report.evidence.filing import Report, ReportOptions
from fairness_core.report.evidence.registry import STUDIES
from fairness_core.studies.common import Settings
from fairness_core.studies.fit import fit_book
from fairness_core.studies.fit.books import book_with_premiums
from fairness_core.studies.fit.options import FitOptions
from fairness_core.studies.review import ReviewOptions, review_book
from tests.evidence.bundles import ROLES, edited
from tests.support import ROOT, page_app, page_text


def showing(bundle):
    app = page_app("verify")
    app.session_state["bundle"] = open_bundle(bundle)
    return app.run()


def test_the_report_covers_the_studies_that_were_visited(book_file):
    app = page_app("segments", read_book(book_file, **ROLES)).switch_page("pages/report.py").run()
    assert not app.exception
    assert "The report covers: Decile review and Segments." in page_text(app)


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
    review = review_book(book_with_premiums(book, fit, "constant"), Settings(), ReviewOptions())
    entry = Entry.of(STUDIES["review"], review, None, 10)
    made = Report([entry], ReportOptions(robustness=False), Details())
    assert b"the file alone cannot reproduce" in made.to_bytes("html")
    result = verify(io.BytesIO(made.to_bytes("zip")), book_file)
    assert not result.matches and "the file alone cannot reproduce" in result.notes[0]
