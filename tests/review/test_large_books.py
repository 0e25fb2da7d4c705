import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from fairness_core import InputError, review
from fairness_core.execution import running
from fairness_core.reading import number_arrays
from fairness_core.reading.database import Database
from fairness_core.reading.files import read_book
from fairness_core.reading.formats import columnar
from fairness_core.studies.review.analysis import review_book
from tests.support import fair_book

ROLES = {"claim": "y", "prediction": "p", "exposure": "e"}


def test_a_file_left_on_disk_gives_the_same_review(tmp_path, monkeypatch):
    book = fair_book()
    book.loc[[7, 3000], "p"] = np.nan, np.inf
    book.to_parquet(tmp_path / "book.parquet", row_group_size=1000)
    in_memory = review(tmp_path / "book.parquet", **ROLES, by="zone").to_dict()
    monkeypatch.setattr(columnar, "_VALUES_IN_MEMORY", 10)
    assert review(tmp_path / "book.parquet", **ROLES, by="zone").to_dict() == in_memory
    assert in_memory["rows_used"] == 3998

    opened = read_book(tmp_path / "book.parquet", **ROLES)
    (tmp_path / "book.parquet").unlink()
    assert opened.total("claims_0") == pytest.approx(book["y"].drop([7, 3000]).sum())


def test_damage_inside_a_file_left_on_disk_is_found_at_once(tmp_path, monkeypatch):
    path = tmp_path / "book.parquet"
    fair_book().to_parquet(path)
    content = path.read_bytes()
    path.write_bytes(content[:4] + bytes(500) + content[504:])
    monkeypatch.setattr(columnar, "_VALUES_IN_MEMORY", 10)
    with pytest.raises(InputError, match="damaged"):
        read_book(path, **ROLES)


@pytest.mark.parametrize("roles", [ROLES, {"claim": "y", "prediction": "p"}])
def test_rows_streamed_again_give_the_same_review_as_rows_held(monkeypatch, roles):
    book = fair_book(230_000)  # several batches
    book.loc[[7, 150_000], "p"] = np.nan
    held = review(book, **roles, resamples=199).to_dict()
    monkeypatch.setattr(number_arrays, "MOST_ROWS_HELD", 10)
    assert review(book, **roles, resamples=199).to_dict() == held


def test_a_long_query_is_interrupted_when_its_user_leaves():
    def leave(step, done):
        raise KeyboardInterrupt

    database = Database()
    with running(progress=leave), pytest.raises(KeyboardInterrupt):
        database.rows("SELECT max(hash(range)) FROM range(1000000000000000)")  # years of work
    with running(progress=lambda *_: None):
        assert database.row("SELECT 1 + 1") == (2,)


def test_a_book_that_spills_to_disk_gives_the_same_review(tmp_path, monkeypatch):
    fair_book(1_500_000).to_parquet(tmp_path / "book.parquet", row_group_size=50_000)
    roomy = review(tmp_path / "book.parquet", **ROLES, threads=1)
    monkeypatch.setenv("FAIRNESS_MEMORY_LIMIT", "40MB")
    with running(threads=1):
        book = read_book(tmp_path / "book.parquet", **ROLES)
    assert any((book.database.folder / "spill").iterdir())
    assert review_book(book, roomy.settings, roomy.options).to_dict() == roomy.to_dict()


def test_a_file_left_on_disk_that_changes_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(columnar, "_VALUES_IN_MEMORY", 10)
    fair_book().to_parquet(path := tmp_path / "book.parquet")
    opened = read_book(path, **ROLES)
    fair_book(3000).to_parquet(path)
    with pytest.raises(InputError, match="changed while it was open"):
        opened.total("claims_0")


@pytest.mark.parametrize("nans", [0, 1])
def test_a_file_left_on_disk_is_not_judged_by_its_statistics(tmp_path, monkeypatch, nans):
    monkeypatch.setattr(number_arrays, "MOST_ROWS_HELD", 10)
    monkeypatch.setattr(columnar, "_VALUES_IN_MEMORY", 10)
    book = fair_book()
    book.loc[range(nans), "p"] = np.nan
    table = pa.table({name: book[name].to_numpy() for name in "ype"})
    assert table["p"].null_count == 0
    pq.write_table(table, tmp_path / "book.parquet")
    found = review(tmp_path / "book.parquet", **ROLES)
    assert found.provenance.rows_excluded.get("missing_prediction", 0) == nans
    assert found.coverages == review(book, **ROLES).coverages
