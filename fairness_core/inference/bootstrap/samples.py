"""A sample of independent values: its moments, its shape and its stored replicates."""

import math
from collections.abc import Sequence

import numpy as np

from fairness_core.earlier.versions import Change
from fairness_core.execution import thread_map
from fairness_core.inference.bootstrap.lanes import LANES
from fairness_core.inference.bootstrap.streams import shuffle, stream
from fairness_core.inference.numerics.compiled import Floats, compiled
from fairness_core.inference.numerics.sorting import sort_in_place
from fairness_core.inference.shapes import Shape, shape_of, shape_of_parts

_ROW_ORDER = 3
_SMALLEST_STRATUM, _SMALLEST_HAND = 1000, 10_000
# A spread this small, beside the values themselves, is rounding noise.
_NOISE = 1e-12
_FEWEST_FOR_SINGLES, _LEAST_SPREAD = 20_000, 1e-3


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

    Samples whose replicates will be combined need different keys.
    """

    strata: tuple["Sample", ...] = ()
    single_scale: float | None = None  # with it, the kernel may add in single precision

    def __init__(self, values: Floats, *, key: int = 0, is_sorted: bool = False) -> None:
        values = np.require(values, np.float64, ["C_CONTIGUOUS", "WRITEABLE"])
        if not is_sorted:
            sort_in_place(values)
        self.key = key
        self.n = len(values)
        self.shape = shape_of(values)
        self.total = float(values.sum())
        if values[-1] - values[0] <= _NOISE * abs(values[0]):
            values[:] = self.mean
        self.sum_squares, self.sum_cubes, self.sum_fourths = _centre(values, self.mean)
        # Samples share random indices, so each needs its own order or their noise would be alike.
        shuffle(values, np.uint64(stream(0, _ROW_ORDER, key, 0)))
        self.centred = values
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
        return self.sum_fourths / self.n / self.sd**4 - 3 if self.sum_squares else math.nan


class _Stratified(Sample):
    """Several samples as one. A replicate is the sum of theirs, and costs no further draws."""

    def __init__(self, strata: Sequence[Sample], shape: Shape) -> None:
        self.strata, self.shape, self.n = tuple(strata), shape, shape.n
        self.total = math.fsum(part.total for part in strata)
        self.sum_squares = self.sum_cubes = self.sum_fourths = 0.0
        for part in strata:
            offset = part.mean - self.mean
            if abs(offset) <= _NOISE * abs(self.mean):
                offset = 0.0
            second, third = part.sum_squares, part.sum_cubes
            self.sum_squares += second + part.n * offset**2
            self.sum_cubes += third + 3 * offset * second + part.n * offset**3
            self.sum_fourths += part.sum_fourths + 4 * offset * third + 6 * offset**2 * second
            self.sum_fourths += part.n * offset**4


def _single_scale(sample: Sample) -> float | None:
    """Where most values are alike, replicates tie, and only doubles can tell that they do."""
    if sample.n < _FEWEST_FOR_SINGLES or not Change.SINGLE_PRECISION.applies:
        return None
    centre, spread = sample.shape.quartile_line
    is_smooth = spread > _LEAST_SPREAD * max(abs(centre), abs(centre - sample.mean))
    return 2.0 ** -math.frexp(sample.sd)[1] if is_smooth else None


def samples_of(parts: Sequence[Floats], *, is_sorted: bool = False) -> list[Sample]:
    """Takes over the parts."""

    def sample(key: int) -> Sample:
        made = Sample(parts[key], key=key, is_sorted=is_sorted)
        made.single_scale = _single_scale(made)
        return made

    return thread_map(sample, range(len(parts)), step="Grouping")


def samples_with_whole(parts: Sequence[Floats]) -> tuple[list[Sample], Sample]:
    """A sample for each part, and one for all together, to which large parts lend replicates."""
    if min(map(len, parts)) < _SMALLEST_STRATUM:
        whole = Sample(np.concatenate(parts), key=len(parts))
        return samples_of(parts), whole
    shape = shape_of_parts(thread_map(sort_in_place, parts, step="Grouping"))
    samples = samples_of(parts, is_sorted=True)
    return samples, _Stratified(samples, shape)


def lone_sample(values: Floats) -> Sample:
    """Takes over the values. The kernel draws for eight samples as fast as for one, so a long one
    is dealt into eight alike strata, as cards are."""
    if len(values) < LANES * _SMALLEST_HAND or not Change.LARGE_GROUPS.applies:
        return Sample(values)
    shape = shape_of(sort_in_place(values))
    return _Stratified(
        samples_of([values[at::LANES] for at in range(LANES)], is_sorted=True), shape
    )
