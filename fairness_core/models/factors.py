"""The factors by themselves: how each is spread, and how closely each pair goes together."""

import math
from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np
import pandas as pd

from fairness_core.grouping.groupings import MISSING
from fairness_core.models.encoding import MAX_LEVELS, OTHER, is_numeric
from fairness_core.models.interface import DetailTables

PEARSON, RATIO, CRAMER = "Pearson's r", "Correlation ratio", "Cramér's V"
_BARS = 16
_TAILS = (0.01, 0.99)


@dataclass(frozen=True, eq=False)
class Levels:
    """A factor as a few classes, none of them empty. `codes` has each row's."""

    labels: list[str]
    codes: np.ndarray


def _written(value: float) -> str:
    return f"{value:z,.12g}"


def _round_edges(known: np.ndarray, most: int, least_step: float) -> np.ndarray:
    """Multiples of 1, 2 or 5 times a power of ten, so that no edge is one policy's own value."""
    low, high = np.quantile(known, _TAILS)
    if low == high:
        low, high = known.min(), known.max()
    unit = 10.0 ** math.floor(math.log10((high - low) / most))
    step = unit * next((each for each in (1, 2, 5) if each * unit * most >= high - low), 10)
    step = max(step, least_step)
    first = math.floor(low / step) + 1
    multiples = np.arange(first, max(first, math.floor(high / step)) + 1)
    return np.unique([float(f"{each * step:.12g}") for each in multiples])


def _span(low: float, below: float, *, is_whole: bool) -> str:
    if is_whole:
        return " to ".join(dict.fromkeys(map(_written, (low, below - 1))))
    return f"{_written(low)} to under {_written(below)}"


def _ranges(values: np.ndarray, most: int) -> tuple[list[str], np.ndarray]:
    """Each value where there are few, or else ranges of one width, with both ends open."""
    missing = np.isnan(values)
    distinct = np.sort(pd.unique(values[~missing]))
    if len(distinct) <= most:
        labels, codes = list(map(_written, distinct)), np.searchsorted(distinct, values)
    else:
        is_whole = bool((distinct == distinct.round()).all())
        edges = _round_edges(values[~missing], most, float(is_whole))
        inner = (_span(*ends, is_whole=is_whole) for ends in pairwise(edges))
        labels = [f"under {_written(edges[0])}", *inner, f"{_written(edges[-1])} and over"]
        codes = np.searchsorted(edges, values, side="right")
    return [*labels, MISSING], np.where(missing, len(labels), codes)


def _largest(column: pd.Series) -> tuple[list[str], np.ndarray]:
    values = column.astype("category").cat
    labels = [*map(str, values.categories), MISSING]
    codes = values.codes.to_numpy().astype(np.intp) % len(labels)
    by_size = np.argsort(-np.bincount(codes, minlength=len(labels)), kind="stable")
    places = np.arange(len(labels))
    places[by_size[MAX_LEVELS:]] = len(labels)
    return [*labels, OTHER], places[codes]


def levels_of(column: pd.Series, most: int = _BARS) -> Levels:
    """A number gets about `most` ranges at most."""
    labels, codes = _ranges(column.to_numpy(), most) if is_numeric(column) else _largest(column)
    # A user's own "(other)" and ours are one class.
    places, names = pd.factorize(np.array(labels, object))
    is_used = np.bincount(places[codes], minlength=len(names)) > 0
    renumbered = (np.cumsum(is_used) - 1).astype(np.int16)
    return Levels(list(names[is_used]), renumbered[places][codes])


def _correlation_ratio(levels: Levels, values: np.ndarray) -> float:
    """The root of the share of the number's variance that lies between the levels."""
    known = ~np.isnan(values)
    if not known.any() or np.ptp(values[known]) == 0:
        return math.nan
    codes, centred = levels.codes[known], values[known] - values[known].mean()
    rows, sums = np.bincount(codes), np.bincount(codes, centred)
    return math.sqrt((sums**2 / np.maximum(rows, 1)).sum() / (centred**2).sum())


def _cramers_v(one: Levels, other: Levels) -> float:
    shape = len(one.labels), len(other.labels)
    cells = np.bincount(one.codes * shape[1] + other.codes, minlength=math.prod(shape))
    seen = cells.reshape(shape) / cells.sum()
    expected = np.outer(seen.sum(axis=1), seen.sum(axis=0))
    return math.sqrt(((seen - expected) ** 2 / expected).sum() / (min(shape) - 1))


def _correlations(factors: pd.DataFrame, levels: dict[str, Levels]) -> pd.DataFrame:
    varying = [name for name in levels if len(levels[name].labels) > 1]
    pearson = factors[[name for name in varying if is_numeric(factors[name])]].corr()
    rows = []
    for one, other in combinations(varying, 2):
        if one in pearson and other in pearson:
            found = PEARSON, pearson[one][other]
        elif one in pearson or other in pearson:
            number, label = (one, other) if one in pearson else (other, one)
            found = RATIO, _correlation_ratio(levels[label], factors[number].to_numpy())
        else:
            found = CRAMER, _cramers_v(levels[one], levels[other])
        rows.append((one, other, *found))
    return pd.DataFrame(rows, columns=["factor", "other", "measure", "correlation"]).dropna()


def described(factors: pd.DataFrame, exposure: np.ndarray) -> DetailTables:
    """Correlations count each row once, and leave out a pair's missing numbers."""
    levels = {str(name): levels_of(factors[name]) for name in factors}
    spreads = [
        pd.DataFrame(
            {
                "factor": name,
                "level": each.labels,
                "rows": np.bincount(each.codes),
                "share_of_exposure": np.bincount(each.codes, exposure) / exposure.sum(),
            }
        )
        for name, each in levels.items()
    ]
    return {
        "distributions": pd.concat(spreads, ignore_index=True),
        "correlations": _correlations(factors, levels).reset_index(drop=True),
    }
