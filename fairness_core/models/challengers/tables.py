"""Premiums from class averages: one table of cells, or a product of one-way tables."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fairness_core.models.challengers.bands import (
    Bands,
    conditions,
    exposure_per_claim,
    label_column,
    learn_bands,
)
from fairness_core.models.cross_validation import cross_validate, curve
from fairness_core.models.encoding import Encoder
from fairness_core.models.interface import DetailTables, Experience, Fitted, Tuning
from fairness_core.models.regression import Payments, balancing_factor

TABLE_FACTORS = 3
_TABLE_BANDS, _GREEDY_BANDS = 5, 8
# A class that should have this many claims gets half credibility. An empty one gets none.
_HALF_CREDIBLE = 30


@dataclass(frozen=True, eq=False)
class _Step:
    """Multiplies each row's rate by the relativity of its cell."""

    bands: tuple[Bands, ...]
    relativities: np.ndarray  # an axis for each of the bands
    error: float  # the mean squared error after this step

    def apply(self, frame: pd.DataFrame) -> np.ndarray:
        return self.relativities[tuple(each.codes(frame) for each in self.bands)]


def _step(
    data: Experience, rate: np.ndarray, bands: tuple[Bands, ...], codes: dict[str, np.ndarray]
) -> _Step:
    """The least-squares relativities, drawn towards 1 where a cell is thin."""
    shape = tuple(map(len, bands))
    cells = np.ravel_multi_index([codes[each.name] for each in bands], shape)
    prior = _HALF_CREDIBLE * exposure_per_claim(data) * data.mean_rate**2
    paid, due = (
        np.bincount(cells, rate * amounts, int(np.prod(shape))) + prior
        for amounts in (np.maximum(data.claims, 0), rate * data.exposure)
    )
    error = np.average((data.rate - rate * (paid / due)[cells]) ** 2, weights=data.exposure)
    return _Step(bands, (paid / due).reshape(shape), float(error))


def _grow(data: Experience, most: int, *, crossed: bool) -> list[_Step]:
    """Add the factor that lowers the squared error most: alone, or crossed with those before."""
    left = learn_bands(data, _TABLE_BANDS if crossed else _GREEDY_BANDS)
    codes = {each.name: each.codes(data.factors) for each in left}
    rate = np.full(len(data), np.maximum(data.claims, 0).sum() / data.exposure.sum())
    steps: list[_Step] = []
    while left and len(steps) < most:
        before = steps[-1].bands if crossed and steps else ()
        trials = (_step(data, rate, (*before, each), codes) for each in left)
        steps.append(min(trials, key=lambda step: step.error))
        left.remove(steps[-1].bands[-1])
        rate = rate * steps[-1].apply(data.factors)
    return steps


def _products(steps: list[_Step], frame: pd.DataFrame) -> Iterator[np.ndarray]:
    """The relativity of each row after no step, one step, two steps..."""
    product = np.ones(len(frame))
    yield product
    for step in steps:
        yield (product := product * step.apply(frame))


def _cells(steps: list[_Step], data: Experience, rate: np.ndarray) -> pd.DataFrame:
    bands = steps[-1].bands
    rows = pd.DataFrame({"exposure": data.exposure, "rate": rate})
    cells = rows.groupby([each.codes(data.factors) for each in bands], as_index=True).agg(
        {"exposure": "sum", "rate": "first"}
    )
    labels = [
        conditions(*((b, [c]) for b, c in zip(bands, np.ravel(key), strict=True)))
        for key in cells.index
    ]
    cells = cells.reset_index(drop=True)
    cells.insert(0, "cell", label_column(labels))
    return cells


def _relativities(steps: list[_Step], data: Experience) -> pd.DataFrame:
    rows = [
        (bands.name, bands.label(code), exposure, step.relativities[code])
        for step in steps
        for bands in step.bands
        for code, exposure in enumerate(np.bincount(bands.codes(data.factors), data.exposure))
        if exposure
    ]
    found = pd.DataFrame(rows, columns=["factor", "level", "exposure", "relativity"])
    return found.assign(level=label_column(row[1] for row in rows))


def _fit(data: Experience, tuning: Tuning, most: int, *, crossed: bool) -> Fitted:
    def candidates(train: Experience, held: pd.DataFrame) -> Iterator[np.ndarray]:
        products = _products(_grow(train, most, crossed=crossed), held)
        return (train.mean_rate * product for product in products)

    notes = (*Encoder.learn(data).notes, *Payments.of(data).notes)
    losses = cross_validate(data, tuning.seed, candidates)
    size = int(np.argmin(losses))
    steps = _grow(data, size, crossed=crossed)

    def relativity(frame: pd.DataFrame) -> np.ndarray:
        return list(_products(steps, frame))[-1]

    base = balancing_factor(data, relativity(data.factors))

    def details() -> DetailTables:
        found = {"cross_validation": curve("factors", range(most + 1), losses, size)}
        if steps and crossed:
            return {"cells": _cells(steps, data, base * relativity(data.factors))} | found
        return ({"relativities": _relativities(steps, data)} if steps else {}) | found

    figures = {"factors_used": size, "base_rate": base}
    return Fitted(lambda frame: base * relativity(frame), details, figures, notes)


def table(data: Experience, tuning: Tuning) -> Fitted:
    return _fit(data, tuning, TABLE_FACTORS, crossed=True)


def greedy(data: Experience, tuning: Tuning) -> Fitted:
    return _fit(data, tuning, data.factors.shape[1], crossed=False)
