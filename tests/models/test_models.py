"""The parts that are written by hand, against independent answers."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from fairness_core.models import catalogue, tasks
from fairness_core.models.challengers import chaid, components
from fairness_core.models.challengers.network import Examples, Network
from fairness_core.models.challengers.tweedie import log_likelihood
from fairness_core.models.challengers.two_part import payment_classes
from fairness_core.models.encoding import OTHER, Encoder
from fairness_core.models.interface import Tuning
from fairness_core.models.regression import regress, trial_fit, with_ones
from tests.models.books import experience, known_book

pytestmark = pytest.mark.usefixtures("one_thread")


@pytest.mark.parametrize(("outputs", "power"), [(1, 1.5), (3, 1.0), (1, 2.0)])
def test_the_gradient_passes_a_numerical_check(outputs, power):
    rng = np.random.default_rng(0)
    targets = rng.gamma(1, 1, (30, outputs)) * (1 if power == 2 else rng.random((30, 1)) < 0.5)
    weight = rng.random(30)
    batch = Examples(rng.normal(size=(30, 2)), targets, weight / weight.mean())
    point = rng.normal(0, 0.5, len(Network.initial(2, outputs, rng).weights))

    def objective(weights):
        network = Network(weights, outputs)
        squares = sum((layer[:-1] ** 2).sum() for layer in network.layers)
        return (network.loss(batch, power) + 0.1 * squares) / 2

    found = Network(point, outputs).gradient(batch, power, 0.1)
    assert found == pytest.approx(optimize.approx_fprime(point, objective, 1e-7), abs=1e-5)


@pytest.mark.parametrize(("power", "decay"), [(1.0, 0), (1.4, 0), (1.0, 2.0)])
def test_a_trial_fit_agrees_with_glum(power, decay):
    data = experience(known_book(), ["age", "noise"])
    matrix = data.factors.to_numpy()
    found, _ = trial_fit(
        with_ones(matrix), data.rate, data.exposure, power, np.zeros(1), decay * data.claims.sum()
    )
    peer = regress(
        matrix, data.rate, data.exposure, power, penalty=decay * np.eye(2) if decay else None
    )
    assert found == pytest.approx([peer.intercept, *peer.slopes], abs=1e-4)


def test_the_tweedie_likelihood_is_a_poisson_sum_of_gammas():
    rate, exposure, power, dispersion = np.array([0, 80.0, 900]), np.array([0.5, 0.1, 2]), 1.4, 30
    frequency = exposure * 200 ** (2 - power) / (dispersion * (2 - power))
    shape, scale = (
        (2 - power) / (power - 1),
        dispersion * (power - 1) * 200 ** (power - 1) / exposure,
    )
    counts = np.arange(1, 200)[:, None]
    terms = stats.poisson.pmf(counts, frequency) * stats.gamma.pdf(rate, counts * shape, 0, scale)
    exact = np.log(terms.sum(axis=0)[1:]).sum() - frequency[0]
    assert log_likelihood(rate, np.full(3, 200.0), exposure, power, dispersion) == pytest.approx(
        exact
    )


def test_the_power_is_recovered():
    """Gamma sizes of shape 2 make a power of 4/3."""
    frame = known_book(8000)
    fitted = catalogue.load("tweedie")(experience(frame[frame.zone != "city"], ["noise"]), Tuning())
    assert fitted.figures["power"] == pytest.approx(4 / 3, abs=0.04)


def test_nipals_equals_the_svd_and_survives_gaps():
    rng = np.random.default_rng(0)
    matrix = rng.normal(size=(600, 2)) @ rng.normal(size=(2, 8)) + 0.3 * rng.normal(size=(600, 8))
    matrix = stats.zscore(matrix)
    exact = components.by_svd(matrix)
    assert components.by_nipals(matrix).weights[:, :2] == pytest.approx(
        exact.weights[:, :2], abs=1e-4
    )
    gappy = np.where(rng.random(matrix.shape) < 0.1, np.nan, matrix)
    found = components.by_nipals(gappy)
    assert abs(found.weights[:, 0] @ exact.weights[:, 0]) > 0.995
    assert abs(np.corrcoef(found.scores(gappy)[:, 0], exact.scores(matrix)[:, 0])[0, 1]) > 0.98


@pytest.mark.parametrize("name", ["pcr", "pls", "linear"])
def test_coefficients_in_the_factors_own_units_give_the_premium(name):
    data = experience(known_book(600))
    fitted = catalogue.load(name)(data, Tuning(power=1.5))
    table, row = fitted.details()["coefficients"], data.factors.iloc[0]
    values = [
        1 if factor == "(intercept)" else row[factor] == level if level else row[factor]
        for factor, level in zip(table.factor, table.level, strict=True)
    ]
    score = table.coefficient @ np.array(values, float)
    assert fitted.rate(data.factors[:1])[0] == pytest.approx(
        score if name == "linear" else np.exp(score)
    )


def test_chaid_splits_on_means_with_the_p_of_an_analysis_of_variance():
    frame = known_book(900).assign(e=1.0)
    noise = np.random.default_rng(0).normal(size=900) * np.where(frame.age > 50, 10, 1)
    frame["y"] = 100 + 2 * (frame.zone == "city") + noise
    tree = chaid.grow(experience(frame), 1)
    city, rest = sorted(child.rule for child in tree.children)
    assert city == "zone: city" and rest in ("zone: farm, town", "zone: town, farm")
    peer = stats.f_oneway(frame.y[frame.zone == "city"], frame.y[frame.zone != "city"])
    assert tree.p == pytest.approx(3 * peer.pvalue)  # three ways to merge three levels into two


def test_a_class_needs_over_three_quarters_of_the_claim():
    parts = pd.DataFrame({"labour": [76, 75, 10, np.nan], "parts": [24, 25, 90, 100]})
    assert list(payment_classes(np.full(4, 100.0), parts)) == [0, 2, 1, 1]


def test_a_constant_gate_sees_sizes_but_not_frequencies():
    data = experience(known_book(3000))
    rates = [
        catalogue.load("mixture")(data, Tuning(gate=g)).rate(data.factors)
        for g in ("constant", "learned")
    ]
    assert rates[0].std() < 0.4 * rates[1].std()


@pytest.mark.parametrize("name", catalogue.MODELS)
def test_gaps_copies_recoveries_and_unseen_levels_are_handled(name):
    frame = known_book(500)
    frame = frame.assign(age=frame.age.where(frame.index % 9 > 0), twin=2 * frame.noise, same=1.0)
    frame = frame.assign(zone=frame.zone.where(frame.index % 11 > 0), empty=np.nan)
    frame.loc[:5, "y"] = -50.0
    data = experience(frame, ["zone", "age", "noise", "twin", "same", "empty"])
    strangers = data.factors[:2].assign(zone=["moon", None], age=[np.nan, 1e9], noise=[0, np.nan])
    task = tasks.Task(name, data, Tuning(), None, np.ones(500, bool), None, strangers)
    outcome = tasks.run(task)
    assert outcome.failure == "" and np.abs(outcome.rate).max() < 20 * data.mean_rate
    if name == "pcr":
        assert "NIPALS" in outcome.notes[0]
    nothing = replace(task, data=replace(data, claims=np.zeros(500)))
    assert "positive amount" in tasks.run(nothing).failure


@pytest.mark.parametrize("name", ["payment-class", "gamma", "frequency-severity"])
def test_a_file_with_one_claim_on_every_row_is_priced_at_its_sizes(name):
    data = experience(known_book().query("n == 1").assign(e=1.0))
    fitted = catalogue.load(name)(data, Tuning())
    assert fitted.rate(data.factors).mean() == pytest.approx(data.mean_rate, rel=0.01)
    assert np.isfinite(fitted.details()["frequency"].coefficient).all()


def test_a_gam_of_one_yes_or_no_factor_gives_each_level_its_mean():
    frame = known_book(600).query("zone != 'town'")
    data, sums = experience(frame, ["zone"]), frame.groupby("zone")[["y", "e"]].sum()
    rates = catalogue.load("gam")(data, Tuning()).rate(pd.DataFrame({"zone": sums.index}))
    assert rates == pytest.approx((sums.y / sums.e).to_numpy(), rel=1e-3)


def test_a_factor_of_ids_keeps_no_level():
    frame = known_book(300)
    (factor,) = Encoder.learn(experience(frame.assign(zone=frame.index), ["zone"])).factors
    assert factor.levels == (OTHER,)
