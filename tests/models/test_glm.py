import numpy as np
import pandas as pd
import pytest

from fairness_core.grouping.factor_rows import factor_rows
from fairness_core.models.challengers.glm import glm
from fairness_core.models.encoding import OTHER, Encoder
from fairness_core.models.interface import Experience, Tuning
from fairness_core.reading.files import read_book
from tests.support import fair_book

pytestmark = pytest.mark.usefixtures("one_thread")


def rows_of(frame, factors, **keywords):
    book = read_book(frame, claim="y", prediction=None, exposure="e", **keywords)
    return factor_rows(book, book.coverages[0], factors)


def experience(frame, factors):
    rows = rows_of(frame, factors)
    return Experience(rows.factors, rows.claims, rows.exposure, rows.policy)


@pytest.fixture
def frame():
    frame = fair_book(3000)
    return frame.assign(age=np.random.default_rng(1).integers(18, 90, 3000), key=frame.index // 3)


@pytest.mark.parametrize("keywords", [{}, {"id": "key"}])
def test_rows_come_in_one_order_whatever_the_input_order(frame, keywords):
    first = rows_of(frame, ["zone", "age"], **keywords)
    second = rows_of(frame.sample(frac=1, random_state=0), ["zone", "age"], **keywords)
    pd.testing.assert_frame_equal(first.factors, second.factors)
    assert (first.claims == second.claims).all() and (first.policy == second.policy).all()
    assert len(set(first.policy)) == (1000 if keywords else 3000)


def test_glm_agrees_with_statsmodels(frame):
    import statsmodels.api as sm

    table = glm(experience(frame, ["zone", "age"]), Tuning(base={"zone": "east"})).details()
    design = np.column_stack(
        [np.ones(3000), frame.zone == "north", frame.zone == "south", frame.age]
    )
    peer = sm.GLM(frame.y / frame.e, design, sm.families.Poisson(), var_weights=frame.e)
    peer = peer.fit(scale="X2")
    assert table["coefficients"].coefficient.tolist() == pytest.approx(list(peer.params), abs=1e-5)
    assert table["coefficients"].standard_error.tolist() == pytest.approx(list(peer.bse), rel=1e-4)


def test_rare_and_unseen_levels_share_a_level(frame):
    frame.loc[:99, "zone"] = [f"village {row}" for row in range(100)]
    (zone,) = Encoder.learn(experience(frame, ["zone"])).factors
    codes = zone.codes(pd.DataFrame({"zone": ["village 3", "never seen", None, "north"]}))
    assert [zone.levels[code] for code in codes] == [OTHER, OTHER, OTHER, "north"]


def test_glm_balances_despite_gaps_copies_and_recoveries(frame):
    frame = frame.assign(age=frame.age.where(frame.index % 7 > 0), copy=frame.zone, same="x")
    frame.loc[:4, "y"] = -300.0
    data = experience(frame, ["zone", "age", "copy", "same"])
    fitted = glm(data, Tuning())
    assert fitted.rate(data.factors) @ data.exposure == pytest.approx(frame.y.sum())
    assert "copy = " in fitted.notes[0] and "5 negative claims" in fitted.notes[1]
