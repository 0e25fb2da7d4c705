"""Errors by stage, the gap, weight decay, the factors and the payment classes."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fairness_core
from fairness_core import InputError, fit
from fairness_core.models.challengers.glm import glm
from fairness_core.models.factors import described, levels_of
from fairness_core.models.interface import Tuning
from fairness_core.studies.fit.privacy import screened
from fairness_core.studies.privacy import Screen
from tests.evidence.bundles import members
from tests.models.books import ROLES, experience, known_book
from tests.support import fairness

PARTS = ["labour", "parts"]
CLASSES = {"model": "payment-class", "component": PARTS, "validation": "holdout"}


@pytest.fixture(scope="module")
def frame():
    return known_book(1500)


def peer_errors(rows, rate):
    from sklearn.metrics import mean_squared_error, mean_tweedie_deviance

    pair, weight = (rows.y / rows.e, rate + 0 * rows.e), {"sample_weight": rows.e}
    return [mean_tweedie_deviance(*pair, **weight, power=1.5), mean_squared_error(*pair, **weight)]


def test_training_validation_and_test_errors_agree_with_scikit_learn(frame):
    result = fit(frame, **ROLES | {"factor": "zone"}, model="glm", validation="holdout")
    errors, held = result.errors().set_index(["model", "stage"]), result.premiums().fit_glm.notna()
    seen, unseen = frame[~held], frame[held]
    sums = seen.groupby("zone")[["y", "e"]].sum()
    rates = {"glm": frame.zone.map(sums.y / sums.e), "(constant)": seen.y.sum() / seen.e.sum()}
    assert [each.rows for each in result.stages.values()] == [750, 375, 375]
    for name, rate in rates.items():
        rate, own = rate + 0 * frame.e, errors.loc[name]
        assert list(own.loc["training"]) == pytest.approx(peer_errors(seen, rate[~held]))
        both, parts = np.array(peer_errors(unseen, rate[held])), own.loc[["validation", "test"]]
        weights = ((both - parts.iloc[1]) / (parts.iloc[0] - parts.iloc[1])).tolist()
        assert weights[0] == pytest.approx(weights[1], abs=1e-4) == pytest.approx(0.5, abs=0.03)
    assert errors.loc["glm", "test"].deviance == pytest.approx(result.models[0].score.deviance)


def test_a_gap_leaves_out_the_latest_years_and_a_row_counts_once_in_training(frame):
    book = frame.assign(year=2020 + frame.index % 4)
    result = fit(book, **ROLES, model="constant", validation="sequential", year="year", gap_years=1)
    sums = book.groupby("year")[["y", "e"]].sum().cumsum()
    first, second = (sums.y / sums.e)[:2]
    rates = (result.premiums().fit_constant / book.e).groupby(book.year).mean()
    assert rates.tolist() == pytest.approx([np.nan, np.nan, first, second], nan_ok=True)
    oldest, later = (book[book.year == year] for year in (2020, 2021))
    halves = oldest.assign(y=oldest.y / 2, e=oldest.e / 2)
    rows = pd.concat([halves, halves, later])
    peer = peer_errors(rows, np.repeat([first, second], [len(oldest), len(rows) - len(oldest)]))
    found = result.errors().query("stage == 'training'")[["deviance", "mse"]]
    assert found.to_numpy() == pytest.approx(np.array([peer, peer]))


@pytest.mark.usefixtures("one_thread")
def test_weight_decay_agrees_with_scikit_learn_whatever_the_base_level(frame):
    from sklearn.linear_model import PoissonRegressor

    data = experience(frame, ["age", "zone"])
    design = pd.get_dummies(frame.zone).assign(age=stats.zscore(frame.age))
    peer = PoissonRegressor(alpha=0.1, tol=1e-10, solver="newton-cholesky")
    peer.fit(design, data.rate / data.mean_rate, frame.e)
    for base in ("city", "farm"):
        fitted = glm(data, Tuning(base={"zone": base}, weight_decay=0.1))
        rates = fitted.rate(data.factors)
        assert rates == pytest.approx(data.mean_rate * peer.predict(design), rel=1e-5)
        table = fitted.details()["coefficients"]
        columns = [np.ones(len(frame)), frame.age, *(frame.zone == x for x in table.level[2:])]
        assert np.exp(table.coefficient @ np.array(columns, float)) == pytest.approx(rates)


@pytest.mark.usefixtures("one_thread")
def test_a_vanishing_decay_gives_the_plain_glm_and_its_errors(frame):
    plain, decayed = (
        glm(experience(frame), Tuning(weight_decay=x)).details() for x in (None, 1e-8)
    )
    pd.testing.assert_frame_equal(plain["coefficients"], decayed["coefficients"], rtol=1e-3)


@pytest.mark.usefixtures("one_thread")
def test_cross_validation_decays_noise_more_than_a_real_factor(frame):
    noisy = frame.assign(zone=np.random.default_rng(5).integers(0, 30, len(frame)).astype(str))
    real, noise = (
        glm(experience(each, ["zone"]), Tuning(weight_decay="auto")).figures["weight_decay"]
        for each in (frame, noisy)
    )
    assert real <= 0.03 and noise >= 0.1


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"gap_years": 1}, "needs .*sequential"),
        ({"gap_years": 2, "validation": "sequential", "year": "year"}, "needs 4 different years"),
        ({"weight_decay": "lots"}, "auto, or a number above 0"),
        ({"weight_decay": -1}, "auto, or a number above 0"),
        ({"weight_decay": 0.1, "model": "gam"}, "for the model glm"),
    ],
)
def test_bad_input_names_its_cause(frame, keywords, words):
    with pytest.raises(InputError, match=words):
        fit(frame, **ROLES | {"model": "glm"} | keywords)


def test_correlations_agree_with_scipy(frame):
    factors = experience(frame).factors.assign(
        noise=(frame.noise + frame.age / 20).where(frame.index % 7 > 0),
        dear=pd.Categorical(frame.p / frame.e > 400),
        same=1.0,
    )
    table = described(factors, frame.e.to_numpy())["correlations"]
    found, known = table.set_index(["factor", "other"]).correlation, factors.dropna()
    assert len(found) == 6
    assert found["age", "noise"] == pytest.approx(stats.pearsonr(known.age, known.noise)[0])
    crossed = pd.crosstab(factors.zone, factors.dear)
    assert found["zone", "dear"] == pytest.approx(stats.contingency.association(crossed))
    f = stats.f_oneway(*(part for _, part in known.noise.groupby(known.zone))).statistic
    assert found["zone", "noise"] ** 2 == pytest.approx(2 * f / (2 * f + len(known) - 3))


@pytest.mark.parametrize(
    "values",
    [
        np.arange(-20, 90),
        np.arange(-30, 30) / 10,
        [*[0] * 300, 1, 2, 3, 4, 5, np.nan],
        [0.5, 7, np.nan],
        [np.nan],
        1e9 + np.arange(9),
        np.arange(9) / 1e7,
    ],
)
def test_each_number_lies_in_the_range_that_its_label_names(values):
    levels = levels_of(pd.Series(values, dtype=float), 4)
    assert set(levels.codes) == set(range(len(levels.labels)))
    for value, code in zip(values, levels.codes, strict=True):
        words = levels.labels[code].replace(",", "").split()
        if words == ["(missing)"] or np.isnan(value):
            assert words == ["(missing)"] and np.isnan(value)
        elif len(words) == 1:
            assert value == float(words[0])
        else:
            assert words[0] == "under" or value >= float(words[0])
            is_open = "under" in words
            assert words[-1] == "over" or value < float(words[-1]) + (not is_open)


def test_the_command_prints_the_factors_and_the_classes_as_pandas_counts_them(frame, tmp_path):
    frame.to_parquet(path := tmp_path / "book.parquet")
    flags = "--claim y --exposure e --factor zone --factor age --model payment-class --model glm "
    flags += "--component labour --component parts --weight-decay 0.01 --folds 2"
    found = fairness("fit", path, *flags.split(), "--json").json
    spreads = pd.DataFrame(found["factors"]["distributions"]).set_index("level")
    assert spreads.rows["25 to 29"] == frame.age.between(25, 29).sum()
    city = frame.e[frame.zone == "city"].sum() / frame.e.sum()
    assert spreads.share_of_exposure["city"] == pytest.approx(city)
    paid = frame.query("y > 0")
    classes = np.select([paid[name] > 0.75 * paid.y for name in PARTS], PARTS, "(mixed)")
    counts = pd.DataFrame(found["models"][0]["details"]["classes_by_factor"])
    counts = counts.query("factor == 'zone'").set_index(["level", "class"]).rows
    assert counts.to_dict() == pd.crosstab(paid.zone, classes).stack().to_dict()
    printed = fairness("fit", path, *flags.split(), "--details").out
    for words in ("Mostly labour", "Correlation ratio", "Saved, training", "Weight decay 0.01"):
        assert words in printed


def test_a_bundle_shows_no_small_level_or_class_and_verifies(frame, tmp_path):
    book = frame.copy()
    book.loc[book.query("y > 0").index[:3], "zone"] = "Hermitage"
    town = book.query("zone == 'town' and labour > 0.75 * y").index
    book.loc[town[2:], PARTS] = np.outer(book.y[town[2:]], [0.5, 0.5])
    quick = {
        "prediction": "p",
        "resamples": 99,
        "confidence": 0.8,
        "groups": 2,
        "robustness": False,
    }
    made = fairness_core.report(book, **ROLES, **CLASSES, **quick, output=tmp_path / "filed.zip")
    assert not any(b"Hermitage" in each for each in members(tmp_path / "filed.zip").values())
    shown = made.to_dict()["studies"]["fit"]
    spreads = pd.DataFrame(shown["factors"]["distributions"])
    assert spreads.rows.min() >= 10 and set(spreads.groupby("factor").rows.sum()) == {len(book)}
    counts = pd.DataFrame(shown["models"][0]["details"]["classes_by_factor"])
    assert not counts.rows.between(1, 9).any() and (counts.level == "town").sum() < 2
    assert (counts.level == "city").any()
    assert fairness_core.verify(tmp_path / "filed.zip", book).differences == ()
    exact = fit(book, **ROLES, **CLASSES).to_dict()
    assert "Hermitage" in json.dumps(exact["factors"]) and "Hermitage" in json.dumps(
        exact["models"]
    )


def test_a_claim_that_dominates_only_the_held_out_rows_is_not_in_their_squared_error(frame):
    keywords = ROLES | {"model": "constant", "validation": "holdout"}
    plain = fit(frame, **keywords)
    held = plain.premiums().fit_constant
    book = frame.assign(e=1.0, y=frame.y.mask(frame.index == held.first_valid_index(), 15_000))
    assert 0.5 * (book.y**2).sum() > 15_000**2
    for result, is_hidden in ((plain, False), (fit(book, **keywords), True)):
        shown = screened(result, Screen(10)).to_dict()
        squares = [each["mse"] for each in shown["models"][0]["errors"].values()]
        squares += [each["reference"]["mse"] for each in shown["stages"].values()]
        assert [each is None for each in squares] == [is_hidden] * 6
