"""The study and its command."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fairness_core
from fairness_core import InputError
from fairness_core.execution import running
from fairness_core.models import catalogue, tasks, validation
from fairness_core.models.interface import Fitted, Tuning
from fairness_core.reading.files import read_book
from fairness_core.settings import Settings
from fairness_core.studies.fit.analysis import fit_book
from fairness_core.studies.fit.books import book_with_premiums
from fairness_core.studies.fit.options import FitOptions
from fairness_core.studies.fit.sections import model_section, sections
from fairness_core.studies.fit.study import fit
from tests.models.books import FACTORS, ROLES, experience, known_book
from tests.support import fairness

EXTRAS = {"count": "n", "component": ["labour", "parts"]}
FLAGS = ("--claim", "y", "--exposure", "e", "--factor", "zone", "--factor", "age")


@pytest.fixture(scope="module")
def frame():
    return known_book(1500)


def every_model(frame):
    return fit(frame, **ROLES, **EXTRAS, id="key", model="all", validation="holdout", threads=1)


@pytest.fixture(scope="module")
def fitted(frame):
    return every_model(frame)


@pytest.mark.parametrize("name", [name for name in catalogue.MODELS if name != "svm"])
def test_each_model_learns_the_true_rates(frame, fitted, name):
    assert fitted.model(name).status == "fitted"
    priced = frame.assign(fitted=fitted.premiums()[f"fit_{name}"]).dropna()
    assert priced.fitted.sum() == pytest.approx(priced.p.sum(), rel=0.15)
    if name != "constant":
        assert np.corrcoef(priced.fitted / priced.e, priced.p / priced.e)[0, 1] > 0.6


def test_the_svm_underprices_and_says_why(fitted):
    svm = fitted.model("svm")
    assert svm.score.actual_to_expected > 1.5 and "median" in svm.notes[0]


def test_changing_held_out_claims_changes_none_of_their_premiums(frame, fitted, monkeypatch):
    def run(task, run=tasks.run):
        """The fits to every row price none, and take most of the time."""
        return run(task) if task.price is not None or task.model == "glm" else tasks.Outcome()

    monkeypatch.setattr(tasks, "run", run)
    held = fitted.premiums().fit_glm.notna()
    changed = frame.copy()
    changed.loc[held, ["y", "n", "labour", "parts"]] = [5000.0, 2, 100.0, 4900.0]
    changed.loc[held & (frame.age > 40), ["y", "n", "labour", "parts"]] = 0
    again = every_model(changed)
    pd.testing.assert_frame_equal(again.premiums(), fitted.premiums(), check_exact=True)
    assert again.model("glm").tariff != fitted.model("glm").tariff


def test_every_model_is_written_up(fitted):
    written = {
        section.title.removeprefix("Challenger: "): section
        for section in sections(fitted)[0].with_details()
        if section.answer
    }
    assert len(written) == 1 + len(catalogue.MODELS)
    for name, title in {
        "stepwise": "Stepwise path",
        "pcr": "Scree",
        "pls": "Loadings",
        "linear": "Cross-validation",
        "chaid": "Tree",
        "mixture": "Learning curve",
        "gam": "Effect of age",
    }.items():
        assert title in [chart.title for chart in written[name].charts]
    assert all(each.to_text() for section in written.values() for each in section.tables)


def test_settings_reproduce_the_result_in_any_row_order_and_thread_count(frame):
    models = ["glm", "gbm", "softplus-nn"]
    keywords = {"base": {"zone": "farm"}, "profile": [{"age": 30}], "folds": 2, "seed": 7}
    first = fit(frame, **ROLES, model=models, prediction="p", threads=1, **keywords).to_dict()
    shuffled = frame.sample(frac=1, random_state=1)
    assert fairness_core.fit(shuffled, **first["settings"], threads=3).to_dict() == first
    other = fit(frame, **first["settings"] | {"seed": 8, "model": "glm"})
    assert other.models[0].score.deviance != first["models"][0]["score"]["deviance"]


def test_scores_agree_with_scikit_learn(frame):
    from sklearn.metrics import mean_tweedie_deviance

    result = fit(frame, **ROLES, model="glm")
    rates = frame.y / frame.e, result.premiums().fit_glm / frame.e
    peer = mean_tweedie_deviance(*rates, sample_weight=frame.e, power=1.5)
    assert result.models[0].score.deviance == pytest.approx(peer)
    assert result.models[0].gain.verdict == "better"


def test_a_loading_does_not_count_against_the_current_premiums(frame):
    keywords = ROLES | {"model": "constant", "prediction": "p"}
    loaded = fit(frame.assign(p=3 * frame.p), **keywords)
    assert loaded.models[0].gain.verdict == "worse"
    assert loaded.current_level == pytest.approx(frame.y.sum() / (3 * frame.p.sum()))
    rebalanced = fit(frame, **keywords, rebalance=True)
    assert loaded.models[0].gain.share == pytest.approx(rebalanced.models[0].gain.share)
    assert fit(frame.assign(p=2000 * frame.e), **keywords).models[0].gain.share == 0


def test_the_first_sentence_speaks_of_the_chosen_model_alone():
    result = fit(known_book(8000), **ROLES, model=["glm", "constant"], validation="holdout")
    assert sections(result)[0].sentences[0].endswith("is glm: it beats one rate for everyone.")
    first, detail = sections(replace(result, best="constant"))[0].opening
    assert "constant, but it is not shown" in first and "glm" not in first
    assert "constant makes" in detail and "The test rows favour glm" in detail


def test_large_claims_are_warned_of_without_advice_to_cap(frame):
    heavy = frame.assign(y=frame.y.mask(frame.index == 0, 500_000))
    (warning,) = sections(fit(heavy, **ROLES, model="constant"))[0].warnings
    assert warning.startswith("Large claims weigh heavily") and "cap" not in warning


def test_coefficients_from_components_have_no_standard_errors(frame):
    result = fit(frame, **ROLES, model=["pls", "glm"], folds=2, rank=1, power=1.5)
    pls, glm = (each.details["coefficients"].standard_error for each in result.models)
    assert pls.isna().all() and (glm > 0).all()
    charts = {each.title: each for each in model_section(result, result.models[0]).charts}
    assert charts["Coefficients"].draw().layout.xaxis.title.text == "Relativity"
    assert charts["Coefficients of the components"].draw().data[0].error_y.array is None


def test_a_cap_tames_a_large_claim_and_keeps_the_total(frame):
    spiked = frame.assign(y=frame.y.mask(frame.index == frame.zone.eq("farm").idxmax(), 1e6))
    keywords = {"model": ["glm", "constant"], "profile": ["zone=city", "zone=farm"], "folds": 2}
    plain, capped = (fit(spiked, **ROLES, **keywords, cap=cap).tariff() for cap in (None, 3000))
    assert plain.glm["zone = farm"] > plain.glm["zone = city"]
    assert capped.glm["zone = farm"] < capped.glm["zone = city"]
    assert capped.constant.iloc[0] == pytest.approx(spiked.y.sum() / spiked.e.sum())


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.lists(st.integers(0, 40), min_size=1, max_size=150), st.integers(0, 2**32))
def test_a_policy_never_sits_on_both_sides(policies, seed):
    policy = np.array(policies)
    folds = validation.k_fold(policy, 3, seed)
    claims = np.random.default_rng(seed).normal(size=len(policy))
    others = validation.three_way(policy, 0.25, seed) + validation.repeated(
        policy, claims, 0.3, 2, seed
    )
    assert (sum(fold.test for fold in folds) == 1).all()
    for split in folds + others:
        assert not set(policy[split.train]) & set(policy[split.held_out])
        assert (split.train | split.held_out).all()


def test_repeated_splits_each_take_their_share_of_the_claims(frame):
    claims = frame.y.to_numpy()
    splits = validation.repeated(np.arange(len(frame)), claims, 0.25, 5, 0)
    assert len({split.test.tobytes() for split in splits}) == 5
    for split in splits:
        assert abs((claims[split.test] > 0).sum() - (claims > 0).sum() / 4) <= 3


def test_each_year_is_priced_from_those_before(frame):
    result = fit(frame, **ROLES, model="constant", validation="sequential", year="year")
    rates = (result.premiums().fit_constant / frame.e).groupby(frame.year).mean()
    sums = frame.groupby("year")[["y", "e"]].sum().cumsum()
    assert rates.tolist() == pytest.approx([np.nan, *(sums.y / sums.e)[:2]], nan_ok=True)


def test_a_trend_that_the_models_miss_is_named(frame):
    rising = frame.assign(y=frame.y * 1.5 ** (frame.year - 2020))
    result = fit(rising, **ROLES, model="constant", validation="sequential", year="year")
    said = " ".join(sections(result)[0].sentences)
    assert "On years it had not seen" in said and "No model projects a trend" in said


def test_a_failure_or_a_stall_is_reported_and_stops_no_other(frame, monkeypatch):
    def broken(data, tuning):
        raise ArithmeticError("singular")

    def stalled(data, tuning):
        return Fitted(lambda rows: np.ones(len(rows)), converged=False)

    load = catalogue.load
    monkeypatch.setattr(
        catalogue, "load", lambda n: {"nn": broken, "svm": stalled}.get(n) or load(n)
    )
    result = fit(frame, **ROLES, model=["nn", "svm", "glm"])
    assert list(result.table().status) == ["failed", "not_converged", "fitted"]
    assert "singular" in " ".join(sections(result)[0].sentences) and result.best == "glm"


def test_a_stopped_fit_keeps_the_models_that_finished(frame):
    book, steps = read_book(frame, claim="y", prediction=None, exposure="e"), []
    options = FitOptions(tuple(FACTORS), ("glm", "gamma"))

    def stop(step, done):
        if "gamma" in step:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), running(progress=stop):
        fit_book(book, Settings(), options)
    with running(progress=lambda step, done: steps.append(step)):
        fit_book(book, Settings(), options)
    assert any("gamma" in step for step in steps) and not any("glm" in step for step in steps)


def test_a_task_and_its_outcome_can_travel_to_a_cluster(frame):
    data = experience(frame)
    task = tasks.Task("glm", data, Tuning(), None, np.ones(len(data), bool), None, data.factors[:3])
    outcome = pickle.loads(pickle.dumps(tasks.run(pickle.loads(pickle.dumps(task)))))
    assert len(outcome.rate) == 3 and "coefficients" in outcome.details


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_the_command_writes_premiums_beside_the_input(frame, tmp_path, suffix):
    source, target = tmp_path / "book.parquet", tmp_path / f"out.{suffix}"
    frame.assign(e=frame.e.mask(frame.index == 4, 0)).to_parquet(source)
    outcome = fairness(
        "fit", source, *FLAGS, "--model=glm", "--folds=2", "--output", target, "--json"
    )
    result = fit(source, claim="y", exposure="e", factor=["zone", "age"], model="glm", folds=2)
    assert outcome.json == result.to_dict()
    written = getattr(pd, f"read_{suffix}")(target)
    assert list(written) == [*frame, "fit_glm"] and list(written.age) == list(frame.age)
    assert list(np.flatnonzero(written.fit_glm.isna())) == [4]
    assert written.fit_glm.corr(frame.p) > 0.95


def test_the_command_prints_a_profile_and_the_details(frame, tmp_path):
    frame.to_parquet(source := tmp_path / "book.parquet")
    profile = ("--profile", "age=30", "zone=city", "--details")
    printed = fairness("fit", source, *FLAGS, "--model", "glm", "--folds", 2, *profile).out
    assert "age = 30, zone = city" in printed and "Standard error" in printed


@pytest.mark.parametrize("is_rate", [False, True])
def test_premiums_flow_into_a_book_for_other_studies(frame, is_rate):
    roles = {"claim": ["labour", "parts"], "prediction": ["p", "p"], "exposure": "e"}
    book = read_book(frame, **roles, prediction_is_rate=is_rate)
    result = fit_book(book, Settings(), FitOptions(tuple(FACTORS), ("glm",)))
    reviewed = book_with_premiums(book, result, "glm")
    (coverage,) = reviewed.coverages
    assert reviewed.total(coverage.premium) == pytest.approx(result.premiums().fit_glm.sum())
    assert reviewed.total(coverage.claims) == pytest.approx(frame.y.sum())
    assert "premiums added" in reviewed.table.name and len(book.table.columns) == frame.shape[1]


def test_claims_from_a_second_file_flow_too(frame):
    policies = frame.drop(columns="y").assign(number=frame.index)
    claims = frame.assign(number=frame.index).query("y > 0")[["number", "y"]]
    book = read_book(
        policies, claim="y", prediction="p", exposure="e", id="number", claims_file=claims
    )
    result = fit_book(book, Settings(), FitOptions(tuple(FACTORS), ("glm",), folds=2))
    for reviewed in (None, "glm"):
        derived = book_with_premiums(book, result, reviewed)
        assert derived.total(derived.coverages[0].claims) == pytest.approx(frame.y.sum())
        assert derived.column("fit_glm").is_stored_as_number


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"model": "forest"}, "model must be one of"),
        ({"model": "frequency-severity"}, "number of claims"),
        ({"factor": ["y"]}, "describes the claims"),
        ({"factor": ["zoen"]}, "Did you mean 'zone'"),
        ({"validation": "sequential"}, "`year`"),
        ({"validation": "sequential", "year": "zone"}, "not a number"),
        ({"count": "noise", "factor": "age"}, "is negative"),
        ({"base": "zone=moon"}, "no level 'moon'"),
        ({"profile": ["age=200"]}, "from 18 to 79"),
        ({"profile": ["height=2"]}, "FACTOR=VALUE"),
        ({"prediction": ["p", "noise"]}, "its own prediction column"),
        ({"power": 2}, "between 1 and 2"),
        ({"id": "zone"}, "3 policies cannot fill"),
        ({"output": "premiums.xlsx"}, ".csv or .parquet"),
    ],
)
def test_bad_input_names_its_cause(frame, keywords, words):
    with pytest.raises(InputError, match=words):
        fit(frame, **ROLES | {"model": "glm"} | keywords)


def test_the_output_cannot_replace_the_claims_file(frame, tmp_path):
    book = frame.rename_axis("number").reset_index()
    book.query("y > 0")[["number", "y"]].to_csv(claims := tmp_path / "claims.csv", index=False)
    joined = {"id": "number", "claims_file": claims, "output": claims}
    with pytest.raises(InputError, match="would overwrite"):
        fit(book.drop(columns="y"), **ROLES, model="constant", **joined)


@pytest.mark.parametrize(
    ("study", "keywords"),
    [(fit, {"model": "constant"}), (fairness_core.protected, {"attribute": "zone"})],
)
def test_a_factor_whose_decimal_mark_is_in_doubt_is_not_guessed(frame, tmp_path, study, keywords):
    book = frame[["y", "p", "zone"]].round().astype({"y": int, "p": int})
    book["value"] = np.resize(["950", "1.200", "2.500"], len(book))
    book.to_csv(path := tmp_path / "book.csv", sep=";", index=False)
    with pytest.raises(InputError, match="`decimal"):
        study(path, claim="y", prediction="p", factor="value", **keywords)
