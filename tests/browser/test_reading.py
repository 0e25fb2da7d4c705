"""Two files, and a messy workbook, from the upload to the Data checks page."""

import pandas as pd
import pytest

from tests.support import fair_book, public_book


def test_french_motor_joins_to_its_control_totals(user):
    user.upload(public_book("france_motor_policies"))
    user.upload(public_book("france_motor_claims"), place=1)
    user.sees("195 claims of 788,714.18")
    totals = pd.read_csv(user.download()).iloc[0]
    assert totals["Claims"] == pytest.approx(59_909_216.50, abs=0.005)
    assert totals["Exposure"] == pytest.approx(358_499.45, abs=0.005)


def test_french_coverages_take_three_clicks_from_upload_to_verdict(user):
    user.upload(public_book("france_coverages_premiums"))
    user.upload(public_book("france_coverages_claims"), place=1)
    user.sees("1,278 claims")
    totals = pd.read_csv(user.download()).set_index("Coverage")
    assert list(totals.index) == ["Damage", "Fire", "Theft", "TPL", "Windscreen", "total"]
    assert totals["Premium"]["TPL"] == pytest.approx(8_713_816 + 445_230, abs=1)
    user.click("Review this book")
    user.page.locator("h1", has_text="Summary").wait_for()
    user.sees("with no policy to match")
    user.go("Data checks")
    user.sees("share 6 keys")
    assert len(pd.read_csv(user.download("Save the claims left out"))) == 1278 + 213


def test_a_workbook_needs_its_sheet_and_can_be_filtered(user, tmp_path):
    book = fair_book(300).rename(columns={"y": "claims", "p": "premium"})
    with pd.ExcelWriter(tmp_path / "book.xlsx") as workbook:
        book.head(50).to_excel(workbook, sheet_name="Last year")
        book.to_excel(workbook, sheet_name="This year", startrow=2)
    user.upload(tmp_path / "book.xlsx")
    user.sees("holds more than one table")
    user.choose("Sheet", "This year")
    user.sees("300 of 300 rows used")
    user.choose("Filter rows by", "zone")
    user.page.keyboard.press("Escape")
    user.choose("Keep rows where zone is", "north")
    user.page.keyboard.press("Escape")
    north = (book["zone"] == "north").sum()
    user.sees(f"{north} of 300 rows used")
    user.click("Review this book")
    user.go("Data checks")
    left_out = pd.read_csv(user.download("Save the rows left out"))
    assert list(left_out["Line"]) == list(book.index[book["zone"] != "north"] + 4)
