import pandas as pd
import pytest
import xlsxwriter

from fairness_core.errors import InputError
from fairness_core.reading.files import read_book
from fairness_core.reading.sources import open_table
from fairness_core.workspace.next_file import NextFile

ROLES = {"claim": "claims", "prediction": "premium"}
FIRST = "id,quarter,zone,claims,premium\n007,2024 Q1,a,1.5,10\n008,2024 Q2,b,2.25,20\n"


@pytest.fixture
def write(tmp_path):
    def written(name, content):
        (tmp_path / name).write_text(content)
        return tmp_path / name

    return written


def rows_of(book, *names):
    cells = [book.column(name).label for name in names]
    amounts = [book.coverages[0].claims, book.coverages[0].premium]
    return book.database.rows(
        f"SELECT {', '.join([*cells, *amounts])} FROM {book.relation} ORDER BY source_row"
    )


def test_each_file_keeps_its_own_spelling_of_numbers(write, tmp_path):
    second = "Premium;Claims;Quarter;ID;agent\n1.234,5;1,125;2024 Q3;009;x\n30;0;2024 Q3;010;y\n"
    third = pd.DataFrame(
        {"id": [11], "quarter": "2024 Q4", "zone": "c", "claims": 4, "premium": 0.1}
    )
    third.to_parquet(tmp_path / "3.parquet")
    book = read_book(write("1.csv", FIRST), **ROLES, id="id")
    later = NextFile(book, open_table(write("2.csv", second)), None, "quarter")
    assert len([*later.remarks()]) == 2 and later.later_periods == ["2024 Q3"]
    book = NextFile(
        later.combined(), open_table(tmp_path / "3.parquet"), None, "quarter"
    ).combined()
    assert book.table.name == "1 and later.parquet"
    assert rows_of(book, "id", "zone") == [
        *(("007", "a", 1.5, 10), ("008", "b", 2.25, 20), ("009", None, 1.125, 1234.5)),
        *(("010", None, 0, 30), ("11", "c", 4, 0.1)),
    ]


def test_files_without_a_period_get_the_typed_ones(write):
    book = read_book(write("1.csv", "claims,premium\n1,2\n"), **ROLES)
    for number, names in ((3, ("Q1", "Q2")), (5, ("", "Q3"))):
        table = open_table(write(f"{number}.csv", f"claims,premium\n{number},7\n"))
        book = NextFile(book, table, None, "Period", *names).combined()
    assert rows_of(book, "Period") == [("Q1", 1, 2), ("Q2", 3, 7), ("Q3", 5, 7)]


def test_a_restated_period_replaces_the_earlier_rows_on_request(write):
    book = read_book(write("1.csv", FIRST), **ROLES)
    second = "id,quarter,zone,claims,premium\n008,2024 Q2,b,9,20\n009,2024 Q3,b,0,30\n"
    later = NextFile(book, open_table(write("2.csv", second)), None, "quarter")
    assert later.overlap == ["2024 Q2"] and later.combined().rows_used == 4
    assert rows_of(later.combined(restate=True)) == [(1.5, 10), (9, 20), (0, 30)]


def test_a_policy_in_every_file_gets_each_files_claims_once(write):
    def files(number):
        policies = write(f"p{number}.csv", f"id,year,premium\n1,202{number},10\n2,202{number},20\n")
        return policies, write(f"c{number}.csv", f"id,claims\n1,{number}00\n")

    policies, claims = files(1)
    book = read_book(policies, **ROLES, id="id", claims_file=claims)
    for number in (2, 3):
        later = NextFile(book, *map(open_table, files(number)), "year")
        later.check(())
        book = later.combined()
    assert [row[0] for row in rows_of(book)] == [100, 0, 200, 0, 300, 0]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (FIRST, "already in this review"),
        ("quarter,claims,price\n2024 Q3,1,2\n", "2.csv has no column 'premium'"),
        ("quarter,claims,premium\nautumn,1,2\n", "order of the periods"),
    ],
)
def test_a_wrong_file_is_explained(write, content, words):
    book = read_book(write("1.csv", FIRST), **ROLES)
    later = NextFile(book, open_table(write("2.csv", content)), None, "quarter")
    with pytest.raises(InputError, match=words):
        later.check(())


def joined(write, policies, claims, **roles):
    """The review of the first pair of files, and the second pair on their way in."""
    first, second = (
        (write(f"p{at}.csv", policies[at]), write(f"c{at}.csv", claims[at])) for at in (0, 1)
    )
    book = read_book(first[0], **ROLES, id="id", claims_file=first[1], **roles)
    later = NextFile(book, *map(open_table, second), "year")
    later.check(())
    return later


YEARS = [f"id,year,premium\n001,{year},10\n002,{year},20\n" for year in (2024, 2025)]
DATED = {"claim_date": "day", "policy_period": "year"}
OLD = "id,day,claims\n001,13/03/2024,100\n002,01/05/2024,7\n"


@pytest.mark.parametrize(
    ("claims", "wanted"),
    [
        ("001,13/03/2024,150\n002,01/05/2024,7\n001,01/04/2025,30\n", [150, 7, 30, 0]),
        ("002,01/02/2024,5\n001,01/04/2025,30\n", [100, 12, 30, 0]),
        ("001,03/13/2024,150\n002,05/01/2024,7\n", [150, 7, 0, 0]),
    ],
    ids=["cumulative", "a late claim, in the first file's order", "the month first"],
)
def test_a_claim_counts_once_however_the_extract_was_cut(write, claims, wanted):
    later = joined(write, YEARS, [OLD, f"id,day,claims\n{claims}"], **DATED)
    assert [row[0] for row in rows_of(later.combined())] == wanted
    assert any("again" in each for each in later.remarks()) == (wanted[0] == 150)


def test_undated_claims_stay_with_their_file_and_a_policy_stays_one(write):
    claims = [f"id,claims,File number\n001,{paid},x\n" for paid in (100, 30)]
    book = joined(write, [YEARS[0], YEARS[1].replace("001", "1")], claims).combined()
    assert [row[0] for row in rows_of(book)] == [100, 0, 30, 0]
    assert book.database.row(f"SELECT count(DISTINCT policy) FROM {book.relation}") == (3,)
    with pytest.raises(InputError, match="has no dates"):
        joined(write, YEARS, claims[:1] * 2)


def test_a_merged_amount_in_the_later_file_is_refused(write, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "2.xlsx") as workbook:
        sheet = workbook.add_worksheet()
        for at, row in enumerate([("quarter", "premium", "claims"), *[("2024 Q3", 9)] * 3]):
            sheet.write_row(at, 0, row)
        sheet.merge_range(1, 2, 3, 2, 5000)
    book = read_book(write("1.csv", FIRST), **ROLES)
    with pytest.raises(InputError, match="merged"):
        NextFile(book, open_table(tmp_path / "2.xlsx"), None, "quarter").check(())
