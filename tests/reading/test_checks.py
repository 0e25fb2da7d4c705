"""Every row is accounted for, and likely mistakes are pointed out."""

import numpy as np
import pandas as pd
import pytest

from fairness_core import InputError, review
from fairness_core.exhibits.left_out import excluded_rows_csv
from tests.reading.books import codes, read, saved, values
from tests.support import fair_book, fairness, page_app, page_text

FAULTY = "id,y,p,e,s\nP-1,1,2,1,a\n=P-2,10,,1,a\nP-3,100,200,0,a\nP-4,7,inf,1,a\nP-5,3,4,1,b\n"


def test_a_factor_with_decimal_commas_is_banded_as_numbers(tmp_path):
    rows = "".join(f"0;1;{place},5\n" for place in range(40)) + "0;1;NA\n"
    found = review(saved(tmp_path, "y;p;x\n" + rows), claim="y", prediction="p", by="x", groups=2)
    assert list(found.table()["label"][:3]) == ["0.5 to 19.5", "20.5 to 39.5", "(missing)"]


def test_infinite_predictions_are_excluded_and_no_exposure_is_refused():
    book = read(pd.DataFrame({"y": 0, "p": [1, 2, 3, 4, 5, np.inf, -np.inf]}))
    assert (book.rows_used, book.rows_excluded) == (5, {"non_finite_prediction": 2})
    with pytest.raises(InputError, match="exposure is zero"):
        read(pd.DataFrame({"y": [0, 1], "p": 1, "e": 0}), exposure="e")


def test_the_json_accounts_for_every_row_and_holds_no_id(tmp_path):
    flags = "--claim y --prediction p --exposure e --id id --filter s=a --json"
    run = fairness("review", path := saved(tmp_path, FAULTY), *flags.split())
    assert [tuple(each.values()) for each in run.json["data_checks"]["excluded"]] == [
        ("filtered_out", 1, 1, 3, 4, [6]),
        ("non_positive_exposure", 1, 0, 100, 200, [4]),
        ("missing_prediction", 1, 1, 10, 0, [3]),
        ("non_finite_prediction", 1, 1, 7, 0, [5]),
    ]
    assert (run.json["rows_read"], run.json["rows_used"]) == (5, 1)
    assert "P-" not in run.out and "1 of 5 rows used" in run.err
    assert review(pd.read_csv(path), **run.json["settings"]).to_dict() == run.json


def test_the_page_and_its_download(tmp_path):
    book = read(saved(tmp_path, FAULTY), exposure="e")
    app = page_app("data_checks", book)
    assert not app.exception
    assert "2 of 5 rows are used" in page_text(app) and "117 of claims" in page_text(app)
    lines = excluded_rows_csv(book).decode("utf-8-sig").splitlines()
    assert (len(lines), lines[1]) == (4, "3,a prediction is missing,'=P-2,10,,1,a")


@pytest.mark.parametrize(
    ("rules", "kept"),
    [
        ("Set = TEST", [1, 3]),
        ("set!=test", [2, 4]),
        ("set=", [4]),
        ("year=2022|2024", [1, 4]),
        (["year>=2023", "day<2023-07-01"], [2]),
    ],
)
def test_filters(tmp_path, rules, kept):
    rows = "1,1,test,2022,31/1/2022\n2,1,train,2023,1/6/2023\n3,1,Test,2023,1/7/2023\n4,1,,2024,\n"
    assert values(read(saved(tmp_path, "y,p,set,year,day\n" + rows), filter=rules)) == kept


@pytest.mark.parametrize("rule", ["zone", "zone=west", "zone>3", "nope=1", "zone=' OR 1=1 --"])
def test_a_filter_that_cannot_work_says_why(rule):
    with pytest.raises(InputError, match=r"needs a column|No row has|no column"):
        read(fair_book(20), filter=rule)


def test_a_fault_in_a_row_that_is_filtered_out_stops_nothing(tmp_path):
    path = saved(tmp_path, "y,p,s\n1,2,test\n,tbd,train\n3,4,test\n")
    assert values(read(path, filter="s=test")) == [1, 3]


def test_likely_mistakes_are_pointed_out_and_a_sound_book_has_none():
    frame = fair_book().eval("rate = p / e\ndays = e * 365\nmonths = e * 12\ncents = p * 100")

    def warnings(prediction="p", exposure="e", **keywords):
        return codes(read(frame, prediction=prediction, exposure=exposure, **keywords))

    assert warnings() == warnings("rate", prediction_is_rate=True) == set()
    assert warnings("rate") == {"predictions_look_like_rates"}
    assert warnings(prediction_is_rate=True) == {"predictions_look_like_amounts"}
    assert warnings("cents") == {"premium_far_from_claims"}
    assert warnings(exposure="days") == {"exposure_in_days"}
    assert warnings(exposure="months") == {"exposure_in_months"}
    assert "column_in_two_roles" in warnings("y")


def test_claim_counts_against_money_are_pointed_out():
    frame = pd.DataFrame({"y": [0, 1, 0, 2], "p": [300.0, 400, 200, 500]})
    (warning,) = review(frame, claim="y", prediction="p").provenance.checks.warnings
    assert "If the claims are counts" in warning.message
