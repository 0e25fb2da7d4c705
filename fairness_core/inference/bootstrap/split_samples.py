"""A sample cut down to its largest values, and the power sums of the rest."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from fairness_core.inference.bootstrap.samples import Sample
from fairness_core.inference.numerics.compiled import Floats, compiled
from fairness_core.inference.shapes import shape_of

# Gives the same values, a piece at a time, whenever it is called.
Pieces = Callable[[], Iterable[Floats]]

_KEPT = (128, 256, 512, 1024)
# The rest is normal enough when its absolute cubes are this small beside its squares (Lyapunov).
_NORMAL_ENOUGH = 0.1
_NOISE = 1e-12
_PIECE = 16_384
_NO_SHAPE = shape_of(np.zeros(0))


@compiled
def _split(values: Floats, mean: float, cut: float, rest: Floats) -> Floats:
    """The centred values beyond the cut. The others' x, x², x³, x⁴ and |x|³ are added to `rest`."""
    top, count = np.empty(len(values)), 0
    first = second = third = fourth = absolute = 0.0
    for row in range(len(values)):
        value = values[row] - mean
        if abs(value) > cut:
            top[count] = value
            count += 1
        else:
            square = value * value
            first += value
            second += square
            third += square * value
            fourth += square * square
            absolute += square * abs(value)
    for place, part in enumerate((first, second, third, fourth, absolute)):
        rest[place] += part
    return top[:count]


def _power_sums(values: Floats) -> Floats:
    sums = np.zeros(5)
    _split(values, 0.0, math.inf, sums)
    return sums


def pieces_of(values: Floats) -> Pieces:
    return lambda: (values[start : start + _PIECE] for start in range(0, len(values), _PIECE))


def _top_and_rest(pieces: Pieces, mean: float) -> tuple[Floats, Floats]:
    """The cut rises as larger values come, so only a few are ever held."""
    top, rest, cut, most = np.zeros(0), np.zeros(5), -1.0, _KEPT[-1]

    def trimmed(held: Floats) -> Floats:
        nonlocal cut
        cut = float(np.partition(np.abs(held), -most)[-most])
        return _split(held, 0.0, cut, rest)

    for piece in pieces():
        top = np.concatenate([top, _split(piece, mean, cut, rest)])
        top = trimmed(top) if len(top) > 2 * most else top
    top = trimmed(top) if len(top) > most else top
    return top[np.lexsort((top, -np.abs(top)))], rest


class SplitSample(Sample):
    """It keeps no rows: only its `top` centred values, and the power sums of the `rest`."""

    def __init__(self, values: Floats | Pieces, *, key: int = 0) -> None:
        pieces = values if callable(values) else pieces_of(values)
        sizes, totals = zip(*((len(each), float(each.sum())) for each in pieces()), strict=True)
        self.key, self.n, self.total, self.shape = key, sum(sizes), math.fsum(totals), _NO_SHAPE
        top, others = _top_and_rest(pieces, self.mean)
        if others[1] + np.square(top).sum() <= self.n * (_NOISE * self.mean) ** 2:
            top, others = np.zeros_like(top), np.zeros(5)
        for kept in _KEPT:
            self.top, self.rest = top[:kept], others + _power_sums(top[kept:])
            if self.rest[4] <= _NORMAL_ENOUGH * self.rest[1] ** 1.5:
                break
        sums = (self.rest + _power_sums(self.top)).tolist()
        self.sum_squares, self.sum_cubes, self.sum_fourths = sums[1:4]
