"""Hands samples to the kernel, and keeps the replicates so that none is drawn twice."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from itertools import groupby

import numpy as np
from scipy.special import pdtr

from fairness_core.execution import parallel_map, thread_count
from fairness_core.inference.bootstrap.kernel import BATCH, BLOCK, resample_batch
from fairness_core.inference.bootstrap.lanes import LANES, SINGLE_LANES
from fairness_core.inference.bootstrap.samples import Sample
from fairness_core.inference.bootstrap.streams import shuffle, stream
from fairness_core.inference.numerics.compiled import Floats

_REPLICATE_ORDER = 4
_DRAWS_PER_TASK = 160_000_000
_MOST_PACKS = 8  # more would push their running totals out of the L2 cache
_SEEDS_KEPT = 4


@dataclass(frozen=True, eq=False)
class Replicates:
    """For each resample: how far its total lies from the sample's, and that total's variance."""

    shifts: Floats
    variances: Floats


@dataclass(frozen=True, eq=False)
class _Task:
    values: tuple[Floats, ...]
    keys: tuple[int, ...]
    single_scales: tuple[float, ...]
    size_class: int
    seed: int
    batches: range


def _size_class(sample: Sample) -> int:
    return sample.n.bit_length() - 1


@cache
def _block_count_cdf(size_class: int) -> Floats:
    """Poisson draws for a block, at a rate that leaves the total three sd short of n."""
    if 2**size_class < BLOCK:
        return np.ones(1)
    rate = 1 - 3 / math.sqrt(2**size_class)
    return np.append(pdtr(np.arange(2 * BLOCK), rate * BLOCK), 1.0)


def _run(task: _Task) -> Floats:
    cdf = _block_count_cdf(task.size_class)
    outcomes = []
    for batch in task.batches:
        outcome = resample_batch(task.values, task.keys, cdf, task.seed, batch, task.single_scales)
        # The samples shared their draws. An order of its own unpairs each from the others.
        for place, key in enumerate(task.keys):
            state = np.uint64(stream(task.seed, _REPLICATE_ORDER, key, batch))
            shuffle(outcome[place, 0], state)
            shuffle(outcome[place, 1], state)
        outcomes.append(outcome)
    return np.concatenate(outcomes, axis=2)


def _crews(alike: list[Sample], batches: int) -> list[list[Sample]]:
    """Samples that share their draws: as many as can, while every thread still has work."""
    width = SINGLE_LANES if alike[0].single_scale else LANES
    packs = math.ceil(len(alike) / width)
    crews = max(math.ceil(packs / _MOST_PACKS), math.ceil(thread_count() / batches))
    size = width * math.ceil(packs / crews)
    return [alike[start : start + size] for start in range(0, len(alike), size)]


def _tasks(crew: list[Sample], seed: int, batches: range) -> list[_Task]:
    values = tuple(sample.centred for sample in crew)
    keys = tuple(sample.key for sample in crew)
    scales = tuple(sample.single_scale for sample in crew if sample.single_scale)
    stride = max(1, _DRAWS_PER_TASK // (BATCH * max(crew[0].n, 1000) * max(len(crew), LANES)))
    return [
        _Task(values, keys, scales, _size_class(crew[0]), seed, batches[start : start + stride])
        for start in range(0, len(batches), stride)
    ]


def resample(samples: Iterable[Sample], count: int, seed: int) -> None:
    """Give every sample at least `count` replicates. More replicates extend the earlier ones."""
    wanted = math.ceil(count / BATCH)
    held = {
        part: part.replicates.get(seed, np.empty((2, 0)))
        for sample in samples
        for part in sample.strata or (sample,)
    }

    def kind(sample: Sample) -> tuple[int, int, bool]:
        return _size_class(sample), held[sample].shape[1] // BATCH, bool(sample.single_scale)

    short = [sample for sample in held if kind(sample)[1] < wanted]
    short.sort(key=lambda sample: (kind(sample), sample.n), reverse=True)
    crews = []
    for (_, done, _), run in groupby(short, kind):
        for crew in _crews(list(run), wanted - done):
            crews.append((crew, _tasks(crew, seed, range(done, wanted))))
    if not crews:
        return
    outcomes = iter(parallel_map(_run, [t for _, tasks in crews for t in tasks], step="Resampling"))
    for crew, tasks in crews:
        drawn = np.concatenate([next(outcomes) for _ in tasks], axis=2)
        for place, sample in enumerate(crew):
            others = [item for item in sample.replicates.items() if item[0] != seed]
            extended = np.concatenate([held[sample], drawn[place]], axis=1)
            sample.replicates = dict([*others[1 - _SEEDS_KEPT :], (seed, extended)])


def replicates_of(sample: Sample, count: int, seed: int) -> Replicates:
    """The sample's first `count` replicates. Call `resample` on many samples first for speed."""
    resample([sample], count, seed)
    shifts, variances = np.zeros(count), np.zeros(count)
    for part in sample.strata or (sample,):
        sums, squares = part.replicates[seed][:, :count]
        spread = squares - sums**2 / part.n
        # A resample of one repeated value has no spread, whatever rounding leaves behind.
        variances += np.where(spread > 1e-11 * squares, spread, 0.0)
        shifts += sums
    return Replicates(shifts, variances)
