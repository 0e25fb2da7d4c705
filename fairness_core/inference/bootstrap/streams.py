"""Counter-based random numbers (SplitMix64, by Steele, Lea and Flood).

A stream is named by what it is for, never by the thread that draws from it.
"""

import numpy as np

from fairness_core.inference.numerics.compiled import Floats, compiled

STEP = np.uint64(0x9E3779B97F4A7C15)


@compiled
def random_word(state: np.uint64) -> np.uint64:
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


@compiled
def stream(seed: int, purpose: int, first: int, second: int) -> np.uint64:
    """The starting state of a stream. Add STEP to it before each draw."""
    state = random_word(np.uint64(seed) + STEP)
    state = random_word(state + np.uint64(purpose) * STEP)
    state = random_word(state + np.uint64(first) * STEP)
    return random_word(state + np.uint64(second) * STEP)


@compiled
def uniform(state: np.uint64) -> float:
    return float(np.int64(random_word(state) >> np.uint64(11))) * 2.0**-53


@compiled
def shuffle(values: Floats, state: np.uint64) -> None:
    for last in range(len(values) - 1, 0, -1):
        state += STEP
        other = int(uniform(state) * (last + 1))
        values[last], values[other] = values[other], values[last]
