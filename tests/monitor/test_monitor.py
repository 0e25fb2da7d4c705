import itertools
import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from fairness_core import InputError, monitor
from fairness_core.studies.monitor import betting, privacy
from fairness_core.studies.monitor.accounts import Account, Entries, gamma_limits
from fairness_core.studies.monitor.following import Breakdown, follow
from fairness_core.studies.monitor.periods import in_order
from fairness_core.studies.privacy import Screen
from tests.support import fair_book, fairness

ROLES = {"claim": "y", "prediction": "p", "exposure": "e", "period": "quarter"}
QUARTERS = [f"{year} Q{quarter}" for year in (2023, 2024) for quarter in (1, 2, 3, 4)]


def quarters(rows=24_000, seed=0):
    return fair_book(rows, seed).assign(quarter=np.resize(QUARTERS, rows))


def raised(result):
    return [(each.period, each.label, each.verdict) for each in result.alarms]


@pytest.mark.parametrize("stake", [2e-3, 1e-4, -1e-4, -9e-4])
@pytest.mark.parametrize("typical", [1.0, 1e9], ids=["centred", "from zero"])
def test_by_enumeration_a_fair_bet_never_gains(stake, typical):
    """Only the total is fair, and the second policy's two periods always claim together."""
    chances, sizes, mean = (0.1, 0.5, 0.8), (1000.0, 200.0, 50.0), 0.0
    for hits in itertools.product((0, 1), repeat=3):
        claims = np.multiply(hits, sizes)[[0, 1, 1, 2]]
        premium = np.array([40.0, 150, 50, 100])
        entries = Entries(np.array([0, 1, 1, 2]), np.array([0, 0, 1, 1]), claims, premium, 2)
        chance = math.prod(p if hit else 1 - p for p, hit in zip(chances, hits, strict=True))
        mean += chance * math.exp(betting._log_factors(Account.of(entries, typical), stake).sum())
    assert 0.9 < mean <= 1


def test_with_claims_of_one_size_the_band_is_the_exact_poisson_interval():
    counts = np.array([0.0, 1, 7, 300])
    low, high = gamma_limits(50 * counts, 2500 * counts, np.full(4, 50.0), 0.025).T / 50
    assert low == pytest.approx(np.nan_to_num(stats.chi2.ppf(0.025, 2 * counts) / 2))
    assert high == pytest.approx(stats.chi2.ppf(0.975, 2 * counts + 2) / 2)


def test_false_alarms_stay_rare_over_forty_periods_where_fresh_bands_do_not():
    rng, alarmed, missed = np.random.default_rng(0), 0, 0
    period, names = np.arange(4000) // 100, [*map(str, range(40))]
    for _ in range(100):
        claims = (rng.random(4000) < 0.3) * rng.lognormal(-0.5, 1, 4000)
        entries = Entries(np.arange(4000), period, claims, np.full(4000, 0.3), 40)
        course = follow([Breakdown("book", ("",), 0 * period, entries)], np.ones(4000), names, 0.9)
        alarmed += bool(course.alarms)
        missed += any(not p.band[0] <= 1 <= p.band[1] for p in course.tracks[0].periods)
    assert alarmed <= 10 and missed > 50


@pytest.mark.parametrize(("factor", "verdict"), [(1.8, "underpays"), (0.4, "overpays")])
def test_a_segment_that_drifts_is_named_with_when_it_began(factor, verdict):
    book = quarters()
    book.loc[(book["zone"] == "east") & (book["quarter"] >= "2024"), "y"] *= factor
    result = monitor(book, **ROLES, by="zone")
    (alarm,) = (each for each in result.alarms if each.kind == "segment")
    assert (alarm.label, alarm.verdict, alarm.since) == ("east", verdict, "2024 Q1")
    assert alarm.period in QUARTERS[4:6] and "zone east" in repr(result)
    sums = book.groupby(["zone", "quarter"])[["y", "p"]].sum()
    shown = result.table().query("kind == 'segment'")["actual_to_expected"]
    assert shown.tolist() == pytest.approx((sums["y"] / sums["p"]).tolist())


def test_neither_a_later_period_nor_the_order_of_rows_changes_a_figure():
    book = quarters().eval("y = 1.2 * y")
    early, whole = monitor(book.query("quarter < '2024'"), **ROLES), monitor(book, **ROLES)
    assert early.alarms and raised(early) == raised(whole)[: len(early.alarms)]
    for before, after in zip(early.tracks, whole.tracks, strict=True):
        evidence = [[each.evidence for each in track.periods[:4]] for track in (before, after)]
        assert evidence[0] == pytest.approx(evidence[1])
    assert monitor(book.sample(frac=1, random_state=1), **ROLES).to_dict() == whole.to_dict()


def test_unreported_claims_raise_an_alarm_only_without_their_share():
    book = quarters()
    book["share"] = book["quarter"].map({"2024 Q3": 0.7, "2024 Q4": 0.4}).fillna(1)
    book["y"] *= np.random.default_rng(1).random(len(book)) < book["share"]
    blind = monitor(book, **ROLES, expected_loss_ratio=1)
    assert "overpays" in {each.verdict for each in blind.alarms}
    assert "still to be reported" in blind._repr_html_()
    assert raised(monitor(book, **ROLES, reported="share")) == []


def test_a_storm_raises_an_alarm_only_without_its_event():
    book = quarters()
    hit = (book["quarter"] == "2023 Q3") & (book.index % 5 == 0)
    book = book.assign(y=book["y"] + 900 * hit, storm=np.where(hit, "hail", None))
    assert ("2023 Q3", "overall", "underpays") in raised(monitor(book, **ROLES))
    assert raised(monitor(book, **ROLES, event="storm")) == []


def test_rebalanced_the_level_is_no_alarm_but_a_segment_is():
    book = quarters().eval("p = 1.5 * p")
    assert raised(monitor(book, **ROLES, rebalance=True)) == []
    book.loc[book["zone"] == "east", "y"] *= 1.6
    result = monitor(book, **ROLES, rebalance=True, by="zone")
    assert ("east", "underpays") in {each[1:] for each in raised(result)}
    assert "book" not in {each.kind for each in result.alarms}


def test_rebalanced_a_dearly_loaded_cover_is_no_fault_of_those_who_buy_it():
    book = quarters()
    east, other = book["zone"] == "east", quarters(seed=1)
    book = book.assign(y2=other["y"] * east, p2=4 * other["p"] * east)
    pairs = {"claim": ["y", "y2"], "prediction": ["p", "p2"]}
    result = monitor(book, **ROLES | pairs, rebalance=True, by="zone")
    assert raised(result) == []
    sums = book.groupby("quarter")[["y", "p", "y2", "p2"]].transform("sum")
    due = book["p"] * sums["y"] / sums["p"] + book["p2"] * sums["y2"] / sums["p2"]
    shown = result.table().query("kind == 'segment'")["premium"]
    assert shown.tolist() == pytest.approx(
        due.groupby([book["zone"], book["quarter"]]).sum().tolist()
    )


def test_a_shift_in_the_mix_is_measured_and_raises_no_alarm():
    zones = ["a"] * 500 + ["b"] * 500 + ["a"] * 800 + ["b"] * 200
    book = fair_book(2000).assign(zone=zones, quarter=np.repeat([1, 2], 1000))
    result = monitor(book, claim="y", prediction="p", period="quarter", by="zone")
    shift = result.mix[-1]
    assert (shift.moved, shift.stability_index) == pytest.approx((0.3, 0.3 * math.log(1.6 / 0.4)))
    assert not result.has_finding


@pytest.mark.parametrize(
    "labels",
    [
        ["9", "10", "11"],
        ["Q2", "Q9", "Q10"],
        ["Q4 2023", "Q1 2024", "Q2 2024"],
        ["Q4-23", "Q1-24"],
        ["Nov 2023", "December 2023", "Apr 2024"],
        ["12/2023", "1/2024", "02/2024"],
        ["2023-9", "2023-10", "2024-1"],
    ],
)
def test_periods_are_put_in_the_order_of_time(labels):
    assert in_order(sorted(labels, reverse=True), "period") == labels


def test_dates_are_grouped_and_blank_periods_are_reported():
    days = pd.date_range("2024-01-01", periods=366).strftime("%d/%m/%Y")
    book = fair_book(732).assign(quarter=np.resize(days, 732))
    book.loc[:4, "quarter"] = None
    result = monitor(book, **ROLES)
    assert result.periods == tuple(QUARTERS[4:]) and result.rows_without_period == 5
    assert len(monitor(book, **ROLES, every="month").periods) == 12


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"period": "zone"}, "order of the periods in 'zone' is not clear"),
        ({"period": "p"}, "not periods"),
        ({"by": "quarter"}, "it is the period"),
        ({"every": "year"}, "holds none"),
    ],
)
def test_bad_choices_are_explained(keywords, words):
    with pytest.raises(InputError, match=words):
        monitor(quarters(800), **ROLES | keywords)


@pytest.mark.parametrize(
    "change", ["y = 0 * y", "y = y - 300 * (y > 0)", "quarter = 1", "p = 0 * p + 5"]
)
def test_odd_books_are_written_up(change):
    result = monitor(quarters(400).eval(change), **ROLES, by="zone", expected_loss_ratio=1)
    assert result.charts() and result.to_dict()


def test_subtraction_finds_no_small_group_in_a_report():
    book = quarters(4000)
    book.loc[(book["zone"] == "east") & (book["quarter"] == "2023 Q1"), "zone"] = "north"
    book.loc[0, "zone"] = "east"
    shown = privacy.screened(monitor(book, **ROLES, by="zone"), Screen(10))
    assert [each.label for each in shown.tracks_of("segment")] == ["north"]


def test_the_command_fails_on_an_alarm(tmp_path):
    quarters().eval("high = 1.4 * y").to_csv(path := tmp_path / "book.csv", index=False)
    flags = "monitor", path, "--prediction", "p", "--period", "quarter"
    assert fairness(*flags, "--claim", "y", "--fail-on-finding").status == 0
    assert fairness(*flags, "--claim", "high", "--fail-on-finding").status == 1
    alarm = fairness(*flags, "--claim", "high", "--json").json["alarms"][0]
    assert (alarm["period"], alarm["label"], alarm["verdict"]) == (
        "2023 Q1",
        "overall",
        "underpays",
    )
