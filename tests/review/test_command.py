import pytest

from fairness_core import demo, review
from fairness_core.exhibits.tables import TEXT, exhibit
from fairness_core.locations import DATA
from tests.support import HEALTH_COVERAGES, fair_book, fairness, public_book

ROLES = ("--claim", "y", "--prediction", "p")
BELGIAN = ("--claim", "amount", "--prediction", "premium_tariff", "--exposure", "expo", "--json")


@pytest.fixture
def book(tmp_path):
    fair_book().to_csv(tmp_path / "book.csv", index=False)
    return tmp_path / "book.csv"


def test_json_equals_the_librarys_result(book):
    printed = fairness("review", book, *ROLES, "--confidence", "0.9", "--json").json
    assert printed == review(fair_book(), claim="y", prediction="p", confidence=0.9).to_dict()


def test_the_table_leads_with_the_verdict(book):
    outcome = fairness("review", book, *ROLES, "--by", "zone")
    assert outcome.out.startswith("No group is shown to overpay or underpay, at 95% confidence.")
    assert all(f"\n{zone} " in outcome.out for zone in ("north", "south", "east", "overall"))


def test_the_sample_file_shows_its_fault_without_notes_on_unprinted_limits():
    roles = ("--claim", "claims", "--prediction", "premium", "--exposure", "exposure")
    outcome = fairness("review", DATA / demo.SAMPLE_FILE, *roles)
    assert "Decile 10 overpays" in outcome.out and "BCa" not in outcome.out
    assert outcome.err == ""


def test_a_first_try_gets_help_and_a_slip_gets_a_short_message(book):
    bare, slip = fairness(), fairness("review", book)
    assert (bare.status, slip.status) == (2, 2) and "fairness review book.csv" in bare.err
    assert slip.err.splitlines() == [
        "fairness review: the following arguments are required: --claim, --prediction",
        "See: fairness review --help",
    ]


def test_fail_on_finding(book, tmp_path):
    assert fairness("review", book, *ROLES, "--fail-on-finding").status == 0
    fair_book().eval("p = 2 * p").to_csv(tmp_path / "dear.csv", index=False)
    outcome = fairness("review", tmp_path / "dear.csv", *ROLES, "--fail-on-finding")
    assert outcome.status == 1
    assert "the book as a whole overpays" in outcome.out


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--exposure", "expo"), "no column 'expo'"),
        (("--by", "zones"), "'zone'"),
        (("--confidence", "95"), "confidence must be a number between 0 and 1; got 95"),
        (("--confidence", "nan"), "confidence must be"),
        (("--confidence", "0.9999999"), "Lower the confidence"),
        (("--groups", "0"), "groups must be"),
        (("--resamples", "0"), "resamples must be"),
        (("--cap", "-1"), "cap must be a number above 0"),
        (("--threads", "0"), "threads must be"),
        (("--seed", "-1"), "seed must be"),
        (("--claim", "e"), "in pairs"),
        (("--prediction", "e"), "in pairs"),
    ],
)
def test_bad_input_names_its_cause(book, flags, cause):
    outcome = fairness("review", book, *ROLES, *flags)
    assert (outcome.status, outcome.out) == (2, "")
    assert cause in outcome.err


@pytest.mark.parametrize(("by", "count"), [((), 10), (("--by", "bm"), 23)])
def test_belgium_matches_its_control_totals(by, count):
    document = fairness("review", public_book("belgium_motor"), *BELGIAN, *by).json
    groups = document["coverages"][0]["groups"]
    assert (document["rows_used"], len(groups)) == (163_212, count)
    assert sum(group["exposure"] for group in groups) == pytest.approx(145_216.82, abs=0.005)
    assert sum(group["claims"] for group in groups) == pytest.approx(26_464_969.92, abs=0.005)
    assert bool(document["headline"]["findings"]) == bool(by)


def test_health_matches_its_control_totals():
    pairs = [
        f for c in HEALTH_COVERAGES for f in ("--claim", f"amt_{c}", "--prediction", f"pred_{c}")
    ]
    path = public_book("health_five_coverages")
    document = fairness("review", path, *pairs, "--exposure", "policy_years", "--json").json
    overall = {coverage["name"]: coverage["overall"] for coverage in document["coverages"]}
    assert list(overall)[-1] == "total"
    assert overall["total"]["exposure"] == pytest.approx(485_358.58, abs=0.005)
    assert overall["amt_dentistry"]["claims"] == pytest.approx(2_980_403.50, abs=0.005)


def test_labels_cannot_run_in_a_spreadsheet_or_a_terminal():
    table = exhibit("t", {"Group": TEXT, "x": "amount"}, [("=1+1", -2), ("-3", 0), ("\x1b[2J", 1)])
    assert table.to_csv().decode("utf-8-sig").splitlines()[1:3] == ["'=1+1,-2.0", "-3,0.0"]
    assert "\x1b" not in table.to_text()
