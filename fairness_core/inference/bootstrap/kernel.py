"""The bootstrap kernel: sums and sums of squares of exact multinomial resamples.

Every block of 256 rows gets a Poisson number of draws, a little under one a row. Given their
total, those are independent uniform draws from the whole sample, so topping them up to n with
plain draws gives the ordinary bootstrap. A block's draws are made once for all the samples of a
call. Eight samples at a time, one to a SIMD lane, then stay in the L1 cache for a whole batch.
"""

from collections.abc import Sequence

import numpy as np

from fairness_core.inference.bootstrap import lanes
from fairness_core.inference.bootstrap.lanes import LANES
from fairness_core.inference.bootstrap.streams import STEP, random_word, stream, uniform
from fairness_core.inference.numerics.compiled import Floats, Integers, compiled

BLOCK = 256  # one random byte picks a row
BATCH = 250  # replicates per call; part of what a seed means
_BLOCK_BYTES, _LINE = 8 * BLOCK, 64
_ZEROS = np.zeros(BLOCK)  # read by a lane whose sample has run out
_GUIDE = 1024
_BLOCK_DRAWS, _TOP_UP = 1, 2
_PLAIN_DRAWS = 64  # picked ahead, so that many reads from memory are under way at once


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
def _cache_aligned_block() -> Floats:
    """Its last row stays zero, and pads each replicate's draws to a multiple of eight."""
    space = np.zeros((BLOCK + 2) * LANES)
    skip = (-np.int64(space.ctypes.data) % 64) // 8
    return space[skip : skip + (BLOCK + 1) * LANES].reshape(BLOCK + 1, LANES)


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
    rows: Floats,
    picks: np.ndarray,
    counts: Integers,
    sums: Floats,
    squares: Floats,
    starts: Integers,
) -> None:
    """Add each replicate's draws. Meanwhile, fetch the blocks after those at `starts`."""
    at = 0
    for replicate in range(BATCH):
        lanes.prefetch(starts[replicate % LANES] + _BLOCK_BYTES + _LINE * (1 + replicate // LANES))
        # Enough chains that no addition waits for the last, and few enough for AVX2's registers.
        total, q0 = lanes.load(sums, replicate), lanes.load(squares, replicate)
        q1 = q2 = q3 = lanes.zeros()
        for _ in range((counts[replicate] + 7) >> 3):
            for _ in range(2):
                x0, x1 = lanes.load_picked(rows, picks, at)
                q0, q1, pair = lanes.add_square(q0, x0), lanes.add_square(q1, x1), lanes.add(x0, x1)
                x2, x3 = lanes.load_picked(rows, picks, at + 2)
                q2, q3 = lanes.add_square(q2, x2), lanes.add_square(q3, x3)
                total = lanes.add(total, lanes.add(pair, lanes.add(x2, x3)))
                at += 4
        lanes.store(sums, replicate, total)
        lanes.store(squares, replicate, lanes.add(lanes.add(q0, q1), lanes.add(q2, q3)))


@compiled
def _draw_from_blocks(
    addresses: Integers, sizes: Integers, cdf: Floats, guide: Integers, seed: int, first: int
) -> tuple[Floats, Floats, Integers]:
    """Over whole blocks: sums and squares by [pack, replicate, lane], and each sample's draws."""
    zeros = addresses[len(sizes)]
    packs = len(sizes) // LANES
    sums, squares = np.zeros((packs, BATCH, LANES)), np.zeros((packs, BATCH, LANES))
    drawn, drawn_so_far = np.zeros((len(sizes), BATCH), np.int64), np.zeros(BATCH, np.int64)
    picks, counts = np.empty(BATCH * (len(cdf) + 16), np.uint16), np.empty(BATCH, np.int64)
    rows, starts = _cache_aligned_block(), np.empty(LANES, np.int64)
    for block in range(max(sizes) // BLOCK):
        _pick_rows(picks, counts, cdf, guide, seed, block, first)
        for replicate in range(BATCH):
            drawn_so_far[replicate] += counts[replicate]
        for pack in range(packs):
            is_needed = False
            for lane in range(LANES):
                place = pack * LANES + lane
                left = sizes[place] // BLOCK - block
                starts[lane] = addresses[place] + _BLOCK_BYTES * block if left > 0 else zeros
                is_needed |= left > 0
                if left == 1:
                    for replicate in range(BATCH):
                        drawn[place, replicate] = drawn_so_far[replicate]
            if is_needed:
                for row in range(BLOCK):
                    lanes.store(rows, row, lanes.load_across(starts, row))
                _add_picked(rows, picks, counts, sums[pack], squares[pack], starts)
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
def _resample_batch(
    addresses: Integers, sizes: Integers, keys: Integers, cdf: Floats, seed: int, batch: int
) -> Floats:
    guide, first = _guide_table(cdf), batch * BATCH
    sums, squares, draws = _draw_from_blocks(addresses, sizes, cdf, guide, seed, first)
    outcome = np.zeros((len(keys), 2, BATCH))
    rows, padded = np.empty(_PLAIN_DRAWS, np.int64), np.empty(BLOCK)
    for place in range(len(keys)):
        address, size = addresses[place], sizes[place]
        filled = size % BLOCK
        for row in range(BLOCK):
            padded[row] = lanes.double_at(address, size - filled + row) if row < filled else 0.0
        for replicate in range(BATCH):
            state = stream(seed, _TOP_UP, keys[place], first + replicate)
            count = _draw_count(state, cdf, guide)
            total, square, drawn, state = _draw_from_last_block(padded, filled, count, state)
            total += sums[place // LANES, replicate, place % LANES]
            square += squares[place // LANES, replicate, place % LANES]
            drawn += draws[place, replicate]
            if drawn > size:
                total, square, drawn = 0.0, 0.0, 0
            more, more_square = _draw_plainly(address, size, size - drawn, state, rows)
            outcome[place, 0, replicate] = total + more
            outcome[place, 1, replicate] = square + more_square
    return outcome


def resample_batch(
    samples: Sequence[Floats], keys: Sequence[int], cdf: Floats, seed: int, batch: int
) -> Floats:
    """One batch for non-empty samples, as [sample, sums or squares, replicate].

    `cdf` is the distribution function of a block's number of draws. A sample's outcome does not
    depend on which others share the call.
    """
    # Passed by address: numba would compile anew for each length of tuple, and slowly.
    held = [np.ascontiguousarray(sample, np.float64) for sample in samples]
    spare = [0] * (-len(held) % LANES)
    addresses = np.array(
        [sample.ctypes.data for sample in held] + spare + [_ZEROS.ctypes.data], np.int64
    )
    sizes = np.array([len(sample) for sample in held] + spare, np.int64)
    return _resample_batch(addresses, sizes, np.array(keys, np.int64), cdf, seed, batch)
