"""Turns factors into numbers. All that it knows, it learned from the training rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fairness_core.grouping.groupings import MISSING
from fairness_core.models.interface import Experience, FitError
from fairness_core.wording import counted

OTHER = "(other)"
MIN_LEVEL_ROWS = 20
MAX_LEVELS = 60
# A level without claims is pooled unless it should have had this many: else it would be free.
_TELLING_CLAIMS = 10


@dataclass(frozen=True)
class Term:
    """A column of the design matrix, which holds (the value - centre) / scale."""

    factor: str
    level: str = ""
    centre: float = 0.0
    scale: float = 1.0

    @property
    def label(self) -> str:
        return f"{self.factor} = {self.level}" if self.level else self.factor


@dataclass(frozen=True)
class Numeric:
    """Values are held to the range seen in training. A missing one counts as the mean, with a
    term of its own where there were enough of them."""

    name: str
    centre: float
    scale: float
    low: float
    high: float
    flags_missing: bool

    def values(self, frame: pd.DataFrame) -> np.ndarray:
        """NaN where missing."""
        return np.clip(frame[self.name].to_numpy(float), self.low, self.high)

    def terms(self, every_level: bool) -> list[Term]:
        flag = [Term(self.name, MISSING)] if self.flags_missing else []
        return [Term(self.name, "", self.centre, self.scale), *flag]

    def columns(self, frame: pd.DataFrame, every_level: bool) -> list[np.ndarray]:
        values = self.values(frame)
        missing = np.isnan(values)
        scaled = np.where(missing, 0.0, (values - self.centre) / self.scale)
        return [scaled, missing] if self.flags_missing else [scaled]


@dataclass(frozen=True)
class Categorical:
    """The first level is the base. Rare and unseen labels go to the level `fallback`."""

    name: str
    levels: tuple[str, ...]
    fallback: int
    pooled: int  # how many labels of the training rows were too rare to keep

    def codes(self, frame: pd.DataFrame) -> np.ndarray:
        labels, codes = _labelled(frame[self.name])
        places = {level: place for place, level in enumerate(self.levels)}
        return np.array([places.get(label, self.fallback) for label in labels])[codes]

    def terms(self, every_level: bool) -> list[Term]:
        return [Term(self.name, level) for level in self.levels[0 if every_level else 1 :]]

    def columns(self, frame: pd.DataFrame, every_level: bool) -> list[np.ndarray]:
        codes = self.codes(frame)
        return [codes == place for place in range(0 if every_level else 1, len(self.levels))]


def is_numeric(column: pd.Series) -> bool:
    return bool(pd.api.types.is_float_dtype(column))


def _labelled(column: pd.Series) -> tuple[list[str], np.ndarray]:
    """The labels, with MISSING last, and each row's place among them."""
    values = column.astype("category").cat
    labels = [*map(str, values.categories), MISSING]
    return labels, values.codes.to_numpy().astype(np.intp) % len(labels)


def _too_rare(rows: np.ndarray, claims: np.ndarray, claim_share: float) -> np.ndarray:
    return (rows < MIN_LEVEL_ROWS) | ((claims == 0) & (rows * claim_share < _TELLING_CLAIMS))


def _numeric(name: str, data: Experience) -> Numeric:
    values = data.factors[name].to_numpy(float)
    missing, claimed = np.isnan(values), data.claims > 0
    known = values[~missing] if not missing.all() else np.zeros(1)
    flag = not _too_rare(missing.sum(), claimed[missing].sum(), claimed.mean())
    low, high = float(known.min()), float(known.max())
    centre, scale = (float(known.mean()), float(known.std())) if low < high else (low, 1.0)
    return Numeric(name, centre, scale, low, high, flag)


def _categorical(name: str, data: Experience, base: str | None) -> Categorical:
    labels, codes = _labelled(data.factors[name])
    claimed = data.claims > 0
    rows, claims, exposure = (
        np.bincount(codes, weights, len(labels)) for weights in (None, claimed, data.exposure)
    )
    by_size = np.argsort(-exposure, kind="stable")
    kept = by_size[~_too_rare(rows, claims, claimed.mean())[by_size]][:MAX_LEVELS]
    if not len(kept):
        return Categorical(name, (OTHER,), 0, int(np.count_nonzero(rows)))
    levels = [labels[place] for place in sorted(kept)]
    first = base if base is not None and base in levels else labels[kept[0]]
    levels = list(dict.fromkeys([first, *levels]))
    rest = np.setdiff1d(np.flatnonzero(rows), kept)
    fallback = labels[kept[0]]
    if not _too_rare(rows[rest].sum(), claims[rest].sum(), claimed.mean()):
        levels, fallback = list(dict.fromkeys([*levels, OTHER])), OTHER
    return Categorical(name, tuple(levels), levels.index(fallback), len(rest))


@dataclass(frozen=True)
class Encoder:
    factors: tuple[Numeric | Categorical, ...]

    @classmethod
    def learn(cls, data: Experience, base: Mapping[str, str] | None = None) -> "Encoder":
        """`base` names base levels. By default each is the level with the most exposure."""
        return cls(
            tuple(
                _numeric(name, data)
                if is_numeric(data.factors[name])
                else _categorical(name, data, (base or {}).get(name))
                for name in data.factors
            )
        )

    def varying(self) -> "Encoder":
        """Itself, for a model that needs something to tell rows apart by."""
        if not any(
            factor.low < factor.high if isinstance(factor, Numeric) else len(factor.levels) > 1
            for factor in self.factors
        ):
            raise FitError("No factor varies, once its rare levels are pooled.")
        return self

    def terms(self, *, every_level: bool = False) -> list[Term]:
        return [term for factor in self.factors for term in factor.terms(every_level)]

    def matrix(self, frame: pd.DataFrame, *, every_level: bool = False) -> np.ndarray:
        """A column for each term: standardised numbers, and 0 or 1 for levels. No intercept."""
        parts = [part for factor in self.factors for part in factor.columns(frame, every_level)]
        return side_by_side(parts, len(frame))

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(
            f"{factor.name}: {counted(factor.pooled, 'rare level')} pooled with "
            f"{factor.levels[factor.fallback]}."
            for factor in self.factors
            if isinstance(factor, Categorical) and factor.pooled
        )


def side_by_side(columns: Sequence[np.ndarray], rows: int) -> np.ndarray:
    matrix = np.empty((rows, len(columns)), order="F")
    for place, column in enumerate(columns):
        matrix[:, place] = column
    return matrix


def independent_columns(matrix: np.ndarray) -> np.ndarray:
    """The columns that an intercept and the columns before them do not already determine."""
    means = matrix.mean(axis=0)
    squares = matrix.T @ matrix / len(matrix)
    rest = squares - np.outer(means, means)
    kept = []
    for place in range(len(rest)):
        if rest[place, place] > 1e-9 * squares[place, place]:
            kept.append(place)
            rest = rest - np.outer(rest[place], rest[place]) / rest[place, place]
    return np.array(kept, np.intp)
