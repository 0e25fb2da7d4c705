"""From an upload to a finding's inside, and on to a report that other pages cannot change."""

import json

import pandas as pd
from playwright.sync_api import expect

from tests.evidence.bundles import members
from tests.support import fair_book


def first_page(user):
    """The verdict and the first chapter, from the bundle that the page hands out."""
    written = json.loads(members(user.download("Evidence bundle"))["report.json"])
    return written["verdict"], written["chapters"][0], [c["key"] for c in written["chapters"]]


def click_in_chart(user, across):
    chart = user.page.locator(".js-plotly-plot .nsewdrag").first
    chart.scroll_into_view_if_needed()
    box = chart.bounding_box()
    user.page.mouse.move(box["x"] + across * box["width"], box["y"] + box["height"] / 2)
    expect(user.page.locator(".hovertext")).to_contain_text("Click to look inside")
    user.page.mouse.down()
    user.page.mouse.up()


def test_from_upload_to_a_findings_inside_to_one_report_whatever_was_visited(user, tmp_path):
    book = fair_book().rename(columns={"y": "claims", "p": "premium", "e": "exposure"})
    book.loc[book["zone"] == "east", "claims"] *= 0.3
    book.loc[book["zone"] != "east", "claims"] *= 1.35
    book.to_csv(tmp_path / "book.csv", index=False)
    user.upload(tmp_path / "book.csv")
    user.click("Review this book")
    assert "zone is east overpay" in user.answer
    expect(user.page.locator(".item").first).to_be_in_viewport(ratio=1)

    dialog = user.page.get_by_role("dialog")
    click_in_chart(user, 0.35)
    expect(dialog).to_contain_text("Decile 4")
    user.page.keyboard.press("Escape")
    user.click("Look inside")
    expect(dialog).to_contain_text("Policies where zone is east overpay")
    policies = pd.read_csv(user.download("Its policies"))
    assert len(policies) == (book["zone"] == "east").sum() and set(policies["zone"]) == {"east"}
    dialog.get_by_role("button", name="Close").click()

    user.go("Report")
    user.page.get_by_text("Try other group").click()
    user.click("Prepare the files")
    before = first_page(user)
    assert "zone is east overpay" in before[0]["sentence"]
    user.go("Segments")
    user.sees("zone")
    user.go("Deciles")
    user.choose("Group by", "zone")
    user.go("Report")
    assert first_page(user) == before
