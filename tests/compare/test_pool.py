import pandas as pd
import pytest

from fairness_core import InputError, pool
from fairness_core.studies.pool.sections import sections
from tests.compare.books import pooled, rival_book
from tests.support import fairness


def test_profit_by_hand():
    book = pd.DataFrame({"y": [200, 0, 10, 0], "rough": 65, "good": [130, 76, 74, 13]})
    result = pooled(book, max_share=1)
    ceded, lost = result.ceding.chosen, result.adverse_selection.chosen
    assert (ceded.share, ceded.actual, ceded.projected) == pytest.approx((0.5, 50, 56))
    assert (lost.share, lost.actual, lost.projected) == pytest.approx((0.25, 65, 52))
    assert result.loss_ratio(lost) == pytest.approx(0.7)
    assert result.ceding.verdict == "too_few_claims"


def test_ties_are_ceded_in_proportion():
    book = pd.DataFrame({"y": [400, 0, 0, 0], "rough": 65, "good": [130, 130, 65, 65]})
    assert pooled(book).ceding.chosen.actual == pytest.approx(0.2 * (400 - 150))


def test_a_true_challenger_earns_what_it_projects_and_a_noisy_one_does_not():
    book = rival_book(8000)
    sound, noisy = pooled(book), pooled(book, "good", "rough")
    for curve in (sound.ceding, sound.adverse_selection):
        assert curve.verdict == "positive"
        assert curve.chosen.interval.low < curve.chosen.projected < curve.chosen.interval.high
    assert noisy.ceding.chosen.interval.high < noisy.ceding.chosen.projected
    assert "runs from a loss of" in sections(noisy)[0].answer.detail
    assert sound.to_dict() == pooled(book.sample(frac=1, random_state=0)).to_dict()
    assert set(sound.table().view) == {"ceding", "adverse_selection"}


def test_identical_models_leave_nothing_to_cede():
    result = pooled(rival_book(), "good", "good")
    assert result.ceding.verdict == result.adverse_selection.verdict == "nothing"
    assert sections(result)[0].sentences[1].startswith("No difference")


def test_rows_without_premium_are_counted_and_never_ceded():
    book = pd.DataFrame({"y": [900, 0, 0], "rough": [0, 65, 65], "good": [50, 130, 65]})
    result = pooled(book)
    assert (result.rows_without_premium, result.ceding.chosen.claims) == (1, 0)


def test_the_command_equals_the_library_and_its_settings_reproduce_it(tmp_path):
    rival_book().to_parquet(path := tmp_path / "book.parquet")
    flags = "--claim y --prediction rough --challenger good --id policy --max-share 0.2"
    found = fairness("pool", path, *flags.split(), "--json").json
    assert found == pool(path, **found["settings"]).to_dict()
    assert "Ceding the 20% of premium" in fairness("pool", path, *flags.split()).out


@pytest.mark.parametrize("term", [{"max_share": 10}, {"loss_ratio": 0}, {"undercut": 1}])
def test_bad_terms_are_refused(term):
    with pytest.raises(InputError, match=next(iter(term))):
        pooled(rival_book(10), **term)


def test_rebalancing_does_not_cheapen_the_pool():
    book = pd.DataFrame({"y": [120, 0, 40, 0], "rough": 100, "good": [10, 2, 3, 1]})
    result = pooled(book, max_share=1, rebalance=True)
    ceded, lost = result.ceding.chosen, result.adverse_selection.chosen
    assert (ceded.premium, ceded.actual, ceded.projected) == pytest.approx((100, 45, 25))
    assert (lost.premium, lost.actual, result.loss_ratio()) == pytest.approx((300, 80, 0.4))


def test_a_rebalanced_risk_premium_is_still_loaded_for_the_pool():
    book = rival_book()
    result = pooled(book.assign(good=2 * book.good), rebalance=True)
    ceded = result.ceding.chosen
    assert ceded.premium == pytest.approx(0.1 * book.rough.sum())
    assert ceded.actual == pytest.approx(ceded.claims - 0.75 * ceded.premium / 0.65)


def test_a_lower_level_is_not_called_adverse_selection():
    book = rival_book()
    answer = sections(pooled(book.assign(good=book.good / 2)))[1].answer
    assert "does not measure mispricing" in answer.sentence
