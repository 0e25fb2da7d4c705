"""A sample of independent values: its moments, its shape and its stored replicates."""

import math
from collections.abc import Sequence

import numpy as np

from fairness_core.inference.compiled import Floats, compiled
from fairness_core.inference.shapes import shape_of
from fairness_core.inference.streams import shuffle, stream

_ROW_ORDER = 3
# A spread this small, beside the values themselves, is rounding noise.
_NOISE = 1e-12


@compiled
def _centre(values: Floats, mean: float) -> tuple[float, float, float]:
    """Subtract the mean in place, and return the sums of the second to fourth powers."""
    second = third = fourth = 0.0
    for row in range(len(values)):
        value = values[row] - mean
        values[row] = value
        square = value * value
        second += square
        third += square * value
        fourth += square * square
    return second, third, fourth


class Sample:
    """Takes over `values`, and puts them in an order that ignores the one they came in.

    Samples whose replicates will be combined need different keys. With `strata`, the samples
    that it is made of, a replicate is the sum of theirs and costs no further draws.
    """

    def __init__(self, values: Floats, *, key: int = 0, strata: Sequence["Sample"] = ()) -> None:
        values = np.require(values, np.float64, ["C_CONTIGUOUS", "WRITEABLE"])
        values.sort()
        self.key = key
        self.strata = tuple(strata)
        self.n = len(values)
        self.shape = shape_of(values)
        self.total = float(values.sum())
        if values[-1] - values[0] <= _NOISE * abs(values[0]):
            values[:] = self.mean
        self.sum_squares, self.sum_cubes, self._sum_fourths = _centre(values, self.mean)
        self.centred = np.empty(0) if strata else values
        # Samples share random indices, so each needs its own order or their noise would be alike.
        shuffle(self.centred, np.uint64(stream(0, _ROW_ORDER, key, 0)))
        self.replicates: dict[int, Floats] = {}  # by seed, as [sums or squares, replicate]

    @property
    def mean(self) -> float:
        return self.total / self.n

    @property
    def sd(self) -> float:
        return math.sqrt(self.sum_squares / self.n)

    @property
    def skewness(self) -> float:
        return self.sum_cubes / self.n / self.sd**3 if self.sum_squares else math.nan

    @property
    def excess_kurtosis(self) -> float:
        return self._sum_fourths / self.n / self.sd**4 - 3 if self.sum_squares else math.nan
