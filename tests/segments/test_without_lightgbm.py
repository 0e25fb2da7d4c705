"""Our own trees, and a machine on which LightGBM cannot load, as a Mac without libomp."""

import importlib.abc
import sys

import numpy as np
import pytest
from sklearn.tree import DecisionTreeRegressor

import fairness_core
from benchmarks.segments_search import simulated_book
from fairness_core.earlier.versions import under
from fairness_core.inference.policy_rows import PolicyRows
from fairness_core.inference.trees import Grower
from fairness_core.studies.segments import rule_search
from tests.support import fairness

ROLES = {"claim": "claims", "prediction": "premium", "exposure": "exposure"}


class NoLibomp(importlib.abc.MetaPathFinder):
    def find_spec(self, name, path, target=None):
        if name == "lightgbm":
            raise OSError("dlopen(lib_lightgbm.dylib): Library not loaded: @rpath/libomp.dylib")


@pytest.fixture
def book(monkeypatch):
    monkeypatch.delitem(sys.modules, "lightgbm", raising=False)
    monkeypatch.setattr(sys, "meta_path", [NoLibomp(), *sys.meta_path])
    return simulated_book(12_000, 0, 4.0)[0]


def test_the_search_and_the_proxies_still_work(book):
    found = fairness_core.segments(book, **ROLES, by=["age", "area", "power"], search=True)
    assert found.discovered[0].to_dict()["factors"] == ["age", "area", "power"]
    # Neither factor alone tells the groups apart.
    book["group"] = (book["age"] < 48) ^ (book["bonus"] < 5)
    study = fairness_core.protected(book, **ROLES, attribute="group", factor=["age", "bonus"])
    *alone, together = sorted(each["auc"] for each in study.to_dict()["proxies"])
    assert max(alone) < 0.55 and together > 0.95


def test_only_the_gbm_is_lost_and_it_says_why(book):
    found = fairness_core.fit(book, **ROLES, model=["gbm", "table"], factor="area", folds=2)
    assert [each.status for each in found.models] == ["failed", "fitted"]
    assert "brew install libomp" in found.model("gbm").notes[0]


def test_a_search_of_the_first_version_names_the_cure(book):
    with under(1), pytest.raises(fairness_core.InputError, match="made with LightGBM"):
        fairness_core.segments(book, **ROLES, by="age", search=True)


@pytest.mark.parametrize("seed", range(3))
def test_a_tree_is_the_one_that_scikit_learn_grows(seed):
    rng = np.random.default_rng(seed)
    codes, weight = rng.integers(0, 9, (4, 2000)), rng.uniform(0.5, 2, 2000)
    target = rng.normal(size=2000) + (codes[0] > 3) * (codes[2] < 5)
    tree, fitted = Grower(codes, [True] * 4, 9, least=50, prior=1e-12).grow(
        target * weight, weight, 3
    )
    peer = DecisionTreeRegressor(max_depth=3, min_weight_fraction_leaf=50 / weight.sum())
    assert fitted == pytest.approx(peer.fit(codes.T, target, weight).predict(codes.T))
    assert (tree.predict(codes.astype(np.uint32)) == fitted).all()


def test_logarithms_that_differ_in_the_last_bit_give_the_same_rules(monkeypatch):
    """The second factor repeats the first, so that many rules tie."""
    import scipy.special

    rng, ones = np.random.default_rng(1), np.ones(8000)
    codes = rng.integers(0, 6, (3, 8000))[[0, 0, 1, 2]]
    claims = rng.poisson(0.2 + 0.5 * (codes[0] < 2) * (codes[2] > 3)) * rng.gamma(2, 50, 8000)
    rows = PolicyRows(np.arange(8000), ones, claims, 25.1 * ones, codes)

    def rules():
        found = rule_search.propose_rules(rows, [7] * 4, [True, False, True, False], 0)
        return [[(c.factor, c.allowed.tolist()) for c in rule] for rule in found]

    here, exact = rules(), scipy.special.rel_entr
    monkeypatch.setattr(
        scipy.special, "rel_entr", lambda a, b: exact(a, b) * (1 + 2e-16 * rng.integers(-2, 3))
    )
    assert here and rules() == here


def test_a_bundle_made_without_it_verifies_where_it_loads(book, tmp_path, monkeypatch):
    asked = {"model": ["gbm", "table"], "factor": "area", "folds": 2, "robustness": False}
    fairness_core.report(book := book[:3000], **ROLES, **asked, output=tmp_path / "without.zip")
    with monkeypatch.context() as patch:
        patch.setattr(sys, "meta_path", sys.meta_path[1:])
        assert fairness_core.verify(tmp_path / "without.zip", book).matches
        fairness_core.report(book, **ROLES, **asked, output=tmp_path / "with.zip")
    monkeypatch.delitem(sys.modules, "lightgbm")
    book.to_parquet(tmp_path / "book.parquet")
    refused = fairness("verify", tmp_path / "with.zip", tmp_path / "book.parquet")
    assert refused.status == 2 and "brew install libomp" in refused.err
