import io
import re
import shutil

from playwright.sync_api import expect
from pypdf import PdfReader

import fairness_core
from tests.browser.driver import accessibility_faults
from tests.evidence.bundles import ROLES, faulty_book, members

MARKUP = "<b>bold</b> **starred** $1 $2"


def bundle_by_keyboard(user, data):
    keys = user.page.keyboard
    with user.page.expect_file_chooser() as asked:
        user.press("Upload")
    asked.value.set_files(data)
    user.sees("Reconcile the totals")
    user.settle()
    assert user.faults() == []
    user.press("Review this book")
    user.sees("The premiums are not fair")
    user.settle()
    user.press("Evidence")
    expect(user.page.get_by_role("menuitem", name="Report")).to_be_focused()
    keys.press("Enter")
    user.sees("The report covers")
    user.settle()
    user.reach("Model's name")
    keys.insert_text(MARKUP)
    user.press("Prepare the files")
    user.sees("What the report says")
    user.settle()
    assert user.faults() == []
    with user.page.expect_download() as started:
        user.press("Evidence bundle")
    return started.value.path()


def test_by_keyboard_in_the_dark_to_a_bundle_that_verifies(user, browser, tmp_path):
    book = faulty_book()[["y", "p", "e"]].set_axis(["claims", "premium", "exposure"], axis=1)
    book = book.rename_axis("policy_id").reset_index()
    book.to_csv(data := tmp_path / "book.csv", index=False)
    user.page.emulate_media(color_scheme="dark")
    bundle = shutil.copy(bundle_by_keyboard(user, data), tmp_path / "bundle.zip")
    (report := tmp_path / "report.html").write_bytes(members(bundle)["report.html"])

    offline, requests = browser.new_context(offline=True), []
    page = offline.new_page()
    page.on("request", lambda request: requests.append(request.url))
    page.goto(report.as_uri())
    page.locator("#drawn").wait_for()
    charts = page.locator(".chart").all()
    assert len(charts) >= 7 and all(c.locator(".trace").count() for c in charts)
    assert page.locator("dd").first.inner_text() == MARKUP
    assert requests == [report.as_uri()]
    assert accessibility_faults(page) == []
    offline.close()

    user.go("Open a bundle")
    user.upload(bundle)
    user.sees(MARKUP)
    assert "The premiums are not fair" in user.answer
    user.page.get_by_role("tab", name="Verify with the data").click()
    user.upload(data, 1)
    user.sees("The bundle matches the data.")
    book.loc[0, "claims"] += 1
    book.to_csv(changed := tmp_path / "changed.csv", index=False)
    user.upload(changed, 1)
    user.sees("The book is not the file that was reviewed")
    user.page.get_by_role("tab", name="Repeat on a new file").click()
    user.upload(changed, 2)
    user.sees("0 new findings, 0 no longer found")


def test_the_pdf_has_a_one_page_summary_and_true_contents(browser):
    made = fairness_core.report(faulty_book(), **ROLES, purpose="Long. " * 100, robustness=False)
    printed = PdfReader(io.BytesIO(made.to_bytes("pdf")))
    pages = [" ".join(page.extract_text().split()) for page in printed.pages]
    assert "Whole book" in pages[0] and "depend on the settings" in pages[0]
    assert all(f"Page {n} of {len(pages)}" in text for n, text in enumerate(pages, 1))
    for number, chapter in enumerate(made.document.chapters, 1):
        heading = f"{number}. {chapter.title}"
        listed = re.search(rf"{re.escape(heading)} (\d+)", pages[1])
        assert heading in pages[int(listed[1]) - 1]
