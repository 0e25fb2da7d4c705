"""Price against expected cost, and the totals by level."""

import numpy as np
import pytest
import statsmodels.formula.api as smf

from fairness_core import InputError, protected
from fairness_core.studies.protected.sections import sections
from tests.protected.books import proxy_book, study
from tests.support import fairness


def loaded_book(rows=3000):
    """The price is the cost over 0.8, and 10% more in the south, where more women live."""
    book, rng = proxy_book(rows), np.random.default_rng(5)
    south = rng.random(rows) < np.where(book.sex == "woman", 0.9, 0.1)
    price = book.p / 0.8 * np.where(south, 1.1, 1) * rng.lognormal(0, 0.02, rows)
    return book.assign(cost=book.p, p=price, zone=np.where(south, "south", "north"))


def test_margins_and_levels_equal_plain_totals():
    book = loaded_book()
    result = study(book, expected_cost="cost", factor="zone")
    for column, records in {"sex": result.margins.groups, "zone": result.levels[0].levels}.items():
        totals = book.groupby(column)[["p", "cost"]].sum()
        margins = {each.label: each.margin.value for each in records}
        assert margins == pytest.approx((1 - totals.cost / totals.p).to_dict())
    south, own = result.levels[0].levels[1], book[book.zone == "south"]
    assert (south.premium, south.claims) == pytest.approx((own.p.sum(), own.y.sum()))
    assert south.loss_ratio == pytest.approx(own.y.sum() / own.p.sum())
    relativity = own.p.sum() / own.e.sum() / (book.p.sum() / book.e.sum())
    assert south.premium_relativity == pytest.approx(relativity)
    as_groups = study(book, attribute="zone", expected_cost="cost").margins.groups[1]
    assert south.margin.interval == pytest.approx(as_groups.margin.interval)


def test_the_gap_after_each_control_is_statsmodels():
    book = loaded_book()
    (gap,) = study(book, expected_cost="cost", factor=["zone", "car"]).margins.gaps
    controls = ["1", "I(cost / e)", "zone", "car"]
    for count, step in enumerate(gap.steps, 1):
        formula = f"I(p / e) ~ sex + {' + '.join(controls[:count])}"
        peer = smf.wls(formula, book, weights=book.e).fit(cov_type="HC0")
        assert step.gap.interval == pytest.approx(tuple(peer.conf_int().loc["sex[T.woman]"]))
    assert len(gap.steps) == 4 and gap.beyond_gap_threshold
    assert gap.ratio.value == pytest.approx(1.09 / 1.01, abs=0.005)


def test_it_needs_no_claims_and_says_that_it_takes_the_cost_as_true(tmp_path):
    book = loaded_book()
    with_claims = study(book, expected_cost="cost").margins.gaps[0].ratio.value
    rates = book.assign(p=book.p / book.e, cost=book.cost / book.e).drop(columns="y")
    rates.to_csv(path := tmp_path / "prices.csv", index=False)
    flags = "--prediction p --prediction-is-rate --exposure e --attribute sex --expected-cost cost"
    printed = fairness("protected", path, *flags.split(), "--json").json
    assert printed["margins"]["gaps"][0]["ratio"]["value"] == pytest.approx(with_claims)
    result = protected(path, **printed["settings"])
    first, *rest = sections(result)
    assert "more than “man” for the same expected cost" in first.answer.sentence
    assert "takes the cost model as true" in " ".join(first.sentences)
    assert result.has_finding and not {"Risk", "Mispricing"} & {each.title for each in rest}
    assert "--claim" in fairness("protected", path, *flags.split()[:-2]).err


def test_rows_without_a_cost_are_left_out_and_counted():
    book = loaded_book()
    found = study(book.assign(cost=book.cost.mask(book.index < 500)), expected_cost="cost").margins
    rest = study(book[500:], expected_cost="cost").margins
    assert found.rows_without_cost == 500
    assert found.gaps[0].ratio.interval == pytest.approx(rest.gaps[0].ratio.interval)
    assert found.gaps[0].steps[1].gap.value == pytest.approx(rest.gaps[0].steps[1].gap.value)


@pytest.mark.parametrize(
    ("column", "message"), [("p", "price itself"), ("minus", "negative in"), ("car", "numbers")]
)
def test_a_column_that_cannot_be_a_cost_is_refused(column, message):
    with pytest.raises(InputError, match=message):
        study(loaded_book(300).assign(minus=-1.0), expected_cost=column)
