"""The figures against peers, hand calculation and published values."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from model_diagnostics.scoring import ElementaryScore, SquaredError, decompose
from scipy import stats
from sklearn.metrics import mean_tweedie_deviance

from benchmarks.on_arrays import dependence_p_values, mean_deviance
from fairness_core.inference.comparison import curve_tests
from fairness_core.inference.comparison.arrays import areas
from fairness_core.inference.comparison.curves import murphy
from fairness_core.inference.comparison.paired import ordered_gini
from fairness_core.inference.comparison.rows import ordered_rows
from tests.compare.books import compared, rival_book
from tests.support import public_book

MODELS = ("rough", "good", "tariff")


@pytest.fixture(scope="module")
def book():
    return rival_book()


@pytest.fixture(scope="module")
def result(book):
    return compared(book, MODELS)


def rates(book, name):
    ordered = book.assign(y=book.y / book.e, z=book[name] / book.e).sort_values("z")
    return ordered.y.to_numpy(), ordered.z.to_numpy(), ordered.e.to_numpy()


@pytest.mark.parametrize("power", [0, 1, 1.2, 1.5, 2, 2.5, 3])
def test_deviance_agrees_with_scikit_learn(book, power):
    y, z, w = rates(book, "good")
    y = y + (power >= 2)
    expected = mean_tweedie_deviance(y, z, sample_weight=w, power=power)
    assert mean_deviance(y, z, w, power) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("name", MODELS)
def test_split_and_murphy_agree_with_model_diagnostics(book, result, name):
    y, z, w = rates(book, name)
    model, curves = result.models[MODELS.index(name)], result.curves[name]
    peer = decompose(y, z, w, scoring_function=SquaredError()).row(0, named=True)
    for key in ("miscalibration", "discrimination", "uncertainty"):
        assert getattr(model, key) == pytest.approx(peer[key], rel=1e-8)
    assert model.mse == pytest.approx(peer["score"], rel=1e-8)
    expected = [ElementaryScore(eta)(y, z, w) for eta in curves.thresholds]
    assert curves.murphy == pytest.approx(expected, rel=1e-8, abs=1e-8)


def test_murphy_with_negative_claims_and_thresholds_on_the_values():
    y, z, w = np.array([[-2, 0, 0, 1, 3], [-1, 1, 0, 1, 2], [1, 2, 0.5, 1, 4.0]])
    rows, etas = ordered_rows(y * w, w, [z * w]), np.arange(-3, 4, 0.5)
    expected = [ElementaryScore(eta)(y, z, w) for eta in etas]
    assert murphy(rows, rows.ranking(0), etas) == pytest.approx(expected)


def test_small_inputs():
    def first(**columns):
        return compared(pd.DataFrame(columns), ("p", "p")).models[0]

    assert first(y=[3, 2], e=[3, 1], p=[3, 2]).gini == pytest.approx(0.15)
    assert first(y=[0, 0, 0, 10], p=1).gini == first(y=[10, 0, 0, 0], p=1).gini == 0
    deviance = first(y=[0, 1, 4], p=1).deviance
    assert (deviance["1.0"], deviance["1.5"]) == pytest.approx((2.3635, 2.6667), abs=5e-5)
    split = first(y=[0, 0, 1, 1], p=[-1, 1, 1, 2])
    assert (split.miscalibration, split.discrimination, split.uncertainty) == (0.625, 0.125, 0.25)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.integers(0, 9), st.integers(1, 4), st.integers(1, 5)), max_size=12))
def test_gini_counts_concordant_pairs(rows):
    claims, exposure, rate = np.array([(1, 1, 1), *rows], float).T
    pairs = claims[:, None] * exposure * np.sign(rate[:, None] - rate)
    found = areas(claims, exposure / 10, rate * exposure / 10)
    assert found.gini == pytest.approx(pairs.sum() / claims.sum() / exposure.sum(), abs=1e-12)


def test_icc_and_abc_are_the_areas_of_the_curves(result):
    model, curves = result.models[0], result.curves["rough"]
    assert model.icc == pytest.approx(np.trapezoid(curves.concentration, dx=0.005), abs=1e-3)
    between = np.trapezoid(curves.concentration - curves.lorenz, dx=0.005)
    assert model.abc == pytest.approx(between, abs=1e-3)


def test_the_mean_claim_below_each_rank(book, result):
    claims, _, exposure = rates(book, "good")
    for share, found in result.to_dict()["mean_claim_below"]["good"].items():
        inside = np.clip(float(share) * exposure.sum() - exposure.cumsum() + exposure, 0, exposure)
        assert found == pytest.approx(np.average(claims, weights=inside))
    cheapest = book[book.tariff == 128 * book.e]  # over a fifth of the exposure, all tied
    assert result.mean_claim_below["tariff"]["0.2"] == pytest.approx(
        cheapest.y.sum() / cheapest.e.sum()
    )
    assert "Mean claim below each rank" in result.charts()


def test_paired_z_is_the_paired_t(book):
    test = compared(book.drop(columns="e")).pairs[0].mse
    peer = stats.ttest_rel((book.y - book.rough) ** 2, (book.y - book.good) ** 2)
    assert test.z == pytest.approx(peer.statistic * np.sqrt(3000 / 2999))
    assert test.p_one_sided == pytest.approx(stats.norm.sf(abs(test.z)))


def test_dominance_differences_are_those_of_the_deviances(book):
    book = book.assign(y=book.y + 1)
    for power, found in compared(book).pairs[0].dominance.differences.items():
        first, second = (
            mean_tweedie_deviance(y, z, sample_weight=w, power=float(power))
            for y, z, w in (rates(book, "rough"), rates(book, "good"))
        )
        assert found == pytest.approx(first - second, rel=1e-7)


def test_the_truth_dominates_a_constant_by_every_condition(book):
    found = compared(book.assign(flat=book.e * 360), ("flat", "good")).pairs[0].dominance
    assert (found.lower_deviance, found.psi_order, found.laplace_order) == ("second",) * 3


def test_ordered_gini_has_the_jackknifes_standard_error():
    columns = rival_book(400)[["y", "e", "rough", "good"]].to_numpy()

    def index(table):
        return ordered_gini(ordered_rows(table[:, 0], table[:, 1], table[:, 2:].T), 0, 1)

    left_out = [index(np.delete(columns, row, axis=0)).gini for row in range(400)]
    assert index(columns).se == pytest.approx(np.std(left_out) * np.sqrt(399), rel=0.05)


def test_the_covariance_by_cells_is_the_one_by_rows(book):
    rows = ordered_rows(book.y, book.e, [book.tariff, book.good], book.policy.to_numpy())
    rankings = [rows.ranking(0), rows.ranking(1)]
    first, second = (each.inside(curve_tests.GRID, each.level[:, None]) for each in rankings)
    terms = pd.DataFrame(rows.claims[:, None] * (first + second)).groupby(rows.policy).sum()
    found = curve_tests._covariance(rows, rows.claims, list(map(curve_tests._cells, rankings)))
    assert found == pytest.approx((terms.T @ terms).to_numpy())


def test_fairness_criterion_adds_squared_biases(book, result):
    biases = [row.mean_residual for row in result.deciles[2].groups]
    assert result.models[2].fairness_criterion == pytest.approx(np.square(biases).sum())
    zones = book.groupby("zone").sum(numeric_only=True)
    expected = (((zones.y - zones.rough) / zones.e) ** 2).sum()
    assert compared(book, by="zone").models[0].fairness_criterion == pytest.approx(expected)


def test_belgian_book():
    book = pd.read_parquet(public_book("belgium_motor"))
    models = ("premium_tariff", "premium_glm", "premium_gbm")
    found = compared(book[[*models]].assign(y=book.amount, e=book.expo), models)
    deviances = [model.deviance["1.5"] for model in found.models]
    assert deviances == pytest.approx([79.0651, 77.9752, 77.8188], abs=5e-5)
    tariff, gbm = dependence_p_values(book.nclaims, book.expo, book[models[0]], book[models[2]])
    assert tariff < 0.001 and gbm > 0.5
