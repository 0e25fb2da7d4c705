"""What the verdict rule is given: one coverage's rows, split into groups."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from fairness_core.earlier.versions import Change
from fairness_core.inference.bootstrap.extras import Draws
from fairness_core.inference.bootstrap.resampling import Replicates
from fairness_core.inference.bootstrap.samples import Sample, samples_of, samples_with_whole
from fairness_core.inference.claim_scales import ClaimScales, scales_of
from fairness_core.inference.estimates import Estimate, estimate_sum, estimate_total
from fairness_core.inference.large_claims import reallocation_p, unseen_allowance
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
    scales: ClaimScales | None = None  # None where claims are alike as they stand
    level_is_loss_ratio: bool = False  # so the overall row is reported, but not judged
    shares_events: bool = False  # so claims come in bunches, and their number says little
    # Rebalanced within periods: how much of a group's own noise, and of the others', is left.
    noise_left: Mapping[Group, tuple[float, float]] = field(default_factory=dict)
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

    def _scaled(self, group: Group) -> ClaimScales | None:
        """The whole book's claims are compared with no others', so they need no scale."""
        return self.scales if group is not self.overall or self.are_cells else None

    @property
    def are_cells(self) -> bool:
        return self.scales is not None and self.scales.are_cells

    @cached_property
    def _places(self) -> dict[Group, int]:
        return {group: place for place, group in enumerate(self.groups)}

    def claim_share(self, group: Group) -> float:
        """The group's share of the claims' expected number."""
        if self.scales is None or group is self.overall:
            return self.share(group)
        return float(self.scales.shares[self._places[group]])

    def like_sizes(self, group: Group) -> Floats:
        """Sorted claims, made alike, whose tail says how large an unseen one might be."""
        return scales.sizes if (scales := self._scaled(group)) else self.sizes_for(group)

    def is_lone(self, group: Group) -> bool:
        """Whether rebalancing leaves the group nothing to differ from."""
        is_all = len(self.groups) == 1 or self.noise_left.get(group) == (0.0, 0.0)
        return self.rebalanced and group is not self.overall and is_all

    def pooled_error(self, group: Group) -> float:
        """The gap's standard error if variance follows the premium, from every group's units."""
        share = self.share(group) * (
            1 - self.share(group) * (self.rebalanced and group is not self.overall)
        )
        return math.sqrt(
            max(share, 0) * math.fsum(each.residuals.sum_squares for each in self.groups)
        )

    def least_gap(self, group: Group) -> float:
        """Claims cannot fall short by more than the premium, unless some are negative."""
        sizes = self.sizes_for(group)
        is_bounded = group.premium > 0 and not (len(sizes) and sizes[0] < 0)
        return -group.premium if is_bounded and Change.SIGNED_LIMITS.applies else -math.inf

    def largest_claim(self, group: Group) -> float:
        """The book's largest, as it would be on one of this group's risks."""
        if scales := self._scaled(group):
            is_whole = group is self.overall
            return scales.largest * float(
                scales.typical.max() if is_whole else scales.typical[self._places[group]]
            )
        sizes = self.sizes_for(group)
        return max(0.0, float(sizes[-1])) if len(sizes) else 0.0

    def reallocation_p(self, group: Group, seed: int) -> float:
        if (group, seed) not in self._reallocations:
            observed = self.scales.total(self._places[group]) if self.scales else group.claims
            sizes = self.like_sizes(group)
            observed += unseen_allowance(sizes) * Change.SCALED_CLAIMS.applies
            chance = reallocation_p(sizes, self.claim_share(group), observed, seed)
            self._reallocations[group, seed] = chance
        return self._reallocations[group, seed]

    def mirror(self, group: Group) -> tuple["Partition", Group]:
        """The group against all the others as one, and those others. They have only totals."""
        others = [each for each in self.groups if each is not group]
        names = ("n", "exposure", "claims", "premium", "claim_count")
        totals: dict[str, Any] = {
            name: sum(getattr(each, name) for each in others) for name in names
        }
        rest = replace(group, label="the rest", **totals)
        scales = self.scales and self.scales.of_the_others(self._places[group])
        return replace(self, groups=(rest, group), scales=scales, _reallocations={}), rest

    def estimates(self, counts: dict[Group, int], draws: Draws) -> dict[Group, Estimate]:
        """Each listed group's residual total, with as many replicates as it is listed with."""
        base, seed = draws.base, draws.seed

        def plain(group: Group, count: int) -> Estimate:
            kept = self._at_base.get(group)
            if kept and count == base and kept[:2] == (count, seed):
                return kept[2]
            found = estimate_total(group.residuals, draws.replicates(group.residuals, count))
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
            own, rest = self.noise_left.get(group, (1 - share, share))
            both = estimate_sum([estimates[group], others], [own, -rest])
            estimates[group] = (
                replace(both, total=estimates[group].total) if self.noise_left else both
            )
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
    scales, is_loaded = scales_of(members, paid, charged), rebalance and Change.LOSS_RATIO.applies
    return Partition(name, tuple(groups), overall, sizes, original, rebalanced, scales, is_loaded)
