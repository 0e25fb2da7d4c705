"""The search, the fixes and the simulation of fair books, where the truth is known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import mean_poisson_deviance

from benchmarks.segments_search import rows_of, simulated_book
from fairness_core import InputError, segments, trust
from fairness_core.inference.policy_rows import PolicyRows
from fairness_core.settings import Settings
from fairness_core.studies.segments.headline import _stands
from fairness_core.studies.segments.repricing import credibility, deviance_saved
from fairness_core.studies.trust.sections import sections
from tests.support import fair_book, fairness

COLUMNS = {"claim": "y", "prediction": "p", "exposure": "e"}


def test_a_planted_rule_is_recovered_once_and_its_words_select_its_rows():
    book, planted = simulated_book(40_000, 0, 3.0)
    by = ["age", "area", "power", "fuel"]
    result = segments(book, claim="claims", prediction="premium", by=by, search=True)
    (found,) = [each for each in result.discovered if each.group.verdict == "underpays"]
    rule = rows_of(found, book)
    assert rule.sum() == found.book_n and 0.45 < found.group.n / found.book_n < 0.55
    assert (rule & planted).sum() / (rule | planted).sum() > 0.8
    assert found.to_dict()["factors"] == ["age", "area", "power"]


def test_identical_rows_are_split_evenly_but_a_policy_stays_whole():
    book = fair_book().assign(p=200.0, e=1.0, y=lambda b: 1000.0 * (b["y"] > 0))
    assert 1850 < segments(book, **COLUMNS, search=True).search.test_rows < 2150
    policy, ones = np.repeat(np.arange(500), 3), np.ones(1500)
    sides = PolicyRows(policy, ones, ones, ones, np.empty((0, 1500))).half(0, 1).reshape(500, 3)
    assert (sides == sides[:, :1]).all() and 200 < sides[:, 0].sum() < 300


def test_a_marginal_finding_does_not_stand_when_families_share_the_level():
    group = segments(fair_book(), **COLUMNS).factors[0].groups[0]
    marginal = replace(group, verdict="underpays", reason="interval_above_zero", p_adjusted=0.04)
    assert _stands(marginal, 3, 1, Settings()) and not _stands(marginal, 3, 2, Settings())


def test_credibility_nears_the_weight_that_the_true_variances_give():
    rng = np.random.default_rng(0)
    levels, ones = np.repeat(np.arange(2000), 25), np.ones(50_000)
    claims = rng.poisson(rng.gamma(25, 1 / 25, 2000)[levels]).astype(float)
    rows = PolicyRows(np.arange(50_000), ones, claims, ones, np.empty((0, 50_000)))
    assert credibility(rows, levels, 2000).weight == pytest.approx(0.5, abs=0.05)


def test_deviance_saved_agrees_with_scikit_learn():
    book = fair_book()
    claims, old, new = book["y"].to_numpy(), book["p"].to_numpy(), book["p"].to_numpy() + 50
    expected = mean_poisson_deviance(claims, old) - mean_poisson_deviance(claims, new)
    assert deviance_saved(claims, old, new).mean() == pytest.approx(expected)


def test_correction_factors_restore_the_true_premium_row_by_row(tmp_path):
    book = fair_book(20_000)
    truth = book["p"].copy()
    book.loc[book["zone"] == "east", "p"] *= 0.5
    result = segments(book, **COLUMNS, fixes=True, output=tmp_path / "fixed.csv")
    written = pd.read_csv(tmp_path / "fixed.csv")
    assert result.fixes.trials[0].outcome == "better"
    level = book["p"].sum() / truth.sum()
    assert np.allclose(written["premium_credibility"], level * truth, rtol=0.08)
    new_rates = (written["premium_isotonic"] / book["e"])[np.argsort(book["p"] / book["e"])]
    assert np.diff(new_rates).min() > -1e-9
    with pytest.raises(InputError, match="needs `fixes"):
        segments(book, **COLUMNS, output=tmp_path / "fixed.csv")


def test_only_a_miscalibrated_premium_gains_from_recalibration():
    book = fair_book(20_000)
    trials = segments(book, **COLUMNS, fixes=True).fixes.trials
    assert trials[0].outcome == "unchanged" and trials[1].deviance_saved < 0
    book["p"] = book["p"] ** 3 / book["e"] ** 2 / 250**2
    assert segments(book, **COLUMNS, fixes=True).fixes.trials[1].outcome == "better"


def test_trust_shows_the_normal_interval_failing_on_heavy_tails(tmp_path):
    book = fair_book(3000)
    book["y"] *= np.random.default_rng(0).lognormal(0, 1.5, 3000)
    book.to_parquet(tmp_path / "book.parquet")
    flags = ("--claim", "y", "--prediction", "p", "--books", 10, "--groups", 3, "--json")
    printed = fairness("trust", tmp_path / "book.parquet", *flags).json
    assert trust(book[::-1], **printed["settings"], threads=1).to_dict() == printed
    result = trust(book, claim="y", prediction="p", books=40, overcharge=5)
    normal, *_, ours = result.methods
    assert normal.false_alarm_rate > 0.4 and ours.false_alarm_rate < 0.15 and ours.power > 0.5
    assert "fair books like yours" in sections(result)[0].sentences[0]
    with pytest.raises(InputError, match="at least 10"):
        trust(book.head(12), **COLUMNS)


@pytest.mark.parametrize(
    ("name", "words"), [("claims.csv", "would overwrite"), ("absent/a.csv", "a folder that exists")]
)
def test_an_output_that_would_do_harm_or_fail_is_refused_first(tmp_path, name, words):
    book = fair_book(300).rename_axis("number").reset_index()
    book.query("y > 0")[["number", "y"]].to_csv(claims := tmp_path / "claims.csv", index=False)
    joined = {"id": "number", "claims_file": claims, "output": tmp_path / name}
    with pytest.raises(InputError, match=words):
        segments(book.drop(columns="y"), **COLUMNS, fixes=True, **joined)
