"""Hands samples to the kernel, and keeps the replicates so that none is drawn twice."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from itertools import groupby

import numpy as np
from scipy.special import pdtr

from fairness_core.execution import parallel_map
from fairness_core.inference.compiled import Floats, Integers
from fairness_core.inference.kernel import BATCH, BLOCK, resample_batch
from fairness_core.inference.lanes import LANES
from fairness_core.inference.samples import Sample
from fairness_core.inference.streams import shuffle, stream

_REPLICATE_ORDER = 4
_DRAWS_PER_TASK = 20_000_000
_SEEDS_KEPT = 4


@dataclass(frozen=True, eq=False)
class Replicates:
    """For each resample: how far its total lies from the sample's, and that total's variance."""

    shifts: Floats
    variances: Floats


@dataclass(frozen=True, eq=False)
class _Task:
    values: tuple[Floats, ...]
    keys: Integers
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
        outcome = resample_batch(task.values, task.keys, cdf, task.seed, batch)
        # Lanes shared their indices. An order of its own unpairs each from its neighbours.
        for lane, key in enumerate(task.keys):
            state = np.uint64(stream(task.seed, _REPLICATE_ORDER, key, batch))
            shuffle(outcome[lane, 0], state)
            shuffle(outcome[lane, 1], state)
        outcomes.append(outcome)
    return np.concatenate(outcomes, axis=2)


def _tasks(pack: list[Sample], seed: int, batches: range) -> list[_Task]:
    spare = LANES - len(pack)
    values = tuple([sample.centred for sample in pack] + [np.empty(0)] * spare)
    keys = np.array([sample.key for sample in pack] + [0] * spare, np.int64)
    stride = max(1, _DRAWS_PER_TASK // (BATCH * max(pack[0].n, 1000)))
    return [
        _Task(values, keys, _size_class(pack[0]), seed, batches[start : start + stride])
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

    def pack_key(sample: Sample) -> tuple[int, int]:
        return _size_class(sample), held[sample].shape[1] // BATCH

    short = [sample for sample in held if pack_key(sample)[1] < wanted]
    short.sort(key=lambda sample: (pack_key(sample), sample.n), reverse=True)
    packs = []
    for (_, done), run in groupby(short, pack_key):
        alike = list(run)
        for start in range(0, len(alike), LANES):
            pack = alike[start : start + LANES]
            packs.append((pack, _tasks(pack, seed, range(done, wanted))))
    if not packs:
        return
    outcomes = iter(parallel_map(_run, [t for _, tasks in packs for t in tasks], step="Resampling"))
    for pack, tasks in packs:
        drawn = np.concatenate([next(outcomes) for _ in tasks], axis=2)
        for lane, sample in enumerate(pack):
            others = [item for item in sample.replicates.items() if item[0] != seed]
            extended = np.concatenate([held[sample], drawn[lane]], axis=1)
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
