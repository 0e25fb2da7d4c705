"""Sums that ignore row order and thread count: values are added as integers, on a fine grid."""

import math

import numpy as np

from fairness_core.inference.numerics.compiled import Floats, compiled

_LOW_BITS = 31


def grid_scale(bound: float) -> float:
    """The power of two that turns values no larger than `bound` into 61-bit integers."""
    return 2.0 ** min(61 - math.frexp(bound)[1], 1000)


@compiled
def halves(value: float, scale: float) -> tuple[int, int]:
    """A value's place on the grid, in two parts that billions of rows cannot overflow."""
    whole = np.int64(np.rint(value * scale))
    return int(whole >> _LOW_BITS), int(whole & (2**_LOW_BITS - 1))


def joined(high: int, low: int) -> int:
    return (high << _LOW_BITS) + low


@compiled
def sum_halves(values: Floats, scale: float) -> tuple[int, int]:
    high = low = 0
    for row in range(len(values)):
        upper, lower = halves(values[row], scale)
        high += upper
        low += lower
    return high, low
