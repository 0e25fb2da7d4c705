"""CSV as it is really saved, and the traps of DuckDB's own reader."""

import pytest

from fairness_core import InputError
from fairness_core.reading.plausibility import data_checks_of
from tests.reading.books import codes, labels, read, saved, values


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("$67,349", 67349),
        ("(1,200.50)", -1200.5),
        ("1 234,56 €", 1234.56),
        ("-", 0),
        (" $ -   ", 0),
        ("12.3%", 0.123),
        ("1.5E+03", 1500),
        ("1,5e-2", 0.015),
        ("1.234.567", 1234567),
        ("CHF 1'234.50", 1234.5),
        ("12,34,567.5", 1234567.5),
        ("250.75-", -250.75),
        ("−£3", -3),
        ("kr. 1.200,5", 1200.5),
    ],
)
def test_amounts_as_typed(tmp_path, written, meant):
    assert values(read(saved(tmp_path, f'y,p\n"{written}",1\n0,1\n'))) == [meant, 0]


@pytest.mark.parametrize("written", ["12 34", "1_000", "(5", "5k", "1,23,4", "1-2", "abc"])
def test_what_is_no_number_stops_the_run_and_names_its_line(tmp_path, written):
    with pytest.raises(InputError, match="on line 4"):
        read(saved(tmp_path, f'y,p\n1,1\n2,1\n"{written}",1\n3,1\n'))


def test_a_mark_that_reads_both_ways_is_settled_by_the_file_or_the_user(tmp_path):
    path = saved(tmp_path, "y;p\n1.234;5\n0;7\n")
    with pytest.raises(InputError, match=r"'1\.234' on line 2.*`decimal"):
        read(path)
    assert values(read(path, decimal="comma")) == [1234, 0]
    assert values(read(path, decimal=".")) == [1.234, 0]
    assert values(read(saved(tmp_path, "y;p\n1.234;5,5\n0;7\n"))) == [1234, 0]
    assert values(read(saved(tmp_path, "y;p\n1.234;5.5\n0;7\n"))) == [1.234, 0]


def test_two_decimal_marks_in_one_column_are_refused(tmp_path):
    with pytest.raises(InputError, match="'1,5' on line 3"):
        read(saved(tmp_path, "y;p\n2.5;1\n1,5;1\n3.5;1\n"))


def test_late_decimals_and_late_marks_survive_a_long_run_of_zeros(tmp_path):
    start = "y,p\n" + "0,1\n" * 120_000
    assert read(saved(tmp_path, start + "10.75,1\n")).total("claims_0") == 10.75
    assert read(saved(tmp_path, start + '"$1,200.25",1\n')).total("claims_0") == 1200.25


@pytest.mark.parametrize("mark", ["#N/A", "NA", "NULL", ".", ""])
def test_missing_marks_are_excluded_and_never_comments(tmp_path, mark):
    book = read(saved(tmp_path, f"p,y\n1,0\n{mark},5\n2,1\n"))
    assert (book.rows_read, book.rows_excluded) == (3, {"missing_prediction": 1})


@pytest.mark.parametrize("row", ["1,2,a,b", "1,2", '1,2,"a'])
def test_a_ragged_row_is_named_even_far_down(tmp_path, row):
    with pytest.raises(InputError, match="ine 3,002"):
        read(saved(tmp_path, "y,p,z\n" + "0,1,a\n" * 3000 + row + "\n0,1,a\n0,1,a\n"))


def test_labels_stay_as_written(tmp_path):
    book = read(saved(tmp_path, "y,p,sex,code,area\n0,1,F,007,NA\n1,2,F,07,None\n0,1,F,7,#N/A\n"))
    assert labels(book, "sex") == ["F"] * 3
    assert labels(book, "code") == ["007", "07", "7"]
    assert labels(book, "area") == ["NA", "None", None]


def test_labels_that_differ_in_case_or_spacing_merge_and_the_user_is_told(tmp_path):
    zones = ["North East", "north  east ", "North East", "NORTHEAST", "South"]
    zones.insert(0, "".join(chr(ord(letter) + 0xFEE0) for letter in "NorthEast"))  # full width
    book = read(saved(tmp_path, "y,p,zone\n" + "".join(f"1,1,{zone}\n" for zone in zones)))
    assert labels(book, "zone") == ["North East"] * 5 + ["South"]
    assert "labels_merged" in codes(book)


def test_ids_keep_their_case(tmp_path):
    book = read(saved(tmp_path, "y,p,id\n0,1,ab\n1,1,AB\n"), id="id")
    assert values(book, "policy[1]") == ["ab", "AB"]


def test_a_path_is_not_a_pattern_nor_a_partition(tmp_path):
    (folder := tmp_path / "y=7").mkdir()
    saved(folder, "y,p\n9,1\n", "g1.csv")
    assert values(read(saved(folder, "y,p\n2,1\n", "g[1].csv"))) == [2]


def test_awkward_column_names(tmp_path):
    path = saved(tmp_path, ',Pred,pred,"a""b", Coût  payé ,x,x\n0,1,2,3,4,5,6\n')
    assert values(read(path, "cout paye", "pred"), "(claims_0, premium_0)") == [(4, 2)]
    assert values(read(path, 'A"B', "x (2)"), "(claims_0, premium_0)") == [(3, 6)]
    for name, choices in (("PRED", "'Pred' or 'pred'"), ("x", r"'x \(1\)' or 'x \(2\)'")):
        with pytest.raises(InputError, match=choices):
            read(path, 'a"b', name)


def test_line_numbers_are_the_files_own(tmp_path):
    book = read(saved(tmp_path, 'Title\n\ny,p,z\n1,1,"two\nlines"\n\n1,,a\n2,2,b\n'))
    assert [(each.reason, each.lines) for each in data_checks_of(book).excluded] == [
        ("missing_prediction", (7,))
    ]


def test_a_code_page_is_guessed_aloud_or_named(tmp_path):
    path = saved(tmp_path, "y,p,z\n1,1,Plzeň\n".encode("cp1250"))
    assert "encoding_guessed" in codes(read(path))
    named = read(path, encoding="cp1250")
    assert (labels(named, "z"), codes(named)) == (["Plzeň"], set())


def test_one_pasted_windows_letter_does_not_garble_a_utf8_file(tmp_path):
    path = saved(tmp_path, ("y,p,z\n" + "1,1,Liège\n" * 3).encode() + b"1,1,Z\xfcrich\n")
    assert labels(read(path), "z") == ["Liège"] * 3 + ["Zürich"]


def test_subtotals_are_left_out_but_a_cover_called_total_is_not(tmp_path):
    rows = "N,1,2\nN,3,4\nN Total,4,6\nS,5,6\nS,7,8\nS Total,12,14\nGrand Total,16,20\n"
    book = read(saved(tmp_path, "z,y,p\n" + rows))
    assert (values(book), book.rows_excluded) == ([1, 3, 5, 7], {"totals_row": 3})
    book = read(saved(tmp_path, "z,y,p\nTotal,1,2\nPartial,3,4\nTotal,5,9\nTotal,0,3\n"))
    assert book.rows_excluded == {}


def test_a_total_above_the_rows_is_left_out(tmp_path):
    book = read(saved(tmp_path, "z,y,p\nTotal,9,12\nN,1,2\nN,3,4\nS,5,6\n"))
    assert (values(book), book.rows_excluded) == ([1, 3, 5], {"totals_row": 1})


def test_a_last_row_is_not_a_total_by_coincidence(tmp_path):
    book = read(saved(tmp_path, "y,p\n0,1\n1,2\n0,3\n,6\n"), blank_claims="zero")
    assert book.rows_excluded == {}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"\n\n", "is empty"),
        (b"y,p\n", "no rows"),
        (b"1,2\n3,4\n", "no header"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "--encoding|binary"),
        (b"<html><table>", "not a table"),
        (b"PAR1 cut short", "damaged"),
        (b"\x1f\x8b\x08 cut short", "damaged"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"\xd0\xcf\x11\xe0 cut short", "workbook"),
        pytest.param(b"y,p\n" + b"1" * 3_000_000, "limit", id="long line"),
        pytest.param(b"y," * 6000 + b"p\n", "limit", id="many columns"),
    ],
)
def test_files_that_cannot_be_read_say_why(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(saved(tmp_path, content))
