"""The bootstrap's far tails, at a cost that depends neither on the rows nor on how far they lie.

A sample is split. Its largest values are drawn exactly, and the sum and the sum of squares of the
others come from their joint law, which is close to normal. Most replicates are aimed at a tail by
exponential tilting, and carry weights that undo the aim. docs/audit.md gives the measured error.
"""

import math
from dataclasses import dataclass

import numpy as np

from fairness_core.inference.bootstrap.resampling import Replicates
from fairness_core.inference.bootstrap.split_samples import SplitSample
from fairness_core.inference.bootstrap.streams import STEP, random_word, stream, uniform
from fairness_core.inference.numerics.compiled import Floats, Integers, compiled

_FAR_TAIL, _PLAIN = 6, 7
_NOISE = 1e-12


@dataclass(frozen=True, eq=False)
class WeightedReplicates:
    """The weights of the replicates beyond any point add up to its tail probability. The first
    `plain` replicates were not aimed, so they are an ordinary bootstrap."""

    replicates: Replicates
    weights: Floats
    plain: int


@compiled
def _tilted(top: Floats, rest: Floats, a: float, b: float) -> tuple[Floats, float, float, float]:
    """Weigh a draw x by exp(a x + b x²). Gives the chance of each top value and, last, of the
    rest; the logarithm of the weights' sum; and the means of x and x²."""
    count, mean, mean_square, variance, covariance, square_variance = rest[:6]
    moved, moved_square = a * variance + b * covariance, a * covariance + b * square_variance
    chances = np.empty(len(top) + 1)
    for place in range(len(top)):
        chances[place] = (a + b * top[place]) * top[place]
    chances[-1] = np.log(count) + a * (mean + moved / 2) + b * (mean_square + moved_square / 2)
    highest, whole = chances.max(), 0.0
    for place in range(len(chances)):
        chances[place] = math.exp(chances[place] - highest)
        whole += chances[place]
    first, second = chances[-1] * (mean + moved), chances[-1] * (mean_square + moved_square)
    for place in range(len(top)):
        first += chances[place] * top[place]
        second += chances[place] * top[place] ** 2
    return chances / whole, highest + math.log(whole), first / whole, second / whole


@compiled
def _aim(top: Floats, rest: Floats, depth: float) -> tuple[float, float]:
    """The tilt along the gradient of t whose typical replicate is as rare as a normal `depth`.

    The weights undo any tilt, so a rough one will do.
    """
    n = len(top) + rest[0]
    a, bend, next_bend = depth, 0.0, 0.0
    for _ in range(3):
        bend, low, high = next_bend, 0.0, math.inf
        for _ in range(14):
            _, log_sum, first, second = _tilted(top, rest, a, -bend * a)
            divergence = n * (a * (first - bend * second) - log_sum + math.log(n))
            excess = 2 * divergence / depth**2
            if second > 0:
                next_bend = first / (2 * second)
            if abs(excess - 1) < 0.05:
                break
            if excess < 1:
                low = abs(a)
            else:
                high = abs(a)
            a = math.copysign(min(2 * low, 1e6) if high == math.inf else (low + high) / 2, depth)
    return a, -bend * a


@compiled
def _alias_table(chances: Floats) -> tuple[Floats, Integers]:
    """Walker's table: a slot keeps its own value with some chance, or gives another's."""
    keeps = chances * (len(chances) / chances.sum())
    others = np.arange(len(chances))
    short, tall, shorts, talls = others.copy(), others.copy(), 0, 0
    for slot in range(len(keeps)):
        short[shorts] = tall[talls] = slot
        shorts, talls = shorts + (keeps[slot] < 1), talls + (keeps[slot] >= 1)
    while shorts and talls:
        slot, donor = short[shorts - 1], tall[talls - 1]
        others[slot] = donor
        keeps[donor] -= 1 - keeps[slot]
        if keeps[donor] < 1:
            short[shorts - 1], talls = donor, talls - 1
        else:
            shorts -= 1
    return keeps, others


@compiled
def _draw_top(top: Floats, chances: Floats, counts: Integers, state: np.uint64) -> Floats:
    """Each replicate's sum, and sum of squares, of its `counts` draws from the top values."""
    sums, values = np.zeros((2, len(counts))), np.empty(2 * len(top))
    keeps, others = _alias_table(chances)
    for place in range(len(top)):
        values[2 * place], values[2 * place + 1] = top[place], top[others[place]]
    for replicate in range(len(counts)):
        total = squares = 0.0
        for _ in range(counts[replicate]):
            state += STEP
            spot = uniform(state) * len(top)
            slot = np.int64(spot)
            value = values[np.uint64(2 * slot + (spot - slot >= keeps[np.uint64(slot)]))]
            total += value
            squares += value * value
        sums[0, replicate], sums[1, replicate] = total, squares
    return sums


@compiled
def _draw_evenly(top: Floats, counts: Integers, state: np.uint64) -> Floats:
    """The same where all are equally likely. One random word then makes three picks."""
    sums, size, word = np.zeros((2, len(counts))), np.uint64(len(top)), state
    bits, mask = np.uint64(21), np.uint64(2**21 - 1)
    for replicate in range(len(counts)):
        total = squares = 0.0
        for start in range(0, counts[replicate], 3):
            state += STEP
            word = random_word(state)
            for pick in range(3):
                value = top[((word & mask) * size) >> bits] * (start + pick < counts[replicate])
                word >>= bits
                total += value
                squares += value * value
        sums[0, replicate], sums[1, replicate] = total, squares
    return sums


def _law_of_rest(sample: SplitSample, unit: float) -> Floats:
    """Their count; the means, variances and covariance of x and x²; and x's third cumulant."""
    count = sample.n - len(sample.top)
    first, second, third, fourth = sample.rest[:4] / max(count, 1) / unit ** np.arange(1, 5)
    variance, square_variance = max(second - first**2, 0.0), max(fourth - second**2, 0.0)
    if variance <= _NOISE * second:
        return np.array([count, first, second, 0.0, 0.0, 0.0, 0.0])
    cumulant = third - 3 * first * second + 2 * first**3
    return np.array(
        [count, first, second, variance, third - first * second, square_variance, cumulant]
    )


def _draw_rest(
    rest: Floats, tilt: tuple[float, float], counts: Integers, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """The sums and sums of squares of `counts` draws: under the normal law, and the change that
    gives the sum its true skewness (Cornish and Fisher)."""
    _, mean, mean_square, variance, covariance, square_variance, cumulant = rest
    sums = np.outer([mean, mean_square], counts).astype(np.float64)
    if not variance:
        return sums, np.zeros_like(sums)
    along = np.array([[1.0], [covariance / variance]])
    unexplained = max(square_variance - covariance**2 / variance, 0.0)
    first, second = rng.standard_normal((2, len(counts))) * np.sqrt(counts)
    moved = math.sqrt(variance) * first + counts * (tilt[0] * variance + tilt[1] * covariance)
    sums += along * moved
    sums[1] += math.sqrt(unexplained) * second + counts * tilt[1] * unexplained
    squared_score = moved**2 / (variance * np.maximum(counts, 1))
    return sums, along * (counts > 0) * cumulant / (6 * variance) * (squared_score - 1)


def _replicates(sums: Floats, n: int, unit: float) -> Replicates:
    shifts, squares = sums
    spread = squares - shifts**2 / n
    return Replicates(unit * shifts, unit**2 * np.where(spread > 1e-9 * abs(squares), spread, 0.0))


def far_replicates(sample: SplitSample, count: int, depth: float, seed: int) -> WeightedReplicates:
    """`count` plain replicates, and half as many at each of three depths in each tail. The
    deepest are as rare as a normal score of `depth`."""
    unit, n = math.sqrt(sample.sum_squares) or 1.0, sample.n
    top, rest = sample.top / unit, _law_of_rest(sample, unit)
    depths = [side * share * depth for side in (-1, 1) for share in (0.45, 0.75, 1.0)]
    tilts = [(0.0, 0.0), *(_aim(top, rest, each) for each in depths if sample.sum_squares)]
    sizes = [count, *[count // 2] * (len(tilts) - 1)]
    rng = np.random.default_rng([seed, _FAR_TAIL, sample.key])
    drawn, changes, cumulants = [], [], []
    for place, (tilt, size) in enumerate(zip(tilts, sizes, strict=True)):
        chances, log_sum, _, _ = _tilted(top, rest, *tilt)
        from_rest = rng.binomial(n, chances[-1], size)
        state = np.uint64(stream(seed, _FAR_TAIL, sample.key, place))
        sums, change = _draw_rest(rest, tilt, from_rest, rng)
        drawn.append(sums + _draw_top(top, chances[:-1], n - from_rest, state))
        changes.append(change)
        cumulants.append(n * (log_sum - math.log(n)) - math.log(size))
    normal = np.hstack(drawn)
    # Each replicate is weighed against the whole mixture of tilts, which keeps weights bounded.
    log_densities = np.einsum("ik,kj->ij", np.array(tilts), normal) - np.array(cumulants)[:, None]
    weights = 1 / np.exp(np.minimum(log_densities, 600)).sum(axis=0)
    return WeightedReplicates(_replicates(normal + np.hstack(changes), n, unit), weights, count)


def plain_replicates(sample: SplitSample, count: int, seed: int, batch: int) -> Replicates:
    """Aimed at neither tail, so they can stand beside the kernel's."""
    unit, n = math.sqrt(sample.sum_squares) or 1.0, sample.n
    top, rng = sample.top / unit, np.random.default_rng([seed, _PLAIN, sample.key, batch])
    from_top = rng.binomial(n, len(top) / n, count)
    sums, change = _draw_rest(_law_of_rest(sample, unit), (0.0, 0.0), n - from_top, rng)
    if len(top):
        state = np.uint64(stream(seed, _PLAIN, sample.key, batch))
        sums += _draw_evenly(top, from_top, state)
    return _replicates(sums + change, n, unit)
