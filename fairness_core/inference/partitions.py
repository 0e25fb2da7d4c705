"""What the verdict rule is given: one coverage's rows, split into groups."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fairness_core.inference.bootstrap.resampling import Replicates, replicates_of
from fairness_core.inference.bootstrap.samples import Sample, samples_of, samples_with_whole
from fairness_core.inference.estimates import Estimate, estimate_sum, estimate_total
from fairness_core.inference.large_claims import reallocation_p
from fairness_core.inference.numerics.compiled import Floats

OVERALL = "overall"


@dataclass(frozen=True, eq=False)
class Group:
    """`residuals` has one value for each independent unit: a row, or a policy's rows."""

    label: str
    n: int
    exposure: float
    claims: float
    premium: float
    claim_count: int
    residuals: Sample
    low: float = math.nan  # the range of the value that the rows were grouped by
    high: float = math.nan


@dataclass(frozen=True, eq=False)
class Partition:
    """The groups cover the book once. Under `rebalanced`, their premiums add up to their claims,
    which may be capped; `overall` always holds the original premiums and claims."""

    name: str
    groups: tuple[Group, ...]
    overall: Group
    claim_sizes: Floats  # the groups' non-zero claims, sorted
    original_claim_sizes: Floats  # the same before any cap
    rebalanced: bool = False
    only: Group | None = None  # the one group to test, where the others are merely the rest
    _reallocations: dict[tuple[Group, int], float] = field(default_factory=dict, repr=False)
    # Each group's first estimate under the latest settings, which a second family finds sorted.
    _at_base: dict[Group, tuple[int, int, Estimate]] = field(default_factory=dict, repr=False)

    @property
    def tested(self) -> tuple[Group, ...]:
        return self.groups if self.only is None else (self.only,)

    @cached_property
    def premium(self) -> float:
        return math.fsum(group.premium for group in self.groups)

    @cached_property
    def claim_count(self) -> int:
        return sum(group.claim_count for group in self.groups)

    def share(self, group: Group) -> float:
        """The group's share of the premium."""
        if group is self.overall:
            return 1.0
        return group.premium / self.premium if self.premium > 0 else math.nan

    def sizes_for(self, group: Group) -> Floats:
        return self.original_claim_sizes if group is self.overall else self.claim_sizes

    def largest_claim(self, group: Group) -> float:
        sizes = self.sizes_for(group)
        return max(0.0, float(sizes[-1])) if len(sizes) else 0.0

    def reallocation_p(self, group: Group, seed: int) -> float:
        if (group, seed) not in self._reallocations:
            chance = reallocation_p(self.claim_sizes, self.share(group), group.claims, seed)
            self._reallocations[group, seed] = chance
        return self._reallocations[group, seed]

    def estimates(self, counts: dict[Group, int], base: int, seed: int) -> dict[Group, Estimate]:
        """Each listed group's residual total, with as many replicates as it is listed with."""

        def plain(group: Group, count: int) -> Estimate:
            kept = self._at_base.get(group)
            if kept and kept[:2] == (count, seed):
                return kept[2]
            found = estimate_total(group.residuals, replicates_of(group.residuals, count, seed))
            if count == base:
                self._at_base[group] = count, seed, found
            return found

        estimates = {group: plain(group, count) for group, count in counts.items()}
        if not self.rebalanced:
            return estimates
        at_base = {group: plain(group, base) for group in self.groups}
        whole = estimate_sum(list(at_base.values()))
        for group in counts.keys() - {self.overall}:
            others = _others(whole, at_base[group], counts[group])
            share = self.share(group)
            estimates[group] = estimate_sum([estimates[group], others], [1 - share, -share])
        return estimates


def _others(whole: Estimate, own: Estimate, count: int) -> Estimate:
    """All the other groups together. Their replicates are reused in turn to fill `count`."""
    variances = np.maximum(whole.replicates.variances - own.replicates.variances, 0.0)
    return Estimate(
        whole.total - own.total,
        max(0.0, whole.variance - own.variance),
        whole.third_cumulant - own.third_cumulant,
        Replicates(
            np.resize(whole.replicates.shifts - own.replicates.shifts, count),
            np.resize(variances, count),
        ),
    )


def partition_of(
    name: str,
    members: np.ndarray,
    claims: Floats,
    premium: Floats,
    *,
    rebalance: bool = False,
    cap: float | None = None,
) -> Partition:
    """A partition straight from arrays, for simulations. Each row has one unit of exposure."""

    def group(label: str, paid: Floats, charged: Floats, residuals: Sample) -> Group:
        count = int(np.count_nonzero(paid))
        size = len(paid)
        return Group(label, size, size, float(paid.sum()), float(charged.sum()), count, residuals)

    rebalanced = rebalance or cap is not None
    paid = claims if cap is None else np.minimum(claims, cap)
    charged = premium * (paid.sum() / premium.sum()) if rebalanced else premium
    rows = {str(label): np.flatnonzero(members == label) for label in np.unique(members)}
    parts = [paid[inside] - charged[inside] for inside in rows.values()]
    if rebalanced:
        samples, pooled = samples_of(parts), Sample(claims - premium)
    else:
        samples, pooled = samples_with_whole(parts)
    groups = [
        group(label, paid[inside], charged[inside], sample)
        for (label, inside), sample in zip(rows.items(), samples, strict=True)
    ]
    overall = group(OVERALL, claims, premium, pooled)
    sizes, original = np.sort(paid[paid != 0]), np.sort(claims[claims != 0])
    return Partition(name, tuple(groups), overall, sizes, original, rebalanced)
