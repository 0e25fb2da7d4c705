"""Plants claims and policies, then tries to get them back from every file of a bundle."""

import base64
import json
import math
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fairness_core
from fairness_core.reading.files import read_book
from fairness_core.studies import dominance
from fairness_core.studies.catalogue import NAMES, OUTLINES
from fairness_core.studies.privacy import Screen
from fairness_core.studies.segments.privacy import screened_condition
from fairness_core.studies.segments.search import Condition
from tests.evidence.bundles import ROLES, faulty_book, members, workbook

CLAIM, LONE_CLAIM, VALUE = 412_345.67, 8_765.43, 7_654_321
OTHER_CLAIM = 1.15 * CLAIM
QUICK = {"groups": 4, "resamples": 99, "confidence": 0.8, "robustness": False}
EVERY_STUDY = {
    **{name: True for name, each in OUTLINES.items() if name in each.asked_by},
    **{"by": ["zone", "value", "club"], "cross": ["value", "sex"], "period": "year"},
    **{"search": True, "fixes": True, "attribute": "sex", "books": 10, "trust_by": "value"},
    **{"challenger": "rival", "compare_by": "club", "folds": 2},
    **{"model": ["glm", "table", "chaid", "gam"], "factor": ["value", "zone"]},
}


def planted_book(claim=CLAIM, lone_claim=LONE_CLAIM):
    """One policy has a huge claim and value. Another has the only claim of a club of forty."""
    book, rng = faulty_book(3000), np.random.default_rng(2)
    book["id"] = np.arange(len(book))
    book["value"] = rng.integers(10_000, 900_000, len(book))
    book["sex"], book["year"] = rng.choice(["f", "m"], len(book)), rng.choice([1, 2], len(book))
    book["club"] = np.where(book.index < 40, "anglers", rng.choice(["a", "b", "c"], len(book)))
    book.loc[:39, "y"] = [lone_claim] + [0.0] * 39
    book.loc[50, ["y", "e", "value", "zone"]] = [claim, 1.0, VALUE, "north"]
    return book


def records(value, path=""):
    """Every mapping in some JSON, with where it is."""
    if isinstance(value, dict):
        yield path, value
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from records(item, f"{path}/{key}")


def numbers(value, path=""):
    if isinstance(value, dict) and "bdata" in value:  # how plotly packs an array
        value = np.frombuffer(base64.b64decode(value["bdata"]), value["dtype"]).tolist()
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from numbers(item, f"{path}/{key}")
    elif isinstance(value, str):
        for written in re.findall(r"\d[\d,]{3,}(?:\.\d+)?(?:e\+\d+)?", value):
            yield path, float(written.replace(",", ""))
    elif isinstance(value, int | float):
        yield path, float(value)


def every_number(bundle):
    files = members(bundle)
    held = {name: json.loads(files[name]) for name in ("results.json", "report.json")}
    held["tables.xlsx"] = [
        [c.value for row in s for c in row] for s in workbook(files["tables.xlsx"])
    ]
    held["report.html"] = files["report.html"].decode().split("<main")[1].split("</main>")[0]
    return list(numbers(held))


def guesses_from_group(group):
    """What each figure says of the largest claim, if that claim is nearly all of it."""
    known = {name: value for name, value in group.items() if value is not None}
    count, years, gap = group["policies"], group["exposure"], group["claims"] - group["premium"]
    formulas = {
        "sd": lambda: known["sd"] * math.sqrt(count),
        "mean_sd": lambda: known["mean_sd"] * years,
        "t": lambda: gap / known["t"],
        "skewness": lambda: known["sd"] * (known["skewness"] * count) ** (1 / 3),
        "kurtosis": lambda: known["sd"] * ((known["excess_kurtosis"] + 3) * count) ** 0.25,
        "ratio": lambda: known["sd"] * (known["excess_kurtosis"] + 3) / known["skewness"],
        "normal": lambda: np.ptp(known["intervals"]["normal"]) * years / (2 * 1.2816),
        "percentile": lambda: known["intervals"]["percentile"][1] * years - gap,
    }
    for name, formula in formulas.items():
        try:
            yield name, abs(formula())
        except (KeyError, TypeError, ZeroDivisionError):
            continue


def guesses(results):
    """The same for every study's JSON, with differences between a whole and its groups."""
    for name, study in results["studies"].items():
        used = study["data_checks"]["used"]
        for path, record in records(study, name):
            if {"sd", "policies"} <= record.keys():
                yield from ((f"{path}/{how}", x) for how, x in guesses_from_group(record))
            for key, size in (
                ("mse", "exposure"),
                ("uncertainty", "exposure"),
                ("variance", "rows"),
            ):
                if isinstance(record.get(key), float):
                    yield f"{path}/{key}", math.sqrt(abs(record[key]) * used[size])
            whole = record.get("overall") or study.get("overall") or {}
            groups = record.get("groups")
            if whole.get("sd") and isinstance(groups, list) and all(g.get("sd") for g in groups):
                squares = sorted(g["sd"] ** 2 * g["policies"] for g in groups)
                rest = whole["sd"] ** 2 * whole["policies"] - sum(squares[:-1])
                yield f"{path}/whole less the others", math.sqrt(abs(rest))


def near(found, secret, share):
    return sorted(path for path, value in found if abs(abs(value) / secret - 1) < share)


def bundle_of(book, **more):
    return fairness_core.report(book, **ROLES | QUICK | EVERY_STUDY | more, id="id")


def recovered(first, second):
    """A guess may be near by luck, so it must also follow the claim to another size."""
    hits = near(guesses(first.to_dict()), CLAIM, 0.05)
    return sorted({*hits} & {*near(guesses(second.to_dict()), OTHER_CLAIM, 0.05)})


@pytest.fixture(scope="module")
def filed():
    return bundle_of(planted_book())


def test_every_study_is_attacked(filed):
    assert list(filed.to_dict()["studies"]) == list(NAMES)
    assert not any(entry.is_withheld for entry in filed.entries)


def test_no_moment_test_or_interval_gives_the_claim_back(filed):
    assert recovered(filed, bundle_of(planted_book(OTHER_CLAIM))) == []


def test_nor_does_the_noise_that_rebalancing_shares_out():
    """Each group's variance is (1 - share)² of its own, and share² of the others'."""
    made = fairness_core.report(planted_book(), **ROLES, **QUICK, rebalance=True)
    exact = fairness_core.report(planted_book(), **ROLES, **QUICK, rebalance=True, min_size=1)
    for report, leaks in ((exact, True), (made, False)):
        groups = report.entries[0].result.coverages[0].groups
        for group in sorted(groups, key=lambda each: each.sd)[:-1]:
            share = group.premium / sum(each.premium for each in groups)
            own = (1 - share) ** 2 * group.sd**2 * group.policies
            guess = math.sqrt((group.mean_sd * group.exposure) ** 2 - own) / share
            assert (abs(guess / CLAIM - 1) < 0.05) == leaks


def test_nor_does_an_audit_whose_groups_are_judged_against_the_book():
    """A decile's sample is then the whole book, with the others' claims weighted by its share."""
    asked = ROLES | QUICK | {"audit": True, "rebalance": True, "by": "zone"}
    for min_size in (1, 10):
        made = fairness_core.report(planted_book(), **asked, min_size=min_size)
        (table,) = made.to_dict()["studies"]["audit"]["coverages"]
        holder, *others = sorted(table["groups"], key=lambda group: -group["sd"])
        weights = [group["premium"] / table["overall"]["claims"] for group in (holder, *others)]
        for group, weight in zip((holder, *others), (1 - weights[0], *weights[1:]), strict=True):
            guess = group["mean_sd"] * group["exposure"] / weight
            assert (abs(guess / CLAIM - 1) < 0.05) == (min_size == 1)


def test_no_file_holds_a_planted_number(filed):
    published = every_number(filed.to_bytes("zip"))
    assert near(published, LONE_CLAIM, 1e-5) == near(published, CLAIM, 1e-5) == []
    assert near(published, VALUE, 0.001) == []


def test_the_attacks_succeed_on_every_study_when_nothing_is_screened():
    made = bundle_of(planted_book(), min_size=1, model="glm")
    broken = {path.split("/")[0] for path in near(guesses(made.to_dict()), CLAIM, 0.05)}
    assert broken >= {"review", "segments", "protected", "compare", "fit", "losses"}
    assert near(numbers(made.to_dict()), LONE_CLAIM, 1e-5)


def test_a_lone_claim_cannot_be_had_by_subtraction(filed):
    segments = filed.to_dict()["studies"]["segments"]
    anglers, *others = sorted(segments["factors"][2]["groups"], key=lambda group: group["n"])
    rest = segments["overall"]["claims"] - sum(group["claims"] for group in others)
    assert rest == pytest.approx(anglers["claims"]) == 8000
    paths = [x for x in segments["drift"]["segments"] if x["label"] == "anglers"]
    assert len(paths) < 2


def test_the_monitor_hides_it_in_each_period_too():
    asked = {"monitor": True, "period": "year", "monitor_by": "club"}
    made = fairness_core.report(planted_book(), **ROLES, **QUICK, **asked)
    tracks = made.to_dict()["studies"]["monitor"]["tracks"]
    claims = np.array(
        [[x["claims"] for x in t["periods"]] for t in tracks if t["kind"] == "segment"]
    )
    assert claims.sum(axis=0) == pytest.approx([x["claims"] for x in tracks[0]["periods"]])
    assert claims.sum(axis=1).min() == 8000 and not near(numbers(tracks), LONE_CLAIM, 1e-5)


def test_claims_of_one_unknown_policy_keep_their_count_but_not_their_money():
    book = planted_book()
    strays = pd.DataFrame({"id": [-1] * 12 + [-2, -3], "y": 100.0 + np.arange(14)})
    for count, total in ((12, None), (14, 1491)):
        claims = pd.concat([book.query("y > 0")[["id", "y"]], strays[:count]])
        joined = {"id": "id", "claims_file": claims}
        made = fairness_core.report(book.drop(columns="y"), **ROLES, **QUICK, **joined)
        _, lost = made.to_dict()["studies"]["review"]["data_checks"]["claims_file"]
        assert (lost["rows"], lost["claims"]) == (count, total)


def test_two_nearby_claims_publish_the_same_spread():
    """Whatever the formula, it cannot tell books apart whose figures are equal."""

    def spreads(claim):
        made = fairness_core.report(planted_book(claim), **ROLES, **QUICK).to_dict()
        (table,) = made["studies"]["review"]["coverages"]
        names = ("sd", "mean_sd", "skewness", "excess_kurtosis")
        return [[group[name] for name in names] for group in (*table["groups"], table["overall"])]

    assert spreads(CLAIM) == spreads(OTHER_CLAIM) != spreads(1.5 * CLAIM)


def test_the_sample_book_keeps_its_verdicts_and_totals_but_not_its_largest_claim():
    book, roles = fairness_core.sample_book(), {"claim": "claims", "prediction": "premium"}
    book.loc[7, "claims"], roles["exposure"] = CLAIM, "exposure"
    made = fairness_core.report(book, **roles, robustness=False)
    (shown,) = made.to_dict()["studies"]["review"]["coverages"]
    (exact,) = fairness_core.review(book, **roles).to_dict()["coverages"]
    for key in ("verdict", "claims", "premium"):
        assert [g[key] for g in shown["groups"]] == [g[key] for g in exact["groups"]]
    ratio = dict(guesses_from_group(exact["overall"]))["ratio"]
    assert ratio == pytest.approx(CLAIM, rel=0.005)
    assert near(guesses(made.to_dict()), CLAIM, 0.05) == []
    assert made.to_dict()["studies"]["review"]["coarsened"]
    assert b"rounded or left blank" in made.to_bytes("html")


def test_a_book_that_nobody_dominates_is_published_as_it_is():
    book = faulty_book().assign(y=lambda b: np.minimum(b["y"], 2000))
    (shown,) = fairness_core.report(book, **ROLES, **QUICK).entries[0].result.coverages
    settings = {k: v for k, v in QUICK.items() if k != "robustness"}
    (exact,) = fairness_core.review(book, **ROLES, **settings).coverages
    columns = exact.table().columns.drop(["low", "high"])
    pd.testing.assert_frame_equal(shown.table()[columns], exact.table()[columns])


def test_twelve_monthly_rows_are_one_policy():
    """It is alone in its zone and its band of price changes. Another is among the excluded."""
    book = planted_book(0.0, 0.0).assign(rival=lambda b: 1.01 * b["p"])
    months = book.iloc[[0] * 12].assign(id=-1, zone="Hermitage", club="Hermitage", year=1)
    months = months.assign(y=[23_456.78] + [0.0] * 11, e=1.0, p=111.11, rival=999.0)
    unusable = months.assign(id=-2, zone="north", e=0.0, y=[34_567.89] + [0.0] * 11)
    made = bundle_of(pd.concat([book, months, unusable]), model=["table", "greedy"], factor="zone")
    published = every_number(bundle := made.to_bytes("zip"))
    for secret in (23_456.78, 34_567.89, 12 * 111.11):
        assert near(published, secret, 1e-6) == []
    assert not any(b"Hermitage" in members(bundle)[x] for x in ("results.json", "report.html"))


def test_one_policy_in_twelve_small_groups_makes_no_pool():
    book = faulty_book(1000).assign(id=np.arange(1000))
    months = book.iloc[[0] * 12].assign(id=-1, zone=[f"month {n}" for n in range(12)], y=100.0)
    made = fairness_core.report(
        pd.concat([book, months]), **ROLES, **QUICK, id="id", review_by="zone"
    )
    assert min(group.n for group in made.entries[0].result.coverages[0].groups) > 100


def test_a_bound_of_a_rule_is_not_one_policys_value():
    screen = Screen(10, read_book(planted_book(), **ROLES))
    words = f"value is 500000 to {VALUE - 1}"
    shown = screened_condition(Condition("value", words, None, 5e5, VALUE, False), screen)
    assert (shown.words, shown.below) == ("value is about 500000 to under 900000", 900_000)


@given(st.lists(st.lists(st.floats(1, 1e6), max_size=5), min_size=2, max_size=6))
def test_moved_totals_stay_positive_and_near_the_truth(tables):
    totals = [
        dominance.Claimed(sum(x), len(x), max(x, default=0), math.hypot(*sorted(x)[:-1]))
        for x in tables
    ]
    for each, move in zip(totals, dominance.moves(totals), strict=True):
        assert each.total + move >= 0 and (each.claimants or not move)
        assert each.claimants > 2 or abs(move) <= each.total / 8 + 1e-6
