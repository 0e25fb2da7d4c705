"""Workbooks, SAS files, archives, folders and frames."""

import gzip
import hashlib
import stat
import tempfile
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import polars as pl
import pyreadstat
import pytest

from fairness_core import InputError, review
from fairness_core.reading.formats import limits
from fairness_core.reading.plausibility import data_checks_of
from tests.reading.books import codes, labels, read, saved, values
from tests.reading.xlsb import write_xlsb
from tests.support import fair_book

FRAME = pd.DataFrame({"y": [0.0, 1.234, 0.0], "p": [1.0, 2.0, 3.0], "z": ["NA", "None", "007"]})


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


def test_a_worked_sheet_gives_the_clean_table(tmp_path):
    rows = [
        ["Motor book 2024"],
        [],
        [None, "y", "p", "e", None, None, "zone", "p"],
        [0, 0, 10, "12.5%", "x", None, "north", 30],
        [1, 5.125, 20, 0.5, None, None, "south", 70],
        [2, 0, 30, "100%"],
        [3, "$1,200", 40, 1],
        *([place, 0, 1, 1] for place in range(4, 9)),
        [None, None, None, 7.625],
        [],
        ["Source: pricing team"],
    ]
    book = read(workbook(tmp_path, Notes=[["Read me"]], Data=rows), exposure="e")
    assert values(book)[:4] == [0, 5.125, 0, 1200]
    assert values(book, "exposure")[:4] == [0.125, 0.5, 1, 1]
    assert (book.rows_read, book.rows_used) == (11, 9)
    assert {t.reason: t.lines for t in data_checks_of(book).excluded} == {
        "totals_row": (13,),
        "note": (15,),
    }


def test_real_numbers_keep_their_value_beside_text_with_decimal_commas(tmp_path):
    path = workbook(tmp_path, Data=[["y", "p"], [1.234, 1], ["1 234,56 €", 2.125], [0, 3]])
    assert values(read(path), "(claims_0, premium_0)") == [(1.234, 1), (1234.56, 2.125), (0, 3)]


def test_several_tables_need_a_choice_of_sheet(tmp_path):
    path = workbook(tmp_path, A=[["y", "p"], [1, 1], [2, 2]], B=[["y", "p"], [3, 1], [4, 2]])
    with pytest.raises(InputError, match=r"'A' and 'B'.*`sheet"):
        read(path)
    assert values(read(path, sheet="b")) == [3, 4]


def test_a_formula_with_no_saved_value_is_pointed_out(tmp_path):
    path = workbook(tmp_path, Data=[["y", "p"], [1, 1], ["=A2*2", 2], [3, 3]])
    with pytest.raises(InputError, match="recalculate"):
        read(path)
    assert "formulas_without_values" in codes(read(path, blank_claims="zero"))


def test_the_old_excel_format(tmp_path):
    book = pytest.importorskip("xlwt").Workbook()
    sheet = book.add_sheet("Data")
    for row, cells in enumerate([FRAME.columns, *FRAME.to_numpy()]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save(tmp_path / "book.xls")
    found = read(tmp_path / "book.xls")
    assert (values(found), labels(found, "z")) == (list(FRAME["y"]), list(FRAME["z"]))


def test_the_binary_excel_format(tmp_path):
    rows = [["Motor book"], [], FRAME.columns, *FRAME.to_numpy()]
    found = read(write_xlsb(tmp_path / "book.xlsb", rows))
    assert (values(found), labels(found, "z")) == (list(FRAME["y"]), list(FRAME["z"]))
    assert values(found, "source_line") == [4, 5, 6]


@pytest.mark.parametrize("version", [5, 8])
def test_zeros_in_a_sas_transport_file_stay_zero(tmp_path, version):
    pyreadstat.write_xport(FRAME, tmp_path / "book.xpt", file_format_version=version)
    book = read(tmp_path / "book.xpt")
    assert (values(book), labels(book, "z")) == (list(FRAME["y"]), list(FRAME["z"]))


def test_a_sas_data_set():
    # Made up for this test, and written by the ReadStat library.
    book = read(Path(__file__).with_name("three_rows.sas7bdat.gz"))
    assert (values(book), labels(book, "z")) == ([0, 1.234, 0], ["NA", "Liège", "007"])


def test_a_partitioned_folder_keeps_its_folder_column_and_late_decimals(tmp_path):
    for year, claim in ((2023, 1), (2024, 2.5)):
        (tmp_path / f"year={year}").mkdir()
        pd.DataFrame({"y": [claim], "p": [1]}).to_parquet(tmp_path / f"year={year}" / "0.parquet")
    (tmp_path / "_SUCCESS").touch()
    book = read(tmp_path)
    assert (values(book), labels(book, "year")) == ([1, 2.5], ["2023", "2024"])
    pd.DataFrame({"other": [1]}).to_parquet(tmp_path / "stray.parquet")
    with pytest.raises(InputError, match="different columns"):
        read(tmp_path)


def test_an_archive_of_two_files_needs_a_choice(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "both.zip", "w") as archive:
        archive.writestr("policies.csv", "id,p\n1,5\n2,6\n")
        archive.writestr("claims.csv", "id,y\n2,7\n")
        archive.writestr("__MACOSX/._claims.csv", "junk")
    with pytest.raises(InputError, match="`sheet"):
        read(path)
    book = read(path, id="id", sheet="policies.csv", claims_file=path, claims_sheet="claims.csv")
    assert values(book) == [0, 7]
    assert book.inputs[0].sha256 == hashlib.sha256(path.read_bytes()).hexdigest()


def test_an_archive_that_swells_too_far_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "EXPANSION_ALLOWANCE", 2**20)
    with pytest.raises(InputError, match="unpacks to more than"):
        read(saved(tmp_path, gzip.compress(b"y,p\n" + b"0,1\n" * 2_000_000)))


def test_frames_of_every_kind():
    assert values(read(pl.from_pandas(FRAME))) == list(FRAME["y"])
    mixed = FRAME.assign(y=[0, "$1,200.50", 2.5], z=pd.Categorical(["a", "A", None]))
    book = read(mixed.rename_axis("id"), id="id")
    assert (values(book), labels(book, "z")) == ([0, 1200.5, 2.5], ["A", "A", None])


@pytest.mark.parametrize(
    ("suffix", "writer"), [("csv", "to_csv"), ("parquet", "to_parquet"), ("xlsx", "to_excel")]
)
def test_a_frame_and_its_file_leave_out_the_same_lines(tmp_path, suffix, writer):
    frame = fair_book(300).round(2)
    frame.loc[[0, 7], "e"], frame.loc[5, "p"], frame.loc[299, "y"] = 0, None, None
    frame.loc[[20, 21], "zone"] = "abroad"
    getattr(frame, writer)(path := tmp_path / f"book.{suffix}", index=False)
    keywords = {"claim": "y", "prediction": "p", "exposure": "e", "groups": 2}
    keywords |= {"blank_claims": "exclude", "filter": "zone!=abroad"}
    found = review(path, **keywords).to_dict()
    assert found == review(frame, **keywords).to_dict()
    assert {each["reason"]: each["lines"] for each in found["data_checks"]["excluded"]} == {
        "filtered_out": [22, 23],
        "non_positive_exposure": [2, 9],
        "missing_prediction": [7],
        "blank_claim": [301],
    }


def test_temporary_copies_are_private_and_removed(tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    path = saved(tmp_path, gzip.compress("y,p\n1,2\n".encode("utf-16")))
    book = read(path)
    (folder,) = scratch.iterdir()
    assert stat.S_IMODE(folder.stat().st_mode) == 0o700
    assert list(folder.iterdir()) == []
    book.close()
    with pytest.raises(InputError):
        read(path, claim="absent")
    assert list(scratch.iterdir()) == []
