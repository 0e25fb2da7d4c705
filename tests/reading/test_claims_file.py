"""Policies in one file and claims in another. Control totals are those of the public books."""

from dataclasses import replace

import pandas as pd
import pytest

from fairness_core import InputError, review
from fairness_core.earlier.versions import under
from fairness_core.reading.book import Book
from fairness_core.reading.plausibility import data_checks_of
from tests.reading.books import codes, read, saved, values
from tests.support import fairness, public_book


def joined(tmp_path, policies, claims, claim="paid", **keywords):
    claims_file = saved(tmp_path, claims, "claims.csv")
    return read(saved(tmp_path, policies), claim, id="id", claims_file=claims_file, **keywords)


def outcomes(book):
    return {each.reason: (each.rows, each.claims) for each in data_checks_of(book).claims_file}


def test_claims_are_summed_and_those_with_no_policy_reported(tmp_path):
    book = joined(tmp_path, "id,p\nA,1\nB,2\nC,3\n", "ID;paid\nA;1,5\nA;2\nC;4\nZ;8\n;16\n")
    assert values(book) == [3.5, 0, 4]
    assert outcomes(book) == {"matched": (3, 7.5), "no_policy": (2, 24)}
    assert [(each.name, each.role) for each in book.inputs] == [
        ("book.csv", "book"),
        ("claims.csv", "claims file"),
    ]


def test_a_duplicate_key_shares_its_claim_by_exposure(tmp_path):
    book = joined(tmp_path, "id,p,e\nA,1,0.25\nA,1,0.75\nA,1,0\n", "id,paid\nA,100\n", exposure="e")
    assert values(book) == [25, 75]
    assert "duplicate_keys" in codes(book)


def test_ids_match_when_one_file_lost_its_zeros_but_codes_stay_apart(tmp_path):
    assert values(joined(tmp_path, "id,p\n007,1\n010,1\n", "id,paid\n7.0,5\n")) == [5, 0]
    assert values(joined(tmp_path, "id,p\n007,1\n7,1\n", "id,paid\n7,5\n")) == [0, 5]


@pytest.mark.parametrize(
    "day",
    [
        *(
            "2024-03-15",
            "2024/3/15",
            "20240315",
            "45366",
            "15/03/2024",
            "3/15/24",
            "15.03.2024 10:30",
        ),
        *("15MAR2024", "15MAR24:00:00:00", "15-Mar-24", "March 15, 2024", "2024-03-15T23:00:00Z"),
    ],
)
def test_a_claims_date_finds_its_period(tmp_path, day):
    policies = "id,p,start,year\nA,1,2023-03-15,2023\nA,1,2024-03-15,2024\nA,1,2024-03-16,2025\n"
    for period in ("start", "year"):
        claims = f'id,paid,day\nA,9,"{day}"\n'
        book = joined(tmp_path, policies, claims, policy_period=period, claim_date="day")
        assert values(book) == [0, 9, 0]


def test_dates_that_read_both_ways_need_an_order(tmp_path):
    policies = "id,p,a,b\nA,1,2024-01-01,2024-01-31\nA,1,2024-02-01,2024-02-29\n"
    claims = "id,paid,day\nA,9,01/02/2024\nA,5,05/05/2024\nA,3,\n"
    keywords = {"policy_period": "a", "policy_end": "b", "claim_date": "day"}
    with pytest.raises(InputError, match="`date_order"):
        joined(tmp_path, policies, claims, **keywords)
    assert values(joined(tmp_path, policies, claims, date_order="mdy", **keywords)) == [9, 0]
    book = joined(tmp_path, policies, claims, date_order="dmy", **keywords)
    assert values(book) == [0, 9]
    assert outcomes(book) == {"matched": (1, 9), "no_period": (1, 5), "missing_date": (1, 3)}


def test_a_coverage_column_is_mapped_to_premium_columns(tmp_path):
    claims = "id,paid,kind\nA,1,Glass\nA,2,glass \nB,4,Fire\nB,8,Theft\nB,16,Other\n"
    keywords = {"prediction": ["p", "q"], "coverage_column": "kind", "claim_amount": "paid"}
    book = joined(tmp_path, "id,p,q\nA,1,2\nB,3,4\n", claims, ["glass", "Fire+Theft"], **keywords)
    assert values(book, "(claims_0, claims_1)") == [(3, 0), (0, 12)]
    assert outcomes(book)["other_coverage"] == (1, 16)
    with pytest.raises(InputError, match="count twice"):
        joined(tmp_path, "id,p,q\nA,1,2\n", claims, ["Fire", "Fire+Theft"], **keywords)


def test_a_blank_amount_is_asked_about(tmp_path):
    files = ("id,p\nA,1\nB,1\n", "id,paid\nA,5\nA,\nB,2\n")
    with pytest.raises(InputError, match=r"claims\.csv.*line 3.*`blank_claims"):
        joined(tmp_path, *files)
    assert values(joined(tmp_path, *files, blank_claims="zero")) == [5, 2]
    assert joined(tmp_path, *files, blank_claims="exclude").rows_excluded == {"blank_claim": 1}


def test_files_that_share_no_id_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"No claim in claims\.csv matches"):
        joined(tmp_path, "id,p\nA,1\n", "id,paid\nB,5\n")


def test_other_predictions_give_the_same_book(tmp_path):
    policies = "id,p,q,s\nA,1,5,test\nB,2,6,train\n"
    book = joined(tmp_path, policies, "id,paid\nA,3\nB,4\n", filter="s=test")
    other = Book(book.table, replace(book.roles, prediction=("q",)), book.claims_table)
    assert values(other, "(claims_0, premium_0)") == [(3, 5)]
    assert data_checks_of(other).excluded[0].claims == 4


def test_french_motor_joins_to_its_control_totals():
    policies, claims = public_book("france_motor_policies"), public_book("france_motor_claims")
    flags = "--id IDpol --claim ClaimAmount --prediction PredictedRate --exposure Exposure "
    flags += "--prediction-is-rate --resamples 19 --groups 2 --json"
    run = fairness("review", policies, "--claims-file", claims, *flags.split())
    overall = run.json["coverages"][0]["overall"]
    assert overall["claims"] == pytest.approx(59_909_216.50, abs=0.005)
    assert overall["exposure"] == pytest.approx(358_499.45, abs=0.005)
    assert "195 claims of 788,714.18" in run.err
    assert run.json["data_checks"]["warnings"] == []


def test_french_coverages_join_by_policy_and_year_from_files_and_frames_alike():
    policies = public_book("france_coverages_premiums")
    claims = public_book("france_coverages_claims")
    flags = "--id IDpol --claim Payment --prediction PremTot --policy-period Year "
    flags += "--claim-date OccurDate --resamples 19 --groups 2 --json"
    found = fairness("review", policies, "--claims-file", claims, *flags.split()).json
    matched, *lost = found["data_checks"]["claims_file"]
    assert (matched["rows"], matched["claims"]) == (7932, 9_351_540)
    assert sum(each["rows"] for each in lost) == 1314
    assert found["data_checks"]["used"]["claims"] == pytest.approx(9_351_540, abs=0.005)
    assert found["data_checks"]["used"]["premium"] == pytest.approx(22_269_898, abs=0.5)
    frames = pd.read_parquet(policies), pd.read_parquet(claims)
    assert review(frames[0], claims_file=frames[1], **found["settings"]).to_dict() == found


@pytest.mark.parametrize(
    "spelled",
    [
        ("00007", "09999", "100000"),
        ("7.0", "9999.00", "1e+05"),
        ("7", "9,999", "100,000"),
        ("7", "9.999", "100.000"),
        ("7,0", "9 999", "1,00000E+05"),
        ("'007", '=""09999""', "100000"),
    ],
)
def test_ids_match_by_value_however_either_file_spells_them(tmp_path, spelled):
    def file(header, ids):
        return header + "".join(f'\n"{each}",50' for each in ids)

    plain = ("7", "9999", "100000")
    for ours, theirs in ((plain, spelled), (spelled, plain)):
        assert values(joined(tmp_path, file("id,p", ours), file("id,paid", theirs))) == [50] * 3


def test_the_first_version_of_the_methods_still_misses_padded_ids(tmp_path):
    files = "id,p\n7,1\n9999,1\n10001,1\n", "id,paid\n00007,50\n09999,50\n10001,50\n"
    assert joined(tmp_path, *files).total("claims_0") == 150
    with under(1):
        assert joined(tmp_path, *files).total("claims_0") == 50


def test_an_id_that_could_be_two_policies_or_was_rounded_matches_none(tmp_path):
    policies = "id,p\n07,1\n007,1\n8,1\n202400000000,1\n"
    book = joined(tmp_path, policies, "id,paid\n7,5\n08,60\n2.02400E+11,700\n")
    assert values(book) == [0, 0, 60, 0]
