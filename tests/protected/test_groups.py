"""Price, risk and mispricing, against peers and against books with a known truth."""

import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from fairlearn.metrics import MetricFrame, demographic_parity_ratio, selection_rate
from hypothesis import given, settings
from hypothesis import strategies as st
from statsmodels.stats.contingency_tables import Table2x2
from statsmodels.stats.meta_analysis import effectsize_smd

from fairness_core import InputError, protected, review
from fairness_core.inference.disparities import GroupPair
from fairness_core.reading.files import read_book
from fairness_core.studies.protected.sections import sections
from tests.protected.books import proxy_book, study
from tests.support import fairness, page_app, page_text, public_book


def verdicts(result):
    return {group.label: group.verdict for group in result.mispricing.groups}


def written(result):
    return " ".join(sentence for section in sections(result) for sentence in section.sentences)


def test_favourable_shares_and_their_ratio_agree_with_fairlearn():
    book = proxy_book()
    result = study(book, reference="woman", favourable=0.3)
    favoured = book.p / book.e <= result.favourable_rate * (1 + 1e-9)
    assert np.average(favoured, weights=book.e) == pytest.approx(0.3, abs=0.01)
    rows = {"y_true": favoured, "y_pred": favoured, "sensitive_features": book.sex}
    peer = MetricFrame(metrics=selection_rate, sample_params={"sample_weight": book.e}, **rows)
    assert {g.label: g.favourable_share for g in result.groups} == pytest.approx(
        peer.by_group.to_dict()
    )
    price = result.comparisons[0].price
    ratio = demographic_parity_ratio(**rows, sample_weight=book.e)
    assert price.adverse_impact_ratio.value == pytest.approx(ratio)
    assert price.below_impact_threshold


def test_ratios_and_their_intervals_agree_with_statsmodels():
    book = proxy_book()
    result = study(book, exposure=None)
    price = result.comparisons[0].price
    favoured = book.p <= result.favourable_rate * (1 + 1e-9)
    counts = pd.crosstab(book.sex, favoured).loc[["woman", "man"]].to_numpy()
    good, bad = Table2x2(counts[:, ::-1]), Table2x2(counts)
    assert price.adverse_impact_ratio.interval == pytest.approx(good.riskratio_confint())
    assert price.odds_ratio.interval == pytest.approx(bad.oddsratio_confint())
    women, men = (book.p[book.sex == sex] for sex in ("woman", "man"))
    size, _ = effectsize_smd(*(f(x) for x in (women, men) for f in (np.mean, np.std, len)))
    assert price.standardised_mean_difference.value == pytest.approx(size, rel=1e-3)


def test_repeated_policies_give_statsmodels_clustered_interval():
    book = proxy_book().sort_values(["sex", "age"]).assign(policy=np.arange(6000) // 4)
    woman = sm.add_constant((book.sex == "woman").astype(float))
    peer = sm.WLS(book.p / book.e, woman, book.e).fit(
        cov_type="cluster", cov_kwds={"groups": book.policy, "use_correction": False}
    )
    difference = study(book, id="policy").comparisons[0].price.difference
    assert difference.interval == pytest.approx(tuple(peer.conf_int().loc["sex"]))


def test_the_error_of_the_standardised_difference_matches_its_spread():
    rng, found = np.random.default_rng(1), []
    for _ in range(600):
        own = rng.beta(0.3, 0.6, 800)
        pair = GroupPair(own, 1 - own, np.ones(800), np.arange(800))
        found.append(pair.standardised_difference(rng.lognormal(own, 0.4)))
    spread = np.std([each.value for each in found])
    assert np.mean([each.se for each in found]) == pytest.approx(spread, rel=0.1)


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.floats(0.01, 1e4))
def test_swapping_the_groups_inverts_a_ratio_in_any_currency(seed, scale):
    rng = np.random.default_rng(seed)
    own, exposure, premium = rng.uniform(0.05, 0.95, (3, 50))
    one = GroupPair(own, 1 - own, exposure, np.arange(50)).ratio(premium)
    other = GroupPair(1 - own, own, exposure, np.arange(50)).ratio(premium * scale)
    assert (one.value, one.se) == pytest.approx((-other.value, other.se))


def test_a_group_can_pay_less_and_cost_less_without_being_mispriced():
    result = study(proxy_book())
    women = result.comparisons[0]
    assert (women.price.verdict, women.risk.verdict) == ("lower", "lower")
    assert set(verdicts(result).values()) == {"no_evidence"}


def test_an_overcharge_is_found_by_the_reviews_own_rule():
    book = proxy_book(charge=1.5)
    result = study(book)
    assert verdicts(result) == {"man": "no_evidence", "woman": "overpays"}
    assert result.comparisons[0].actual_to_expected.verdict == "lower"
    same = review(book, claim="y", prediction="p", exposure="e", by="sex", resamples=399)
    assert result.to_dict()["mispricing"]["groups"] == same.to_dict()["coverages"][0]["groups"]
    cells = [cell for band in result.price_bands for cell in band.groups]
    assert sum(cell.claims for cell in cells) == pytest.approx(book.y.sum())
    assert "The group “woman” overpays by" in written(result)


def test_belgian_women_are_not_shown_to_be_mispriced():
    columns = {"claim": "amount", "prediction": "premium_tariff", "attribute": "sex"}
    result = protected(public_book("belgium_motor"), **columns, resamples=399)
    women = result.mispricing.groups[0]
    assert (women.mean_residual, women.t) == pytest.approx((-4.52, -0.72), abs=0.005)
    assert not result.has_finding


@pytest.mark.parametrize("rebalance", [False, True])
def test_certain_probabilities_give_the_figures_of_labels(rebalance):
    book = proxy_book(charge=1.5).assign(woman=lambda b: (b.sex == "woman") * 1.0)
    labels = study(book, rebalance=rebalance)
    chances = study(book, attribute=None, probability="woman", rebalance=rebalance)
    one, other = labels.mispricing.groups[1], chances.mispricing.groups[0]
    assert (other.n, other.verdict) == (one.n, one.verdict)
    assert other.actual_to_expected == pytest.approx(one.actual_to_expected)
    assert other.t == pytest.approx(one.t, rel=0.02)
    assert chances.comparisons[0].price.ratio.interval == pytest.approx(
        labels.comparisons[0].price.ratio.interval
    )


def test_probabilities_dilute_a_gap_by_the_stated_separation():
    book = proxy_book(40_000).assign(e=1.0, p=lambda b: 100.0 + 50 * (b.sex == "woman"))
    result = study(book, attribute=None, probability="chance", resamples=199)
    seen = result.comparisons[0].price.difference.value
    assert seen == pytest.approx(50 * result.groups[0].separation, rel=0.03)
    assert "likely members, not known ones" in written(result)


def test_intersections_keep_every_row_and_name_the_blanks():
    book = proxy_book()
    book.loc[:4, "sex"] = None
    book.loc[5:9, "chance"] = None
    result = study(book, attribute=["sex", "zone"], reference="man & north")
    sizes = {group.label: group.n for group in result.groups}
    assert sizes["woman & south"] == ((book.sex == "woman") & (book.zone == "south")).sum()
    assert sum(sizes.values()) == len(book)
    tiny = result.comparisons[-1]
    assert (tiny.price.verdict, tiny.risk.verdict) == ("too_small", "too_few_claims")
    assert "(missing)" in tiny.label and "cannot be compared" in written(result)
    mixed = study(book, attribute="zone", probability="chance")
    assert sum(group.exposure for group in mixed.groups) == pytest.approx(book.e.sum())
    assert "north & not chance" in mixed.table()["label"].tolist()


def test_a_numeric_attribute_is_banded():
    result = study(proxy_book(), attribute="age", groups=3)
    assert [group.label for group in result.groups] == [g.label for g in result.mispricing.groups]
    assert [group.n for group in result.groups] == [g.n for g in result.mispricing.groups]
    assert len(result.groups) == 3


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"attribute": None}, "No protected attribute"),
        ({"attribute": "one"}, "nobody to compare"),
        ({"attribute": "id"}, "may be an id"),
        ({"reference": "x"}, "Choose from: man, woman"),
        ({"probability": "age"}, "not a probability"),
        ({"probability": ["chance", "one"]}, "more than 1"),
        ({"coverage": "x"}, "coverage must be one of y"),
        ({"favourable": 50}, "between 0 and 1"),
    ],
)
def test_bad_input_is_explained(keywords, message):
    book = proxy_book(1500).assign(one=1, id=lambda b: "P" + b.index.astype(str))
    with pytest.raises(InputError, match=message):
        study(book, **keywords)


@pytest.mark.parametrize("change", [{"y": 0.0}, {"p": 0.0}, {"p": 100.0, "e": 1.0}])
@pytest.mark.parametrize("rows", [8, 600])
def test_degenerate_books_are_written_up_without_a_crash(change, rows):
    result = study(proxy_book(rows).assign(**change), factor=["car", "age"])
    json.dumps(result.to_dict(), allow_nan=False)
    assert "nan" not in written(result)
    if "p" in change:
        assert result.comparisons[0].price.verdict in ("no_evidence", "too_small")


def test_the_command_equals_the_library_in_any_row_order(tmp_path):
    book = proxy_book(3000, charge=1.8)
    book.sample(frac=1, random_state=1).to_parquet(tmp_path / "book.parquet", index=False)
    flags = "--claim y --prediction p --exposure e --attribute sex --factor car --factor age"
    command = ("protected", tmp_path / "book.parquet", *flags.split())
    printed = fairness(*command, "--json", "--threads", 1).json
    assert protected(book, **printed["settings"], threads=2).to_dict() == printed
    outcome = fairness(*command, "--fail-on-finding")
    assert outcome.status == 1 and "Adverse impact ratio" in outcome.out


def test_the_page_guesses_the_attribute_and_changes_the_reference():
    book = read_book(proxy_book(3000), claim="y", prediction="p", exposure="e")
    app = page_app("protected", book)
    assert "The group “woman” pays" in page_text(app)
    next(box for box in app.selectbox if box.label == "Reference group").select("woman").run()
    assert "The group “man” pays" in page_text(app) and not app.exception


def test_the_page_fits_models_on_request_and_keeps_them_for_the_report():
    app = page_app("protected", read_book(proxy_book(3000), claim="y", prediction="p"))
    assert not app.session_state["results"]["protected"].proxies
    for tab in ("Proxies", "Risk"):
        app.session_state["protected_tab"] = tab
        assert not app.run().exception
        assert app.session_state["results"]["protected"].proxies
