"""The replicates that a correction needs beyond those asked for. A large sample's come from the
far-tail method, whose cost does not grow with its rows."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from fairness_core.execution import thread_map
from fairness_core.inference.bootstrap.far_tail import plain_replicates
from fairness_core.inference.bootstrap.resampling import Replicates, replicates_of, resample
from fairness_core.inference.bootstrap.samples import Sample
from fairness_core.inference.bootstrap.split_samples import SplitSample

LARGE = 20_000  # below this many units, the exact kernel is as quick
_BATCH = 2000

# Each large sample's split, and the batches drawn from it under its latest seed.
_drawn: WeakKeyDictionary[Sample, tuple[SplitSample, int, list[Replicates]]] = WeakKeyDictionary()


def _batches(part: Sample, count: int, seed: int) -> list[Replicates]:
    split, earlier, batches = _drawn.get(part) or (SplitSample(part.centred, key=part.key), -1, [])
    batches = list(batches) if earlier == seed else []
    for batch in range(len(batches), math.ceil(count / _BATCH)):
        batches.append(plain_replicates(split, _BATCH, seed, batch))
    _drawn[part] = split, seed, batches
    return batches


@dataclass(frozen=True)
class Draws:
    """Every sample's first `base` replicates are exact, and so are the others if `is_exact`."""

    base: int
    seed: int
    is_exact: bool

    def far_tail(self, sample: Sample, count: int) -> int:
        """How many of its first `count` replicates rest on the far-tail method."""
        is_large = any(part.n >= LARGE for part in sample.strata or (sample,))
        return max(0, count - self.base) * (is_large and not self.is_exact)

    def prepare(self, samples: Iterable[Sample], count: int) -> None:
        """Draw for many samples at once, which is quicker."""
        parts = dict.fromkeys(part for each in samples for part in each.strata or (each,))
        large = [part for part in parts if self.far_tail(part, count)]
        resample([part for part in parts if not self.far_tail(part, count)], count, self.seed)
        if large:
            resample(large, self.base, self.seed)
            thread_map(
                lambda part: _batches(part, count - self.base, self.seed), large, step="Resampling"
            )

    def replicates(self, sample: Sample, count: int) -> Replicates:
        if not (extra := self.far_tail(sample, count)):
            return replicates_of(sample, count, self.seed)
        if sample.strata:
            parts = [self.replicates(part, count) for part in sample.strata]
            return Replicates(*np.sum([(each.shifts, each.variances) for each in parts], axis=0))
        every = [replicates_of(sample, self.base, self.seed), *_batches(sample, extra, self.seed)]
        return Replicates(*np.hstack([(each.shifts, each.variances) for each in every])[:, :count])
