import pandas as pd
import pytest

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
