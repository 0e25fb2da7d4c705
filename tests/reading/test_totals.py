"""A total is known by adding up other rows, whatever it is called and wherever it stands."""

import duckdb
import numpy as np
import pandas as pd
import pytest

from fairness_core import review
from fairness_core.earlier.versions import under
from tests.reading.books import codes, read, saved, values
from tests.support import fair_book


def cells(years=2, zones=2, each=5, seed=None):
    rows = [
        (2020 + y, f"Z{z}", f"k{k}")
        for y in range(years)
        for z in range(zones)
        for k in range(each)
    ]
    frame = pd.DataFrame(rows, columns=["year", "zone", "kind"])
    if seed is None:
        return frame.assign(y=100.0 * (frame.index + 1), p=1050.0)
    rng = np.random.default_rng(seed)
    paid = rng.gamma(2, 500, len(frame)) * (rng.random(len(frame)) < 0.6)
    return frame.assign(y=paid.round(2), p=rng.uniform(100, 900, len(frame)).round(2))


def with_subtotals(frame, word, above=False, grand_above=False):
    def around(rows, labels, part, is_above):
        total = [[*labels, round(part.y.sum(), 2), round(part.p.sum(), 2)]]
        return total + rows if is_above else rows + total

    page = []
    for year, of_year in frame.groupby("year"):
        rows = []
        for zone, part in of_year.groupby("zone", sort=False):
            rows += around(part.to_numpy().tolist(), [year, f"{zone} {word}", ""], part, above)
        page += around(rows, [f"{year} {word}", "", ""], of_year, above)
    return pd.DataFrame(around(page, [word, "", ""], frame, grand_above), columns=frame.columns)


def read_back(folder, page, **how):
    return read(saved(folder, page.to_csv(index=False, **how)))


def test_a_pivot_tables_margin(tmp_path):
    pivot = cells(1, 8, 1).pivot_table(["y", "p"], "zone", aggfunc="sum", margins=True)
    path = saved(tmp_path, pivot.to_csv())
    assert read(path).total("claims_0") == read(pivot).total("claims_0") == 3600
    with under(1):
        assert read(path).total("claims_0") == 7200


@pytest.mark.parametrize("word", ["Total", "Ergebnis", "合計"])
@pytest.mark.parametrize(("above", "grand_above"), [(False, False), (True, False), (True, True)])
def test_subtotals_within_subtotals(tmp_path, word, above, grand_above):
    book = read_back(tmp_path, with_subtotals(cells(), word, above, grand_above))
    assert (book.total("claims_0"), book.rows_excluded) == (21_000, {"totals_row": 7})


@pytest.mark.parametrize("shape", [(3, 1, 4), (2, 3, 1), (2, 2, 700), (3, 300, 3)])
def test_blocks_of_one_row_and_of_many(tmp_path, shape):
    frame = cells(*shape, seed=1)
    book = read_back(tmp_path, with_subtotals(frame, "Razem"), sep=";", decimal=",")
    assert values(book) == list(frame.y)


@pytest.mark.parametrize("grouping", ["ROLLUP", "CUBE"])
@pytest.mark.parametrize("order", ["hash(year, zone, kind)", "1 NULLS FIRST, 2 NULLS FIRST", "ALL"])
def test_totals_from_sql_in_any_order(grouping, order):
    frame = cells(3, 4, 3, seed=2)
    page = duckdb.sql(
        "SELECT year, zone, kind, sum(y) AS y, sum(p) AS p, avg(p) AS mean FROM frame "
        f"GROUP BY {grouping} (year, zone, kind) ORDER BY {order}"
    ).df()
    assert sorted(values(read(page))) == sorted(frame.y)


def test_a_row_for_all_of_each_policys_coverages():
    frame = cells(1, 1500, 3, seed=3).drop(columns="year")
    whole = frame.groupby("zone", as_index=False)[["y", "p"]].sum().assign(kind="Alle")
    page = pd.concat([frame, whole]).sort_values(["zone", "kind"], ignore_index=True)
    assert sorted(values(read(page))) == sorted(frame.y)


def test_a_table_too_small_to_tell_is_kept_with_a_warning(tmp_path):
    book = read(saved(tmp_path, "z,y,p\nA,1,2\nB,2,3\nC,3,5\n"))
    assert book.rows_used == 3 and "possible_total" in codes(book)
    assert read(saved(tmp_path, "z,y,p\nA,1,2\nB,2,3\nAll,3,5\n")).rows_used == 2


@pytest.mark.parametrize("seed", range(25))
def test_round_amounts_that_often_coincide_are_all_kept(seed):
    rng = np.random.default_rng(seed)
    rows = int(rng.choice([6, 12, 40, 300]))
    exposure = rng.choice([0.25, 0.5, 1], rows)
    frame = pd.DataFrame({"id": [f"P{n // (1 + seed % 2)}" for n in range(rows)], "e": exposure})
    frame = frame.assign(y=rng.choice([0, 0, 0, 500], rows), p=400 * exposure, year=2024)
    assert read(frame).rows_excluded == {}


def test_rows_that_a_filter_names_are_data_even_if_they_add_up_others():
    book = fair_book(300)[["y", "p"]].round(2).rename_axis("policy")
    ceded = (book * 0.3).round(2)
    parts = {"Gross": book, "Ceded": ceded, "Net": book - ceded}
    frame = pd.concat(parts, names=["basis"]).reset_index().sort_values("policy", kind="stable")
    found = review(frame, claim="y", prediction="p", filter=["basis=Gross"], resamples=99)
    assert found.coverages[0].overall.claims == pytest.approx(book["y"].sum())
    assert found.to_dict()["settings"]["keep_sums"] and found.to_dict()["rows_used"] == 300
