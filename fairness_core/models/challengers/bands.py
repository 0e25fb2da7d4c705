"""Every factor as a few classes, for the models that average within classes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fairness_core.grouping.groupings import MISSING
from fairness_core.grouping.range_labels import Label, public, public_range
from fairness_core.models.encoding import Categorical, Encoder, Numeric
from fairness_core.models.interface import Experience


def _written(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:.6g}"


@dataclass(frozen=True, eq=False)
class Bands:
    """A categorical factor's levels, or a number's ranges followed by its missing values."""

    factor: Numeric | Categorical
    lows: np.ndarray
    highs: np.ndarray

    @property
    def name(self) -> str:
        return self.factor.name

    @property
    def is_ordered(self) -> bool:
        return isinstance(self.factor, Numeric)

    def __len__(self) -> int:
        if isinstance(self.factor, Categorical):
            return len(self.factor.levels)
        return len(self.lows) + 1

    def codes(self, frame: pd.DataFrame) -> np.ndarray:
        if isinstance(self.factor, Categorical):
            return self.factor.codes(frame)
        values = self.factor.values(frame)
        return np.where(np.isnan(values), len(self.lows), np.searchsorted(self.highs[:-1], values))

    def label(self, *codes: int) -> str:
        """Of one class, or of several that were merged. Merged ranges are adjacent."""
        if isinstance(self.factor, Categorical):
            return ", ".join(self.factor.levels[code] for code in sorted(codes))
        if not (known := [code for code in codes if code < len(self.lows)]):
            return MISSING
        blank = f", {MISSING}" * (len(self.lows) in codes)
        low, high = self.lows[min(known)], self.highs[max(known)]
        words = " to ".join(dict.fromkeys(map(_written, (low, high))))
        ends = {"first": min(known) == 0, "last": max(known) == len(self.lows) - 1}
        shown = public_range(low, high, **ends) if low < high else words
        return Label.of(words + blank, shown + blank)


def _bands(factor: Numeric | Categorical, data: Experience, count: int) -> Bands:
    if isinstance(factor, Categorical):
        return Bands(factor, np.empty(0), np.empty(0))
    values = factor.values(data.factors)
    known = values[~np.isnan(values)]
    distinct = np.unique(known) if len(known) else np.zeros(1)
    highs = distinct
    if len(distinct) > count:
        highs = np.unique(np.quantile(known, np.arange(1, count + 1) / count, method="lower"))
    starts = np.append(0, np.searchsorted(distinct, highs[:-1], side="right"))
    return Bands(factor, distinct[starts], highs)


def learn_bands(data: Experience, count: int) -> list[Bands]:
    """Numbers are cut into at most `count` ranges with about as many rows each."""
    return [_bands(factor, data, count) for factor in Encoder.learn(data).factors]


def exposure_per_claim(data: Experience) -> float:
    return float(data.exposure.sum() / max(np.count_nonzero(data.claims), 1))


def conditions(*parts: tuple[Bands, Sequence[int]]) -> str:
    """Such as "age: 18 to 25; area: city"."""
    labels = [(bands.name, bands.label(*codes)) for bands, codes in parts]
    words, shown = ("; ".join(f"{name}: {form(x)}" for name, x in labels) for form in (str, public))
    return Label.of(words, shown)


def label_column(labels: Iterable[str]) -> pd.Series:
    """pandas' own type for text would drop the labels' public forms."""
    return pd.Series(list(labels), dtype=object)
