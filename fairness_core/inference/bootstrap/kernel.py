"""The bootstrap kernel: sums and sums of squares of exact multinomial resamples.

Every block of 256 rows gets a Poisson number of draws, a little under one a row. Given their
total, those are independent uniform draws from the whole sample, so topping them up to n with
plain draws gives the ordinary bootstrap. A block's draws are made once for all the samples of a
call. Eight samples at a time, one to a SIMD lane, then stay in the L1 cache for a whole batch.
So do sixteen, where each block's draws may be added in single precision.
"""

from collections.abc import Sequence

import numpy as np

from fairness_core.inference.bootstrap import lanes
from fairness_core.inference.bootstrap.lanes import LANES, SINGLE_LANES
from fairness_core.inference.bootstrap.streams import STEP, random_word, stream, uniform
from fairness_core.inference.numerics.compiled import Floats, Integers, compiled

BLOCK = 256  # one random byte picks a row
BATCH = 250  # replicates per call; part of what a seed means
_BLOCK_BYTES, _LINE = 8 * BLOCK, 64
_ZEROS = np.zeros(BLOCK)  # read by a lane whose sample has run out
_GUIDE = 1024
_BLOCK_DRAWS, _TOP_UP = 1, 2
_PLAIN_DRAWS = 256  # picked ahead, so that many reads from memory are under way at once

Blank = tuple[np.floating, ...]  # a zero for each lane, from whose type numba learns their kind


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


def _cache_aligned_block(dtype: type[np.floating]) -> np.ndarray:
    """Its last row stays zero, and pads each replicate's draws to a multiple of eight."""
    space = np.zeros((BLOCK + 2) * _LINE, np.uint8)
    aligned = space[-space.ctypes.data % _LINE :][: (BLOCK + 1) * _LINE]
    return aligned.view(dtype).reshape(BLOCK + 1, -1)


@compiled
def _pick_rows(
    picks: np.ndarray,
    counts: Integers,
    cdf: Floats,
    guide: Integers,
    seed: int,
    block: int,
    first: int,
) -> None:
    """Fill in a block's draws, one replicate after another, and how many each has."""
    for replicate in range(BATCH):
        state = stream(seed, _BLOCK_DRAWS, block, first + replicate)
        counts[replicate] = _draw_count(state, cdf, guide)
    start = 0
    for replicate in range(BATCH):
        state = stream(seed, _BLOCK_DRAWS, block, first + replicate)
        eights = (counts[replicate] + 7) >> 3
        for eight in range(eights):
            state += STEP
            lanes.store_picks(picks, start + 8 * eight, random_word(state), 0)
        lanes.store_picks(picks, start + counts[replicate], 0, BLOCK)
        start += 8 * eights


@compiled
def _add_picked(
    rows: np.ndarray,
    picks: np.ndarray,
    counts: Integers,
    sums: Floats,
    squares: Floats,
    starts: Integers,
    blank: Blank,
) -> None:
    """Add each replicate's draws. Meanwhile, fetch the blocks after those at `starts`."""
    at, lines = 0, len(blank) // LANES
    for replicate in range(BATCH):
        for lane in range(replicate % LANES * lines, (replicate % LANES + 1) * lines):
            lanes.prefetch(starts[lane] + _BLOCK_BYTES + _LINE * (1 + replicate // LANES))
        # Enough chains that no addition waits for the last, and few enough for AVX2's registers.
        total = q0 = q1 = q2 = q3 = lanes.zeros(blank)
        for _ in range((counts[replicate] + 7) >> 3):
            for _ in range(2):
                x0, x1 = lanes.load_picked(rows, picks, at, total)
                q0, q1, pair = lanes.add_square(q0, x0), lanes.add_square(q1, x1), lanes.add(x0, x1)
                x2, x3 = lanes.load_picked(rows, picks, at + 2, total)
                q2, q3 = lanes.add_square(q2, x2), lanes.add_square(q3, x3)
                total = lanes.add(total, lanes.add(pair, lanes.add(x2, x3)))
                at += 4
        lanes.add_to_row(sums, replicate, total)
        lanes.add_to_row(squares, replicate, lanes.add(lanes.add(q0, q1), lanes.add(q2, q3)))


@compiled
def _draw_from_blocks(
    blank: Blank,
    rows: np.ndarray,
    addresses: Integers,
    sizes: Integers,
    scales: Floats,
    cdf: Floats,
    seed: int,
    first: int,
) -> tuple[Floats, Floats, Integers]:
    """Over whole blocks: scaled sums and squares by [pack, replicate, lane], and each sample's
    draws. `scales` is by [pack, lane], and `rows` is room for one block."""
    zeros, guide, (packs, width) = addresses[len(sizes)], _guide_table(cdf), scales.shape
    sums, squares = np.zeros((packs, BATCH, width)), np.zeros((packs, BATCH, width))
    drawn, drawn_so_far = np.zeros((len(sizes), BATCH), np.int64), np.zeros(BATCH, np.int64)
    picks, counts = np.empty(BATCH * (len(cdf) + 16), np.uint16), np.empty(BATCH, np.int64)
    starts = np.empty(width, np.int64)
    for block in range(max(sizes) // BLOCK):
        _pick_rows(picks, counts, cdf, guide, seed, block, first)
        for replicate in range(BATCH):
            drawn_so_far[replicate] += counts[replicate]
        for pack in range(packs):
            is_needed = False
            for lane in range(width):
                place = pack * width + lane
                left = sizes[place] // BLOCK - block
                starts[lane] = addresses[place] + _BLOCK_BYTES * block if left > 0 else zeros
                is_needed |= left > 0
                if left == 1:
                    for replicate in range(BATCH):
                        drawn[place, replicate] = drawn_so_far[replicate]
            if is_needed:
                for lane in range(width):
                    start, scale = starts[lane], scales[pack, lane]
                    for row in range(BLOCK):
                        rows[row, lane] = lanes.double_at(start, row) * scale
                _add_picked(rows, picks, counts, sums[pack], squares[pack], starts, blank)
    return sums, squares, drawn


@compiled
def _draw_from_last_block(
    padded: Floats, filled: int, count: int, state: np.uint64
) -> tuple[float, float, int, np.uint64]:
    """The sum, squares and number of the partial block's draws, and the stream's next state."""
    total, squares, drawn, word = 0.0, 0.0, 0, state
    for draw in range(count):
        if draw % 8 == 0:
            state += STEP
            word = random_word(state)
        row = word & np.uint64(255)
        word >>= np.uint64(8)
        # Dropping the draws past the end leaves a Poisson number at the same rate a row.
        total += padded[row]
        squares += padded[row] * padded[row]
        drawn += int(np.int64(row)) < filled
    return total, squares, drawn, state


@compiled
def _draw_plainly(
    address: int, size: int, count: int, state: np.uint64, rows: Integers
) -> tuple[float, float]:
    total = squares = other_total = other_squares = 0.0
    for start in range(0, count, _PLAIN_DRAWS):
        ahead = min(_PLAIN_DRAWS, count - start)
        for draw in range(ahead):
            state += STEP
            rows[draw] = np.int64(uniform(state) * size)
            lanes.prefetch(address + 8 * rows[draw])
        for draw in range(ahead):
            value = lanes.double_at(address, rows[draw])
            # Two chains of additions take turns.
            total, other_total = other_total, total + value
            squares, other_squares = other_squares, squares + value * value
    return total + other_total, squares + other_squares


@compiled
def _top_up(
    address: int,
    size: int,
    key: int,
    cdf: Floats,
    seed: int,
    first: int,
    draws: Integers,
    outcome: Floats,
) -> None:
    """Bring one sample's `outcome`, from its `draws` over whole blocks, up to `size` draws."""
    guide, filled = _guide_table(cdf), size % BLOCK
    rows, padded = np.empty(_PLAIN_DRAWS, np.int64), np.empty(BLOCK)
    for row in range(BLOCK):
        padded[row] = lanes.double_at(address, size - filled + row) if row < filled else 0.0
    for replicate in range(BATCH):
        state = stream(seed, _TOP_UP, key, first + replicate)
        count = _draw_count(state, cdf, guide)
        total, square, drawn, state = _draw_from_last_block(padded, filled, count, state)
        total += outcome[0, replicate]
        square += outcome[1, replicate]
        drawn += draws[replicate]
        if drawn > size:
            total, square, drawn = 0.0, 0.0, 0
        more, more_square = _draw_plainly(address, size, size - drawn, state, rows)
        outcome[0, replicate], outcome[1, replicate] = total + more, square + more_square


def resample_batch(
    samples: Sequence[Floats],
    keys: Sequence[int],
    cdf: Floats,
    seed: int,
    batch: int,
    single_scales: Sequence[float] = (),
) -> Floats:
    """One batch for non-empty samples, as [sample, sums or squares, replicate].

    `cdf` is the distribution function of a block's number of draws. A sample's outcome does not
    depend on which others share the call. With `single_scales`, powers of two that bring each
    sample near 1, a block's draws are added in single precision.
    """
    dtype = np.float32 if single_scales else np.float64
    width = SINGLE_LANES if len(single_scales) > LANES else LANES
    # Passed by address: numba would compile anew for each length of tuple, and slowly.
    held = [np.ascontiguousarray(sample, np.float64) for sample in samples]
    spare = [0] * (-len(held) % width)
    addresses = [sample.ctypes.data for sample in held] + spare + [_ZEROS.ctypes.data]
    sizes = [len(sample) for sample in held] + spare
    scales = np.ones(len(sizes))
    scales[: len(single_scales)] = single_scales
    arrays = (np.array(addresses, np.int64), np.array(sizes, np.int64), scales.reshape(-1, width))
    first, outcome = batch * BATCH, np.empty((len(held), 2, BATCH))
    blank, rows = (dtype(0),) * width, _cache_aligned_block(dtype)
    sums, squares, draws = _draw_from_blocks(blank, rows, *arrays, cdf, seed, first)
    for at, key in enumerate(keys):
        pack, lane = divmod(at, width)
        outcome[at] = sums[pack, :, lane] / scales[at], squares[pack, :, lane] / scales[at] ** 2
        _top_up(addresses[at], sizes[at], int(key), cdf, seed, first, draws[at], outcome[at])
    return outcome
