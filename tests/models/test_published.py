"""Figures from Y. Zhang (2023), on the autoclaim book."""

import numpy as np
import pandas as pd
import pytest

from fairness_core.models import catalogue, tasks
from fairness_core.models.factors import described
from fairness_core.models.interface import Experience, Tuning
from tests.support import public_book

NUMBERS = "KIDSDRIV TRAVTIME BLUEBOOK MVR_PTS AGE HOMEKIDS YOJ INCOME HOME_VAL SAMEHOME"
LEVELS = "CAR_USE CAR_TYPE RED_CAR REVOLKED GENDER MARRIED PARENT1 JOBCLASS MAX_EDUC AREA"


@pytest.fixture(scope="module")
def data():
    book = pd.read_parquet(public_book("autoclaim")).query("IN_YY").dropna()
    kinds = dict.fromkeys(NUMBERS.split(), float) | dict.fromkeys(LEVELS.split(), "category")
    factors = book[list(kinds)].astype(kinds).assign(BLUEBOOK=book.BLUEBOOK / 1000)
    return Experience(factors, book.CLM_AMT5.to_numpy() / 5, np.ones(2341), np.arange(2341))


def fitted(name, data, **tuning):
    with tasks.steady():
        model = catalogue.load(name)(
            data, Tuning(base={"AREA": "Rural", "MARRIED": "No"}, **tuning)
        )
        return model, model.details()


def test_tables_5_3_and_5_4_and_the_tariff_of_6_2(data):
    model, details = fitted("stepwise", data)
    order = ["REVOLKED", "MVR_PTS", "AREA", "BLUEBOOK", "GENDER", "CAR_USE", "AGE", "MARRIED"]
    assert list(details["path"].added[1:]) == order
    table = details["coefficients"]
    published = [5.0050, 1.4884, 0.1888, 0.9360, -0.0150, -0.1699, 0.1433, 0.0076, -0.1054]
    errors = [0.2716, 0.0949, 0.0172, 0.1459, 0.0058, 0.0939, 0.0979, 0.0051, 0.0902]
    assert list(table.coefficient) == pytest.approx(published, abs=0.002)
    assert list(table.standard_error) == pytest.approx(errors, abs=0.0005)
    assert model.figures["power"] == pytest.approx(1.3469, abs=0.005)
    # The paper labels the reference group 51 to 61, but its premium is that of age 45.
    first = dict(zip(order, ["No", 0, "Urban", 7.222, "F", "Private", 45, "Yes"], strict=True))
    changes = [{}, {"CAR_USE": "Commercial"}, {"REVOLKED": "Yes"}, {"AREA": "Rural"}]
    changes += [
        {"BLUEBOOK": 20.872},
        {"GENDER": "M"},
        {"AGE": 67},
        {"MARRIED": "No"},
        {"MVR_PTS": 5},
    ]
    tariff = [432.69, 499.37, 1916.84, 169.70, 393.02, 365.09, 511.54, 480.76, 1111.86]
    rates = model.rate(pd.DataFrame([first | change for change in changes]))
    # Its fifth figure does not follow from its own coefficient of BLUEBOOK.
    assert np.delete(rates, 4) == pytest.approx(np.delete(tariff, 4), rel=0.003)


def test_the_correlations_of_figure_5_4(data):
    table = described(data.factors[NUMBERS.split()], data.exposure)["correlations"]
    pairs = table.set_index(["factor", "other"]).correlation
    assert (pairs.idxmax(), pairs.idxmin()) == (("INCOME", "HOME_VAL"), ("AGE", "HOMEKIDS"))


def test_the_principal_components_of_tables_5_5_and_5_7(data):
    _, details = fitted("pcr", data, rank=22, power=1.3469)
    table = details["components"][:7]
    # A component's sign is arbitrary.
    published = [6.2936, 0.0238, 0.0037, 0.1388, 0.1165, 0.4896, 0.0685]
    errors = [0.0504, 0.0207, 0.0215, 0.0241, 0.0274, 0.0303, 0.0304]
    assert list(table.coefficient.abs()) == pytest.approx(published, abs=0.0002)
    assert list(table.standard_error) == pytest.approx(errors, abs=0.0002)
    loadings = details["loadings"].set_index("term").component_1
    found = loadings[["GENDER = F", "RED_CAR = no", "INCOME"]]
    assert list(found) == pytest.approx([0.343, 0.299, -0.236], abs=0.0005)
    assert list(details["scree"].cumulative[21:23]) == pytest.approx([0.8976, 0.9137], abs=1e-4)


def test_the_partial_least_squares_of_tables_5_8_and_5_10(data):
    model, details = fitted("pls", data)
    weights = details["loadings"].set_index("term").component_1
    found = weights[["REVOLKED = Yes", "MVR_PTS", "AREA = Urban"]]
    assert list(found) == pytest.approx([0.468, 0.407, 0.396], abs=0.0005)
    assert model.figures["components"] == 2
    table = details["components"]
    assert list(table.coefficient) == pytest.approx([6.2942, 0.5810, 0.1411], abs=0.0015)
    assert table.standard_error.isna().all()
