"""What the audit finds, how it ranks it, and whether its advice works."""

import numpy as np
import pandas as pd
import pytest

from fairness_core import demo
from fairness_core.errors import InputError
from fairness_core.locations import DATA
from fairness_core.studies.audit import words
from fairness_core.studies.audit.budget import Budget
from tests.audit.books import audit, brief, charged, sound_book
from tests.support import fairness, public_book

BOOK = sound_book()
OLD, NORTH = BOOK["age"] >= 35, BOOK["zone"] == "north"


def demo_audit(premiums):
    roles = {"claim": list(demo.COVERAGES), "prediction": list(premiums), "exposure": "exposure"}
    return audit(DATA / demo.BOOK_FILE, **roles)


def test_the_demo_has_its_three_planted_faults_and_no_other():
    found = demo_audit(demo.FAULTY_PREMIUMS)
    assert [(each.coverage, each.label, each.verdict) for each in found.findings] == [
        ("Collision", "10", "overpays"),
        ("Property damage", "driver_age is under 30 and area is city", "underpays"),
        ("Glass", "1 to 2", "underpays"),
    ]
    for each, truth in zip(found.findings, (1 / 1.35, 1 / 0.6, 1 / 0.65), strict=True):
        low, high = each.actual_to_expected_interval
        assert low < truth < high
    book, moved = pd.read_parquet(DATA / demo.BOOK_FILE), 0.0
    for price, cost in zip(demo.FAULTY_PREMIUMS, demo.SOUND_PREMIUMS, strict=True):
        moved += (book[price] * book[cost].sum() / book[price].sum() - book[cost]).abs().sum() / 2
    assert found.misallocated_interval.low < moved < found.misallocated_interval.high


def test_the_demos_sound_model_has_no_finding():
    found = demo_audit(demo.SOUND_PREMIUMS)
    assert (found.status, found.findings, found.misallocated) == ("no_finding", (), 0)
    assert words.answer(found).tone == "neutral"


def test_the_belgian_tariff_leads_with_bm():
    roles = {"claim": "amount", "prediction": "premium_tariff", "exposure": "expo"}
    found = audit(public_book("belgium_motor"), **roles)
    first = found.findings[0]
    assert (first.factors, first.label, first.verdict, first.n) == (
        ("bm",),
        "0",
        "overpays",
        61_647,
    )
    assert {each.name for each in found.left_out} == {"id", "nclaims", "premium_glm", "premium_gbm"}


def test_a_range_is_one_finding_whose_layers_add_up_and_whose_correction_mends_it():
    book = charged(BOOK, OLD, 1.5)
    (found,) = (result := audit(book)).findings
    assert brief([found]) == [("segment", ("age",), "35 and over", "overpays")]
    assert found.gap == pytest.approx((book["y"] - book["p"])[OLD].sum())
    assert "book" in {each.kind for each in found.explains}
    assert all(each.explained_by == found.key for each in found.explains)
    layers = found.layers
    assert layers.number + layers.size + layers.large == pytest.approx(found.gap)
    assert layers.number_ratio == pytest.approx(1 / 1.5, abs=0.05)
    assert result.item(found.key) is found and result.table()["key"].is_unique
    assert not audit(charged(book, OLD, found.correction)).findings


def test_a_gap_in_claim_size_is_put_down_to_size():
    found = audit(BOOK.assign(y=BOOK["y"] * np.where(NORTH, 1.5, 1))).findings[0]
    assert found.label == "north" and found.layers.size > 3 * abs(found.layers.number)


def test_a_loading_is_reported_once_and_groups_are_judged_against_it():
    book = charged(BOOK, NORTH, 0.7).eval("p = p * 1.6")
    result = audit(book)
    assert brief(result.findings) == [
        ("book", (), "overall", "overpays"),
        ("segment", ("zone",), "north", "underpays"),
    ]
    assert result.findings[1].level == pytest.approx(book["y"].sum() / book["p"].sum())
    assert "expenses and profit" in words.answer(result).detail
    for basis in ({"rebalance": True}, {"expected_loss_ratio": 1 / 1.6}):
        assert brief(audit(book, **basis).findings) == brief(result.findings[1:])


def test_loadings_that_differ_by_coverage_make_one_finding():
    other = sound_book(seed=1)
    book = BOOK.assign(p=1.5 * BOOK["p"], z=other["y"] * NORTH, q=2.2 * other["p"] * NORTH)
    result = audit(book, claim=["y", "z"], prediction=["p", "q"])
    (found,) = result.findings
    assert (found.coverage, found.kind) == ("total", "book")
    assert {each.coverage for each in found.explains if each.kind == "book"} == {"y", "z"}
    assert result.coverages[1].overall.n == NORTH.sum()


def test_too_wide_a_spread_is_a_slope_and_its_power_mends_it():
    premium = BOOK["p"] ** 1.6
    book = BOOK.assign(p=premium * BOOK["p"].sum() / premium.sum())
    found = audit(book).findings[0]
    assert brief([found]) == [("slope", (), "spread too widely", "overpays")]
    assert 1 + found.slope == pytest.approx(1 / 1.6, abs=0.1)
    assert not audit(book.assign(p=book["p"] ** (1 + found.slope)), rebalance=True).findings


def test_a_gap_that_large_claims_make_up_for_is_a_lead_with_its_break_even():
    """The north has fewer ordinary claims and more large ones, and is priced exactly."""
    rng, usual = np.random.default_rng(3), np.where(NORTH, 0.7, 1.0)
    ordinary = BOOK["y"] * (rng.random(len(BOOK)) < usual)
    large = 20_000 * (rng.random(len(BOOK)) < BOOK["p"] * (1.5 - usual) / 20_000)
    result = audit(BOOK.assign(y=ordinary + large, p=1.5 * BOOK["p"]))
    assert result.status == "no_finding"
    lead = result.leads[0]
    assert (lead.label, lead.direction, lead.verdict) == ("north", "overpays", "unconfirmed")
    low, high = lead.break_even.seen_interval
    assert lead.break_even.needed > 1 and low < lead.break_even.needed < high


def test_a_storm_is_one_draw_once_its_event_is_named():
    hit = NORTH & (np.arange(len(BOOK)) % 8 == 0)
    book = BOOK.assign(y=BOOK["y"] + 1200 * hit, storm=np.where(hit, "hail", None))
    assert audit(book, leave_out="storm").has_finding
    assert not audit(book, event="storm").has_finding


def test_an_immature_year_is_no_finding_on_its_basis():
    is_late = np.arange(len(BOOK)) % 3 == 0
    book = BOOK.assign(year=np.where(is_late, 2025, 2024), share=np.where(is_late, 0.5, 1.0))
    book["y"] *= np.random.default_rng(1).random(len(book)) < book["share"]
    assert audit(book, leave_out="share").findings[0].factors == ("year",)
    assert not audit(book, reported="share").has_finding
    assert not audit(book, rebalance_by="year", leave_out="share").has_finding


def test_protected_groups_are_listed_even_when_a_factor_explains_them():
    book = charged(BOOK, NORTH, 1.6)
    book["sex"] = np.where(NORTH | (np.arange(len(book)) % 5 == 0), "f", "m")
    result = audit(book, attribute="sex")
    group = next(each for each in result.findings if each.kind == "protected")
    assert (group.label, group.verdict) == ("f", "overpays") and "sex" not in result.factors
    assert result.item(group.explained_by).label == "north"
    crossed = {each.measure: each.value for each in result.thresholds_crossed}
    cheap = (book["p"] <= book["p"].median()).groupby(book["sex"]).mean()
    means = book.groupby("sex")["p"].mean()
    wanted = {
        "adverse_impact_ratio": cheap["f"] / cheap["m"],
        "premium_gap": means["f"] / means["m"],
    }
    assert crossed == pytest.approx(wanted, rel=1e-3)
    chances = book.assign(chance=np.where(book["sex"] == "f", 0.95, 0.05)).drop(columns="sex")
    assert "chance" in [x.label for x in audit(chances, probability="chance").findings]


def test_green_needs_every_decile_within_the_tolerance():
    strict, loose = audit(BOOK), audit(BOOK, tolerance=0.35)
    assert (strict.status, words.answer(strict).tone) == ("no_finding", "neutral")
    assert (loose.status, words.answer(loose).tone) == ("within_tolerance", "clear")
    (shown,) = strict.assurance
    worst = max(abs(each.actual_to_expected - 1) for each in strict.coverages[0].groups)
    assert (
        worst < shown.all_claims < 0.35 and shown.data_needed > 1 > loose.assurance[0].data_needed
    )
    larger = sound_book(round(1.5 * shown.data_needed * len(BOOK)))[["y", "p"]]
    assert audit(larger).status == "within_tolerance"


def test_the_budget_adds_up_to_the_error_allowed():
    budget = Budget(0.95, {"book": 2, "decile": 2, "segment": 6, "hidden": 0})
    spent = sum(budget.spend("book") + 10 * budget.spend("decile", 10) for _ in range(2))
    spent += sum(count * budget.spend("segment", count) for count in range(1, 7))
    assert 2 * spent * 20 == 1


def test_it_leaves_out_outcomes_ids_and_rivals_whatever_their_names():
    rng, claimed = np.random.default_rng(5), BOOK["y"] > 0
    columns = {
        "ref": [f"P{n}" for n in range(len(BOOK))],
        "state": np.where(claimed, rng.choice(["open", "closed"], len(BOOK)), "none"),
        "k": claimed.astype(int),
        "glass": sound_book(seed=2)["y"],
        "m2": BOOK["p"] * rng.lognormal(0, 0.1, len(BOOK)),
    }
    book = BOOK.assign(**columns, prior_claims=rng.poisson(0.4, len(BOOK)))
    result = audit(book)
    assert [each.name for each in result.left_out] == list(columns) and not result.has_finding
    assert all(name in " ".join(result.not_tested) for name in columns)
    assert result.factors == ("age", "zone", "sex", "prior_claims")
    assert audit(book, by=["m2"]).factors == ("m2",)
    with pytest.raises(InputError, match="no column 'zon'"):
        audit(book, leave_out="zon")


def test_neither_row_order_nor_threads_change_a_figure():
    book = charged(BOOK, OLD & NORTH, 0.5)
    first = audit(book, threads=1, attribute="sex")
    assert first.findings[0].factors == ("age", "zone")
    shuffled = book.sample(frac=1, random_state=1)
    assert audit(shuffled, threads=3, attribute="sex").to_dict() == first.to_dict()


def test_exact_replicates_give_the_same_findings(tmp_path):
    charged(BOOK, NORTH, 0.5).head(2500)[["y", "p", "zone"]].to_csv(path := tmp_path / "book.csv")
    command = ("audit", path, "--claim", "y", "--prediction", "p", "--by", "zone", "--json")
    far, exact = fairness(*command).json, fairness(*command, "--exact").json
    assert (far["replicates"], exact["replicates"]) == ("far_tail", "exact")
    (one,), (other,) = far["findings"], exact["findings"]
    assert one["key"] == other["key"]
    assert one["gap_interval"] == pytest.approx(other["gap_interval"], rel=0.15)
    assert fairness(*command, "--fail-on-finding").status == 1


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "book",
    [
        pd.DataFrame({"y": [0.0] * 20, "p": 5.0, "zone": ["a", "b"] * 10}),
        pd.DataFrame({"y": [3.0], "p": [5.0]}),
        BOOK.head(60),
        BOOK.head(3000).assign(y=lambda book: book["p"]),
        BOOK.head(3000).assign(y=lambda book: book["y"] * np.where(book.index % 3, 1, -2.1)),
        BOOK.head(3000).assign(p=0.0),
        charged(BOOK, NORTH, 0.0).head(3000),
    ],
    ids=["no claims", "one row", "few claims", "no noise", "recoveries", "no premium", "free zone"],
)
def test_an_odd_book_gets_an_answer(book):
    result = audit(book)
    assert "nan" not in repr(result) and result.to_dict() and result.charts()
    assert result.has_finding == bool(result.findings) and result._repr_html_()


def test_a_flag_on_some_claims_is_no_factor():
    book = BOOK.head(4000)
    result = audit(book.assign(injury=(book["y"] > 0) & (book.index % 4 == 0)))
    assert not result.findings and [each.name for each in result.left_out] == ["injury"]


def test_claims_without_their_cover_stay_in_the_totals_groups():
    book = BOOK.assign(y2=BOOK["y"][::-1].to_numpy(), p2=BOOK["p"][::-1].to_numpy() * ~NORTH)
    result = audit(book.head(8000), claim=["y", "y2"], prediction=["p", "p2"], no_search=True)
    whole = result.coverages[-1]
    assert sum(each.claims for each in whole.groups) == pytest.approx(whole.overall.claims)
    assert ("segment", ("zone",), "north", "underpays") in brief(result.findings)


def test_a_coverage_without_any_premium_is_one_finding():
    book = BOOK.head(4000).assign(y2=lambda x: x["y"][::-1].to_numpy(), p2=0.0)
    result = audit(book, claim=["y", "y2"], prediction=["p", "p2"], no_search=True)
    assert [each.coverage for each in result.findings].count("y2") == 1


def test_a_capped_audit_says_so_in_its_answer_and_its_findings():
    said = " ".join(repr(audit(charged(BOOK, NORTH, 2).head(4000), cap=1000)).split())
    assert "On claims capped at 1,000: the premiums" in said


def test_a_lead_without_premium_is_told_in_words():
    book = BOOK.head(4000).copy()
    book.loc[:129, ["p", "y", "zone"]] = 0.0, 0.0, "free"
    book.loc[:24, "y"] = [*np.linspace(1500, 2500, 24), 400_000]
    assert "nan" not in audit(book)._repr_html_().split("<script")[0].split()
