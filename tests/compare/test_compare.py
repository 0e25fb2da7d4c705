import json

import numpy as np
import pandas as pd
import pytest

from fairness_core import InputError, compare
from fairness_core.studies.compare import words
from fairness_core.studies.compare.sections import sections
from fairness_core.wording import amount
from tests.compare.books import compared, rival_book
from tests.support import fairness


@pytest.fixture(scope="module")
def book():
    return rival_book()


def test_the_true_model_is_recommended(book):
    result = compared(book)
    pair = result.pairs[0]
    assert words.headline(result).sentence == "Prefer good: it is the more precise model."
    assert pair.dependence["rough"].rejected and not pair.dependence["good"].rejected
    assert [test.rejected for test in result.auto_calibration.values()] == [True, False]
    assert result.recommendation.minimax == "good" and result.at_one_level is None


def test_close_models_cannot_be_told_apart(book):
    noise = np.random.default_rng(1).lognormal(0, 0.01, len(book))
    result = compared(book.assign(near=book.good * noise), ("rough", "good", "near"))
    assert set(result.recommendation.contenders) == {"good", "near"}
    said = words.headline(result).sentence
    assert "is more precise than the current model, rough, but cannot be told apart" in said
    assert [pair.score.p_adjusted for pair in result.pairs] == pytest.approx(
        [min(1, 3 * pair.score.p) for pair in result.pairs]
    )


@pytest.mark.parametrize(("other", "rebalance"), [("good", False), ("loaded", True)])
def test_identical_models_give_no_difference(book, other, rebalance):
    result = compared(book.assign(loaded=book.good * 1.3), ("good", other), rebalance=rebalance)
    assert sections(result)[0].sentences[0].startswith("No difference")
    assert result.pairs[0].score.p == 1 and result.dislocation[0].moved == 0
    assert [test.p for test in result.pairs[0].dependence.values()] == [1, 1]


def test_row_order_and_threads_change_nothing(book):
    keywords = {"id": "policy", "by": "zone", "split": "part", "cap": 3000}
    one = compared(book, ("tariff", "good"), threads=1, **keywords)
    other = compared(book.sample(frac=1, random_state=1), ("tariff", "good"), threads=3, **keywords)
    assert one.to_dict() == other.to_dict()
    assert one.most_affected["good"].equals(other.most_affected["good"])


def test_repeating_a_policys_rows_adds_no_evidence(book):
    once = book.assign(policy=range(len(book)))
    single, double = (
        compared(each, id="policy").pairs[0] for each in (once, pd.concat([once] * 2))
    )
    assert double.score.z == pytest.approx(single.score.z)
    assert double.ordered_gini["good"].se == pytest.approx(single.ordered_gini["good"].se)
    assert double.dependence["good"].p == pytest.approx(single.dependence["good"].p, abs=0.01)


def test_a_split_is_judged_on_its_test_set(book):
    result, alone = compared(book, split="part"), compared(book[book.part == "test"])
    assert [part.label for part in result.splits] == ["train", "validation", "test"]
    for key in ("models", "pairs", "deciles", "dislocation"):
        assert result.to_dict()[key] == alone.to_dict()[key]
    assert len(result.table()) == 6 and len(sections(result)[0].tables) == 3
    assert compared(book, split="part", holdout="train").rows_judged == sum(book.part == "train")


@pytest.mark.parametrize(
    ("column", "value", "reason"),
    [
        ("rough", 0, "for rough, because some predictions are zero or negative"),
        ("rough", -5, "for rough, because some predictions are zero or negative"),
        ("y", -5, "because some claims are negative"),
    ],
)
def test_an_undefined_deviance_says_why_and_leaves_the_rest(book, column, value, reason):
    book = book.copy()
    book.loc[0, column] = value
    result = compared(book)
    assert result.to_dict()["models"][0]["deviance"]["1.5"] is None
    assert result.recommendation.power == 0 and result.recommendation.order[0] == "good"
    assert reason in sections(result)[0].tables[0].note


@pytest.mark.parametrize(
    "columns",
    [
        {"y": [0] * 20, "rough": 1, "good": 2},
        {"y": [1], "rough": 1, "good": 2},
        {"y": [0, 5, 0], "rough": 0, "good": 2},
        {"y": [0, -5, 0], "rough": 1, "good": -2},
    ],
)
def test_degenerate_books_have_too_few_claims(columns):
    result = compared(pd.DataFrame(columns))
    json.dumps(result.to_dict(), allow_nan=False)
    assert "too few claims" in sections(result)[0].sentences[0]


def test_a_row_missing_from_one_model_is_left_out_of_all(book):
    holed = compared(book.assign(rough=book.rough.where(book.index >= 100))).to_dict()
    assert holed["rows_excluded"] == {"missing_prediction": 100}
    assert holed["models"] == compared(book[100:]).to_dict()["models"]


def test_dislocation_by_hand():
    book = pd.DataFrame({"y": 0, "rough": 100, "good": [140, 200, 220, 240], "zone": [*"aabb"]})
    result = compared(book, by="zone")
    move = result.dislocation[0]
    assert (move.scale, move.moved, move.overall.share_up) == (0.5, 30, 0.25)
    labels = ["Down 25 to 50%", "Within 2%", "Up 2 to 10%", "Up 10 to 25%"]
    assert [band.label for band in move.bands] == labels
    assert [row.change for row in move.segments] == pytest.approx([-0.15, 0.15])
    assert list(result.most_affected["good"]["Change"]) == [-30, 20, 10]


def test_the_command_equals_the_library_and_its_settings_reproduce_it(book, tmp_path):
    book.to_parquet(path := tmp_path / "book.parquet")
    flags = "--claim y --prediction rough --prediction good --exposure e --by zone --power 1.2"
    flags += " --resamples 199"
    found = fairness("compare", path, *flags.split(), "--json").json
    assert found == compare(path, **found["settings"]).to_dict()
    assert list(found["models"][0]["deviance"]) == ["1.0", "1.2", "1.5", "2.0"]
    text = fairness("compare", path, *flags.split(), "--affected", tmp_path / "moved.csv")
    assert "Prefer good" in text.out
    moved = pd.read_csv(tmp_path / "moved.csv")
    assert len(moved) == 1000 and "'=east" in set(moved.zone)
    assert fairness("compare", path, *flags.split(), "--affected", path).status == 2
    claims = ["--claims-file", tmp_path / "moved.csv", "--affected", tmp_path / "moved.csv"]
    assert "would overwrite" in fairness("compare", path, *flags.split(), *claims).err


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"models": ["good"]}, "Repeat `prediction`"),
        ({"power": 0.5}, "0, or from 1 to 3"),
        ({"holdout": "test"}, "Add `split`"),
        ({"split": "part", "holdout": "exam"}, "train, validation, test"),
        ({"split": "policy"}, "at most 10"),
    ],
)
def test_bad_input_is_refused(book, keywords, message):
    with pytest.raises(InputError, match=message):
        compared(book, **keywords)


def test_charts_stay_small():
    result = compared(rival_book(30_000), ("rough", "good", "tariff"), by="zone")
    sizes = [len(figure.to_json()) for figure in result.charts().values()]
    assert len(sizes) == 19 and max(sizes) < 100_000


def test_heavy_claims_bring_a_warning_until_they_are_capped(book):
    heavy = book.assign(y=book.y * np.random.default_rng(0).lognormal(0, 1.5, len(book)))
    for cap in (None, 3000):
        summary = " ".join(sections(compared(heavy, cap=cap))[0].sentences)
        assert ("more false alarms" in summary) == (cap is None)


def test_a_flat_rate_does_not_look_fairest_and_each_model_has_its_own_noise(book):
    result = compared(book.assign(flat=book.e * book.y.sum() / book.e.sum()), ("flat", "good"))
    flat, good = result.models
    assert np.isnan(flat.fairness_criterion) and flat.shared_criterion > 5 * good.shared_criterion
    assert good.shared_criterion == good.fairness_criterion
    summary = sections(result)[0]
    noise = summary.tables[0].frame.set_index("Measure").loc["Criterion by chance alone"]
    assert [noise["flat"], noise["good"]] == [amount(m.fairness_noise) for m in result.models]
    assert good.fairness_noise > 50 * flat.fairness_noise
    assert "flat cannot be tested" in summary.answer.detail


def test_a_loading_does_not_decide_the_advice(book):
    result = compared(book.assign(good=book.good / 2.5), ("good", "rough"))
    assert result.recommendation.order[0] == "rough" and result.at_one_level.order[0] == "good"
    assert sections(result)[0].answer.sentence.startswith("Keep good")
