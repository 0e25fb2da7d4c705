"""Files as Excel, R, Spark and databases leave them, on any machine."""

import io
import json
import os
import subprocess
import sys
from pathlib import Path

import openpyxl
import pandas as pd
import psutil
import pyarrow as pa
import pytest
import xlsxwriter

from fairness_core import InputError
from fairness_core.earlier.versions import under
from fairness_core.reading.added_columns import bytes_with_columns
from fairness_core.reading.database import Database
from fairness_core.reading.formats import columnar, workbooks
from fairness_core.reading.plausibility import data_checks_of
from tests.reading.books import codes, labels, read, saved, values
from tests.support import ROOT

ZONES = pd.DataFrame(
    {"zone": ["North"] * 10 + ["South"] * 10, "year": [2023] * 5 + [2024] * 15, "n": range(20)}
).assign(y=lambda frame: frame.n * 7.5, p=lambda frame: 100 + frame.n)


def test_a_merged_label_belongs_to_each_of_its_rows(tmp_path):
    ZONES.set_index(["zone", "year", "n"]).to_excel(path := tmp_path / "book.xlsx")
    book = read(path)
    assert labels(book, "zone") == list(ZONES.zone)
    assert labels(book, "year") == list(ZONES.year.astype(str))
    with pytest.raises(InputError, match=r"'year'.*merged over several rows, on line 2"):
        read(path, prediction="year")
    with under(1):
        assert labels(read(path), "zone").count(None) == 18


@pytest.mark.parametrize("suffix", ["xlsx", "csv", "frame"])
@pytest.mark.parametrize("levels", [("Fire", "Theft"), (2023, 2024)])
def test_a_header_of_two_rows(tmp_path, suffix, levels):
    long = ZONES.assign(kind=[*levels] * 10, cell=[f"c{n // 2}" for n in range(20)])
    source = pivot = long.pivot_table(["y", "p"], "cell", "kind")
    if suffix != "frame":
        (pivot.to_csv if suffix == "csv" else pivot.to_excel)(source := tmp_path / f"b.{suffix}")
    book = read(source, f"y {levels[1]}", f"p {levels[1]}")
    assert values(book) == list(ZONES.y[1::2]) and book.rows_excluded == {}
    assert labels(book, "cell")[0] == "c0"


def test_names_merged_across_and_down_a_header(tmp_path):
    sheet = (book := openpyxl.Workbook()).active
    sheet.append(["Zone", "Claims", None, "Premium", None])
    sheet.append([None, "Fire", "Theft", "Fire", "Theft"])
    for row in (["N", 1, 20, 3, 40], ["S", 5, 60, 7, 80], ["E", 0, 11, 2, 13]):
        sheet.append(row)
    for cells in ("A1:A2", "B1:C1", "D1:E1"):
        sheet.merge_cells(cells)
    book.save(tmp_path / "book.xlsx")
    found = read(tmp_path / "book.xlsx", "Claims Theft", "Premium Theft")
    assert (values(found), labels(found, "zone")) == ([20, 60, 11], ["N", "S", "E"])


@pytest.mark.parametrize(
    "text",
    [
        '"z" "y" "p"\n"1" "a b" 0 1.5\n"2" "c" 7 NA\n"3" "c" 9 2\n',
        '"z","y","p"\n"x","a b",0,1.5\n"w","c",7,NA\n"v","c",9,2\n',
        '"z";"y";"p"\n"1";"a b";0;1,5\n"2";"c";7;NA\n"3";"c";9;2\n',
        "z\ty\tp\n1\ta b\t0\t1.5\n4\tc\t7\tNA\n9\tc\t9\t2\n",
    ],
)
def test_row_names_from_r(tmp_path, text):
    book = read(saved(tmp_path, text))
    assert values(book, "(claims_0, premium_0)") == [(0, 1.5), (9, 2)]
    assert labels(book, "z") == ["a b", "c"]


def test_a_stray_comma_in_every_row_is_not_taken_for_row_names(tmp_path):
    with pytest.raises(InputError, match="needs quotes"):
        read(saved(tmp_path, "id,y,p\n1,0,12,5\n2,0,13,5\n3,9,14,5\n"))


@pytest.mark.parametrize(
    "units", ["EUR,EUR,years", "[€],[€/a],[-]", "EUR,EUR/year,-", "€,€,", "Kč,Kč,roky"]
)
def test_a_row_of_units_is_named_as_one(tmp_path, units):
    book = read(saved(tmp_path, f"y,p,e\n{units}\n0,1,1\n7,2,0.5\n0,9,1\n"), exposure="e")
    assert [(each.reason, each.lines) for each in data_checks_of(book).excluded] == [
        ("units_row", (2,))
    ]


def test_a_nul_byte_is_named_with_its_line(tmp_path):
    with pytest.raises(InputError, match=r"Line 3 of book\.csv has a NUL byte"):
        read(saved(tmp_path, b"y,p,z\n1,2,a\n3,4,b\0\n5,6,c\n"))


def zoned(zone):
    start = pd.to_datetime(["2022-12-31 23:30", "2023-01-01 00:30"]).tz_localize(zone)
    return pd.DataFrame({"y": [1, 2], "p": 1, "start": start})


@pytest.mark.parametrize("zone", ["Europe/Paris", "America/Los_Angeles", "UTC", "+05:30"])
def test_a_zoned_time_keeps_the_date_as_written(tmp_path, monkeypatch, zone):
    zoned(zone).to_parquet(path := tmp_path / "book.parquet")
    for source in (path, zoned(zone), pa.table(zoned(zone))):
        assert values(read(source, filter="start>=2023-01-01")) == [2]
    monkeypatch.setattr(columnar, "_VALUES_IN_MEMORY", 0)
    assert values(read(path, filter="start>=2023-01-01")) == [2]


def test_the_machines_zone_and_calendar_change_nothing(tmp_path):
    zoned("Europe/Paris").to_parquet(path := tmp_path / "book.parquet")
    script = (
        "import sys; from tests.reading.books import *;"
        "book = read(sys.argv[1], filter='start>=2023-01-01'); print(labels(book, 'start'),"
        "book.database.row(\"SELECT year(TIMESTAMPTZ '2022-12-31 23:30:00+00')\"))"
    )
    elsewhere = os.environ | {"TZ": "Asia/Bangkok", "LC_ALL": "th_TH.UTF-8"}
    done = subprocess.run(
        [sys.executable, "-c", script, path], cwd=ROOT, env=elsewhere, capture_output=True
    )
    assert done.stdout.decode().strip() == "['2023-01-01 00:30:00'] (2022,)"


def delta_table(folder, **last):
    (log := folder / "_delta_log").mkdir()
    for name, paid in (("old", 1), ("new part", 2)):
        pd.DataFrame({"y": [paid] * 40, "p": 1}).to_parquet(folder / f"{name}.parquet")
    commits = [
        [{"add": {"path": "old.parquet"}}],
        [{"add": {"path": "new%20part.parquet", **last}}, {"remove": {"path": "old.parquet"}}],
    ]
    for place, actions in enumerate(commits):
        (log / f"{place:020d}.json").write_text("\n".join(map(json.dumps, actions)))
    return folder


def test_a_delta_table_gives_its_live_rows(tmp_path):
    assert values(read(delta_table(tmp_path))) == [2] * 40
    with under(1):
        assert read(tmp_path).rows_used == 80
    (tmp_path / "_delta_log" / f"{0:020d}.json").unlink()
    with pytest.raises(InputError, match=r"Delta Lake.*back to its start"):
        read(tmp_path)


def test_rows_that_a_delta_table_only_marks_as_deleted_are_refused(tmp_path):
    with pytest.raises(InputError, match="deletion vectors"):
        read(delta_table(tmp_path, deletionVector={"cardinality": 3}))


@pytest.mark.parametrize(
    ("kind", "mark"), [("Iceberg", "metadata/v1.metadata.json"), ("Hudi", ".hoodie/x")]
)
def test_other_table_formats_are_refused_by_name(tmp_path, kind, mark):
    for each in (tmp_path / mark, part := tmp_path / "data" / "0.parquet"):
        each.parent.mkdir()
        each.touch()
    ZONES.to_parquet(part)
    for folder in (tmp_path, part.parent):
        with pytest.raises(InputError, match=kind):
            read(folder)


@pytest.mark.parametrize("stray", ["Z1048576", "XFD1048576", "A900000", None])
def test_stray_cells_do_not_swell_a_sheet(tmp_path, monkeypatch, stray):
    with xlsxwriter.Workbook(path := tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet()
        for place, row in enumerate([ZONES.columns, *ZONES.to_numpy()]):
            sheet.write_row(place, 0, row)
        if stray:
            sheet.write(stray, "x")
        book.add_worksheet().write_blank("IV1048576", None, book.add_format({"bold": True}))
    sizes, fill = [], workbooks._fill_down
    monkeypatch.setattr(
        workbooks, "_fill_down", lambda rows, merged: sizes.append(len(rows)) or fill(rows, merged)
    )
    found = read(path)
    assert (values(found), sizes) == (list(ZONES.y), [21])
    assert ("stray_cells" in codes(found)) == bool(stray)


@pytest.mark.parametrize("cell", ["a", "1.5"])
def test_more_columns_take_no_more_queries(tmp_path, monkeypatch, cell):
    """Each query costs time for every column, so this is what keeps the whole linear."""
    counts, cursor = [], Database.cursor
    monkeypatch.setattr(Database, "cursor", lambda self: counts.append(width) or cursor(self))
    for width in (50, 150):
        header = "y,p," + ",".join(f"t{n}" for n in range(width))
        rows = "".join(f"\n{n % 7},{n + 1}" + f",{cell}" * width for n in range(20))
        book = read(saved(tmp_path, header + rows))
        assert data_checks_of(book) and book.table.numeric_columns
    assert counts.count(150) < counts.count(50) + 5


def test_windows_which_cannot_delete_an_open_file_gets_the_real_message(tmp_path, monkeypatch):
    refused, unlink = [], os.unlink

    def as_windows(path, **where):
        held = {Path(each.path).name for each in psutil.Process().open_files()}
        if Path(path).name in held:
            refused.append(path)
            raise PermissionError(13, "The file is being used by another process")
        unlink(path, **where)

    monkeypatch.setattr(os, "unlink", as_windows)
    text = "y,p,z\n" + "0,1,Liège\n" * 3 + "1,2,a,b\n" + "0,1,a\n" * 2000
    with pytest.raises(InputError, match=r"Line 5 .* has 4 cells"):
        read(saved(tmp_path, text.encode("cp1252")))
    assert refused == []


def test_a_book_with_premiums_is_safe_to_open_in_excel():
    frame = pd.DataFrame({"y": [0, -5.5, 2], "p": 1, "=z": ["=2+0", "Łódź", "-1,5"]})
    content = bytes_with_columns(read(frame).table, pd.DataFrame({"fit": [1.0, 2, 3]}), ".csv")
    assert content.startswith(b"\xef\xbb\xbf")
    again = pd.read_csv(io.BytesIO(content))
    assert (list(again["'=z"]), list(again.y)) == (["'=2+0", "Łódź", "-1,5"], [0, -5.5, 2])


def test_merged_labels_saved_as_text_are_pointed_out(tmp_path):
    outline = ZONES.assign(zone=ZONES.zone.mask(ZONES.zone.duplicated()))
    assert "labels_not_repeated" in codes(read(saved(tmp_path, outline.to_csv(index=False))))
