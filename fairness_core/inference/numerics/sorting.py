"""Sorting doubles: by numpy, but by a radix sort on AMD's Zen 4.

There numpy's AVX-512 sort leans on a very slow instruction, and took as long as the whole
bootstrap. Elsewhere it is the quicker: see `python -m benchmarks.hand_written`.
"""

import numpy as np
from llvmlite.binding import get_host_cpu_name

from fairness_core.inference.numerics.compiled import Floats, Integers, compiled

# Dividing a premium by its exposure leaves noise past these bits, which must not break a tie.
TIE_BITS = 36
_NUMPY_IS_SLOW = get_host_cpu_name() == "znver4"
_BITS = 11
_SHORT, _LONG = 2000, 1_000_000
_SHORT_RUN = 32


def flip_negatives(bits: Integers) -> Integers:
    """Turns doubles' bits into integers in the same order, and back."""
    return bits ^ ((bits >> 63) & np.int64(2**63 - 1))


@compiled
def leading_bits(bits: int, count: int) -> int:
    """The top bits of a key that rises with the double."""
    key = bits ^ ((bits >> 63) | (-1 << 63))
    return (key >> (64 - count)) & ((1 << count) - 1)


@compiled
def _sort_by_leading_bits(bits: np.ndarray, passes: int) -> None:
    mask = 2**_BITS - 1
    places = np.zeros((passes, 2**_BITS), np.int64)
    spare = np.empty_like(bits)
    for row in range(len(bits)):
        spare[row] = bits[row]
        for digit in range(passes):
            places[digit, (leading_bits(bits[row], _BITS * passes) >> (_BITS * digit)) & mask] += 1
    source, target = spare, bits  # an odd number of passes ends in `bits`
    for digit in range(passes):
        place, before = places[digit], 0
        for bucket in range(2**_BITS):
            place[bucket], before = before, before + place[bucket]
        for row in range(len(bits)):
            bucket = (leading_bits(source[row], _BITS * passes) >> (_BITS * digit)) & mask
            target[np.uint64(place[bucket])] = source[row]
            place[bucket] += 1
        source, target = target, source


@compiled
def finish_short_runs(values: np.ndarray) -> bool:
    """Insertion sort, which gives up when a value has far to go."""
    for row in range(1, len(values)):
        value, place = values[row], row
        while place > 0 and values[place - 1] > value:
            values[place] = values[place - 1]
            place -= 1
        values[place] = value
        if row - place > _SHORT_RUN:
            return False
    return True


def radix_sort(values: Floats) -> Floats:
    _sort_by_leading_bits(values.view(np.int64), 3 if len(values) < _LONG else 5)
    if not finish_short_runs(values):
        values.sort()
    return values


def sort_in_place(values: Floats) -> Floats:
    """`values` must be contiguous and hold no NaN."""
    if _NUMPY_IS_SLOW and len(values) >= _SHORT:
        return radix_sort(values)
    values.sort()
    return values
