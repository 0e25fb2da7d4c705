"""What a switch of model does to premiums, with both models at the same total."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from fairness_core.inference.comparison.curves import usual_range
from fairness_core.inference.comparison.ranking import Ranking, rank, relativity
from fairness_core.inference.comparison.rows import Rows, add_by
from fairness_core.inference.numerics.compiled import Floats, Integers

STEPS = (0.02, 0.1, 0.25, 0.5)
NOTICEABLE = 0.1
QUANTILES = (0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99)
_BINS = 60
_NOISE = 1e-9
_SIZES = [
    *(f"{100 * low:g} to {high:.0%}" for low, high in pairwise(STEPS)),
    f"over {STEPS[-1]:.0%}",
]
BANDS = (
    *(f"Down {size}" for size in reversed(_SIZES)),
    f"Within {STEPS[0]:.0%}",
    *(f"Up {size}" for size in _SIZES),
)


@dataclass(frozen=True)
class Movement:
    """A set of rows. The last two figures are shares of its exposure."""

    label: str
    n: int
    exposure: float
    claims: float
    current: float
    challenger: float
    share_up: float  # by more than NOTICEABLE
    share_down: float

    @property
    def change(self) -> float:
        return self.challenger / self.current - 1 if self.current > 0 else math.nan


@dataclass(frozen=True, eq=False)
class Histogram:
    """Shares of exposure. The end bins take in the tails."""

    edges: Floats
    shares: Floats


@dataclass(frozen=True)
class Dislocation:
    current: str
    challenger: str
    scale: float  # brings the challenger's total to the current one
    moved: float  # the sum of the rises, which equals that of the falls
    overall: Movement
    difference_quantiles: dict[str, float]  # of the challenger's rate less the current
    bands: tuple[Movement, ...]
    double_lift: tuple[Movement, ...]
    segments: tuple[Movement, ...]
    histograms: dict[str, Histogram] = field(compare=False, metadata={"chart_only": True})


def _histogram(ranking: Ranking, limits: tuple[float, float]) -> Histogram:
    edges = np.linspace(*limits, _BINS + 1)
    below = ranking.edges[np.searchsorted(ranking.values, edges[1:-1])]
    return Histogram(edges, np.diff(below, prepend=0, append=1))


def dislocation(
    rows: Rows, model: int, names: Sequence[str], groups: int, segments: Sequence[str]
) -> Dislocation | None:
    """From the first model to another. None unless both have a positive total."""
    current, exposure = rows.premiums[0], rows.exposure
    if not (current.sum() > 0 and rows.premiums[model].sum() > 0):
        return None
    scale = float(current.sum() / rows.premiums[model].sum())
    proposed = scale * rows.premiums[model]
    change = relativity(proposed, current) - 1
    up, down = (exposure * (side * change > NOTICEABLE + _NOISE) for side in (1, -1))

    def movements(index: Integers, labels: Sequence[str]) -> tuple[Movement, ...]:
        amounts = (exposure, rows.claims, current, proposed, up, down)
        totals = np.column_stack([add_by(index, each) for each in amounts]).tolist()
        return tuple(
            Movement(label, n, years, paid, old, new, rises / years, falls / years)
            for label, n, (years, paid, old, new, rises, falls) in zip(
                labels, np.bincount(index).tolist(), totals, strict=False
            )
            if n
        )

    steps = np.searchsorted(STEPS, np.abs(change) - _NOISE) * np.sign(change).astype(np.int64)
    gaps = np.where(np.abs(change) > _NOISE, proposed - current, 0.0)
    rates = [rank(each / exposure, exposure) for each in (current, proposed)]
    differences = rank(gaps / exposure, exposure)
    quantiles = differences.quantiles(np.array(QUANTILES)).tolist()
    return Dislocation(
        names[0],
        names[model],
        scale,
        float(np.maximum(gaps, 0).sum()),
        movements(np.zeros(len(change), np.int64), ["overall"])[0],
        dict(zip(map(str, QUANTILES), quantiles, strict=True)),
        movements(steps + len(STEPS), BANDS),
        movements(rank(change + 1, exposure).groups(groups), [str(n + 1) for n in range(groups)]),
        () if rows.segment is None else movements(rows.segment, segments),
        {
            "current": _histogram(rates[0], usual_range(rates)),
            "challenger": _histogram(rates[1], usual_range(rates)),
            "difference": _histogram(differences, usual_range([differences])),
        },
    )
