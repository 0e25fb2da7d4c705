"""The bootstrap kernel: sums and sums of squares of exact multinomial resamples.

Every block of 256 rows gets a Poisson number of draws, a little under one a row. Given their
total, those are independent uniform draws from the whole sample, so topping them up to n with
plain draws gives the ordinary bootstrap. A block stays in the L1 cache for a whole batch of
replicates, and eight samples share each random index, one to a SIMD lane.
"""

import numpy as np

from fairness_core.inference import lanes
from fairness_core.inference.compiled import Floats, Integers, compiled
from fairness_core.inference.lanes import LANES
from fairness_core.inference.streams import STEP, random_word, stream, uniform

BLOCK = 256  # one random byte picks a row
BATCH = 250  # replicates per call; part of what a seed means
_GUIDE = 1024
_BLOCK_DRAWS, _TOP_UP = 1, 2


@compiled
def _guide_table(cdf: Floats) -> Integers:
    """Where to start searching the distribution function, for each slice of (0, 1)."""
    guide = np.empty(_GUIDE, np.int64)
    count = 0
    for position in range(_GUIDE):
        while cdf[count] <= position / _GUIDE:
            count += 1
        guide[position] = count
    return guide


@compiled
def _draw_count(state: np.uint64, cdf: Floats, guide: Integers) -> int:
    level = uniform(state)
    count = guide[int(level * _GUIDE)]
    while cdf[count] <= level:
        count += 1
    return int(count)


@compiled
def _byte(word: np.uint64, position: int) -> int:
    return int(np.int64((word >> np.uint64(8 * position)) & np.uint64(255)))


@compiled
def _cache_aligned_block() -> Floats:
    space = np.empty((BLOCK + 1) * LANES)
    skip = (-np.int64(space.ctypes.data) % 64) // 8
    return space[skip : skip + BLOCK * LANES].reshape(BLOCK, LANES)


@compiled
def _draw_from_blocks(
    samples: tuple[Floats, ...], cdf: Floats, guide: Integers, seed: int, first: int
) -> tuple[Floats, Floats, Integers]:
    """Sums, squares and numbers of draws over each sample's whole blocks."""
    sums, squares = np.zeros((BATCH, LANES)), np.zeros((BATCH, LANES))
    drawn, drawn_so_far = np.zeros((BATCH, LANES), np.int64), np.zeros(BATCH, np.int64)
    rows = _cache_aligned_block()
    whole_blocks = np.array([len(sample) // BLOCK for sample in samples])
    for block in range(whole_blocks.max()):
        for lane in range(LANES):
            sample, inside = samples[lane], block < whole_blocks[lane]
            for row in range(BLOCK):
                rows[row, lane] = sample[block * BLOCK + row] if inside else 0.0
        for replicate in range(BATCH):
            state = stream(seed, _BLOCK_DRAWS, block, first + replicate)
            count = _draw_count(state, cdf, guide)
            drawn_so_far[replicate] += count
            # Four chains of additions, so that none waits for the one before.
            s0, q0 = lanes.load(sums, replicate), lanes.load(squares, replicate)
            s1 = s2 = s3 = q1 = q2 = q3 = lanes.zeros()
            for _ in range(count // 8):
                state += STEP
                word = random_word(state)
                for half in range(0, 8, 4):
                    x0 = lanes.load(rows, _byte(word, half))
                    x1 = lanes.load(rows, _byte(word, half + 1))
                    x2 = lanes.load(rows, _byte(word, half + 2))
                    x3 = lanes.load(rows, _byte(word, half + 3))
                    s0, q0 = lanes.add(s0, x0), lanes.add_square(q0, x0)
                    s1, q1 = lanes.add(s1, x1), lanes.add_square(q1, x1)
                    s2, q2 = lanes.add(s2, x2), lanes.add_square(q2, x2)
                    s3, q3 = lanes.add(s3, x3), lanes.add_square(q3, x3)
            word = random_word(state + STEP)
            for position in range(count % 8):
                x0 = lanes.load(rows, _byte(word, position))
                s0, q0 = lanes.add(s0, x0), lanes.add_square(q0, x0)
            lanes.store(sums, replicate, lanes.add(lanes.add(s0, s1), lanes.add(s2, s3)))
            lanes.store(squares, replicate, lanes.add(lanes.add(q0, q1), lanes.add(q2, q3)))
        for lane in range(LANES):
            if block == whole_blocks[lane] - 1:
                for replicate in range(BATCH):
                    drawn[replicate, lane] = drawn_so_far[replicate]
    return sums, squares, drawn


@compiled
def _complete(
    sample: Floats,
    total: float,
    squares: float,
    drawn: int,
    state: np.uint64,
    last_block_count: int,
) -> tuple[float, float]:
    """Add the draws of the last, partial block, then plain draws up to the sample's size."""
    size = len(sample)
    last_block = size - size % BLOCK
    word = state
    for draw in range(last_block_count):
        if draw % 8 == 0:
            state += STEP
            word = random_word(state)
        row = last_block + _byte(word, draw % 8)
        # Dropping the draws past the end leaves a Poisson number at the same rate a row.
        value = sample[min(row, size - 1)] * (row < size)
        total += value
        squares += value * value
        drawn += row < size
    if drawn > size:
        total, squares, drawn = 0.0, 0.0, 0
    for _ in range(size - drawn):
        state += STEP
        value = sample[np.uint64(uniform(state) * size)]
        total += value
        squares += value * value
    return total, squares


@compiled
def resample_batch(
    samples: tuple[Floats, ...], keys: Integers, cdf: Floats, seed: int, batch: int
) -> Floats:
    """One batch for LANES samples, as [lane, sums or squares, replicate].

    `cdf` is the distribution function of a block's number of draws. Spare lanes hold empty
    samples. A sample's outcome does not depend on which others share the call.
    """
    guide = _guide_table(cdf)
    first = batch * BATCH
    sums, squares, drawn = _draw_from_blocks(samples, cdf, guide, seed, first)
    outcome = np.zeros((LANES, 2, BATCH))
    for lane in range(LANES):
        sample = samples[lane]
        if len(sample) == 0:
            continue
        for replicate in range(BATCH):
            state = stream(seed, _TOP_UP, keys[lane], first + replicate)
            outcome[lane, 0, replicate], outcome[lane, 1, replicate] = _complete(
                sample,
                sums[replicate, lane],
                squares[replicate, lane],
                drawn[replicate, lane],
                state,
                _draw_count(state, cdf, guide),
            )
    return outcome
