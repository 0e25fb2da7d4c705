"""A radix sort for doubles.

numpy's AVX-512 sort leans on an instruction that is very slow on AMD's Zen 4, where it took as
long as the whole bootstrap. This one costs about the same on every processor.
"""

import numpy as np

from fairness_core.inference.compiled import Floats, compiled

_BITS = 11
_PASSES = 3
_SHORT = 2000
_SHORT_RUN = 32


@compiled
def _leading_bits(bits: int) -> int:
    """The top 33 bits of a key that rises with the double."""
    key = bits ^ ((bits >> 63) | (-1 << 63))
    return (key >> (64 - _BITS * _PASSES)) & (2 ** (_BITS * _PASSES) - 1)


@compiled
def _sort_by_leading_bits(bits: np.ndarray) -> None:
    mask = 2**_BITS - 1
    places = np.zeros((_PASSES, 2**_BITS), np.int64)
    spare = np.empty_like(bits)
    for row in range(len(bits)):
        spare[row] = bits[row]
        for digit in range(_PASSES):
            places[digit, (_leading_bits(bits[row]) >> (_BITS * digit)) & mask] += 1
    source, target = spare, bits  # an odd number of passes ends in `bits`
    for digit in range(_PASSES):
        place, before = places[digit], 0
        for bucket in range(2**_BITS):
            place[bucket], before = before, before + place[bucket]
        for row in range(len(bits)):
            bucket = (_leading_bits(source[row]) >> (_BITS * digit)) & mask
            target[np.uint64(place[bucket])] = source[row]
            place[bucket] += 1
        source, target = target, source


@compiled
def _finish_short_runs(values: Floats) -> bool:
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


def sort_in_place(values: Floats) -> Floats:
    """`values` must be contiguous and hold no NaN."""
    if len(values) >= _SHORT:
        _sort_by_leading_bits(values.view(np.int64))
        if _finish_short_runs(values):
            return values
    values.sort()
    return values
