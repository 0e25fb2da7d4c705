import io
import shutil
import zipfile
from pathlib import Path

import pytest
import streamlit as st

import fairness_core
from fairness_core.evidence.bundle import open_bundle
from fairness_core.evidence.chapters import answers
from fairness_core.evidence.report import Report
from fairness_core.evidence.responses import Response
from fairness_core.ui.upload.files import Upload
from fairness_core.workspace.contents import Work, open_review, save_review
from fairness_core.workspace.from_bundle import review_of
from fairness_core.workspace.store import Workspace
from tests.support import page_app, page_text
from tests.workspace.reviews import (
    ROLES,
    answer,
    everything_in,
    labelled,
    mispriced_book,
    mispriced_frame,
    press,
)

FIXTURES = sorted(Path(__file__).parent.glob("format_*"))


@pytest.fixture
def root(tmp_path, monkeypatch):
    monkeypatch.setenv("FAIRNESS_WORKSPACE", str(tmp_path / "workspace"))
    return tmp_path / "workspace"


def opened(root, fixture=FIXTURES[0]):
    shutil.copytree(fixture, root)
    return press(page_app("start"), "Open").switch_page("pages/summary.py").run()


@pytest.mark.parametrize("fixture", FIXTURES, ids=lambda path: path.name)
def test_every_released_workspace_opens_without_computing(root, fixture):
    app = opened(root, fixture)
    for words in ("zone is east underpay", "To be fixed", "New rates in May.", "As computed on"):
        assert words in page_text(app)
    assert app.selectbox(key="confidence").value == 0.9 and app.session_state["results"] == {}
    assert list(everything_in(root).values()) == list(everything_in(fixture).values())
    press(app, "Compute again")
    assert "zone is east underpay" in page_text(app) and "New rates in May." in page_text(app)
    assert app.session_state["results"]["audit"].settings.confidence == 0.9


def test_a_changed_setting_ends_the_saved_summary_and_is_saved_from_any_page(root):
    app = opened(root)
    app.selectbox(key="confidence").select(0.8).run()
    assert "As computed on" not in page_text(app)
    app.switch_page("pages/deciles.py").run().selectbox(key="confidence").select(0.99).run()
    press(app, "Save review")
    (listing,) = Workspace(root).listings()
    results = open_review(Workspace(root), listing.id)[1].results
    assert results["audit"].figures["settings"]["confidence"] == 0.99 and "monitor" in results


def test_an_answer_in_a_saved_review_is_stored_at_once(root):
    answer(opened(root), "explained", "<b>Fleet</b> deal")
    again = press(page_app("start"), "Open").switch_page("pages/summary.py").run()
    assert "Explained" in page_text(again) and "&lt;b&gt;Fleet&lt;/b&gt; deal" in page_text(again)


def test_a_review_is_renamed_and_deleted(root):
    app = opened(root).switch_page("pages/start.py").run()
    labelled(app.text_input, "New name").set_value("Fleet")
    press(app, "Use this name")
    assert [(x.name, x.status) for x in Workspace(root).listings()] == [("Fleet", "mispriced")]
    press(app, "Delete for good")
    assert Workspace(root).listings() == [] and len(everything_in(root)) == 1


def test_the_next_file_needs_no_mapping_and_opens_the_monitor(root, tmp_path):
    mispriced_frame(1, [2025]).to_csv(path := tmp_path / "2025.csv", index=False)
    app = opened(root)
    app.session_state["later policies_1"] = Upload("id", path.name, lambda: path, 1)
    app.switch_page("pages/saved_review.py").run()
    assert "from 2,000 to 4,000 rows" in page_text(app)
    press(app, "Add it and save")
    assert app.session_state["results"]["monitor"].periods == ("2023", "2024", "2025")
    (listing,) = Workspace(root).listings()
    book, work = open_review(Workspace(root), listing.id)
    assert (book.rows_used, book.roles.expected_loss_ratio, len(work.responses)) == (4000, 1, 1)
    assert work.results["audit"].figures["rows_used"] == 4000


def test_beyond_loopback_without_sign_in_saving_is_off(root, tmp_path, monkeypatch):
    shutil.copytree(FIXTURES[0], root)
    monkeypatch.setenv("FAIRNESS_NO_SIGN_IN", "1")
    real = st.get_option  # nothing listens: the pages only see this address
    monkeypatch.setattr(st, "get_option", lambda k: "0.0.0.0" if k == "server.address" else real(k))
    for page in ("start", "data_checks"):
        app = page_app(page, mispriced_book(tmp_path))
        assert "Saving is off" in page_text(app)
        assert not {"Open", "Save review"} & {each.label for each in app.button}


def test_answers_are_filed_change_no_verdict_and_come_back_with_the_data(tmp_path):
    book = mispriced_book(tmp_path)
    keywords = ROLES | {"expected_loss_ratio": 1, "confidence": 0.975}
    plain = fairness_core.report(tmp_path / "motor.csv", **keywords, audit=True, robustness=False)
    audit = fairness_core.audit(tmp_path / "motor.csv", **keywords)
    given = [
        Response.now(answers.answer_key(audit.findings[0]), "accepted", "A <known> discount."),
        Response.now("y|segment|zone|Hermitage|underpays", "explained", "One castle."),
    ]
    filed = answers.to_file(audit, given, 10)
    made = Report(plain.entries, plain.options, plain.details, responses=filed)
    assert made.to_dict() == plain.to_dict() and made.document.verdict == plain.document.verdict
    packed = made.to_bytes("zip")
    held = zipfile.ZipFile(io.BytesIO(packed))
    assert held.read("report.html").count(b"A &lt;known&gt; discount.") == 2
    assert not any(b"castle" in held.read(name) for name in held.namelist())
    assert fairness_core.verify(io.BytesIO(packed), tmp_path / "motor.csv").matches

    live, work = review_of(open_bundle(io.BytesIO(packed)), tmp_path / "motor.csv")
    assert live.roles == book.roles
    app = page_app("start")
    app.session_state["bundle review"] = live, work
    app.session_state["bundle"] = open_bundle(io.BytesIO(packed))
    app.session_state["bundle verified"] = fairness_core.Verification((), (), ())
    app.switch_page("pages/verify.py").run().switch_page("pages/summary.py").run()
    assert app.session_state["results"]["audit"].to_dict() == audit.to_dict()
    assert "A &lt;known&gt; discount." in page_text(app)


def test_zip_codes_stay_out_of_a_reopened_review(root, tmp_path):
    choices = {"protected": {"zip": "zone"}}
    save_review(Workspace(root), "Auto", mispriced_book(tmp_path), Work(choices))
    book = press(page_app("start"), "Open").session_state["book"]
    assert [each.name for each in book.factors] == ["year"]
