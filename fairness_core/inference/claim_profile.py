"""What a coverage's claims look like: their mix, their shape and how few make the cost."""

import math
from dataclasses import dataclass, field, replace

from fairness_core.inference.numerics.compiled import Floats
from fairness_core.inference.partitions import Partition
from fairness_core.inference.shapes import Shape, shape_of

TOP_CLAIMS = 5
_DOMINANT_SHARE = 0.1


@dataclass(frozen=True)
class ClaimClass:
    name: str
    n: int
    share_of_policies: float
    claims: float
    share_of_claims: float


@dataclass(frozen=True)
class ClaimProfile:
    large_claim: float  # claims above it are large
    mix: tuple[ClaimClass, ...]
    top_share: float  # of the positive claims, made by the TOP_CLAIMS largest
    dominated: bool
    suggested_cap: float
    shape: Shape = field(compare=False, repr=False, metadata={"chart_only": True})
    are_cells: bool = field(default=False, metadata={"chart_only": True})  # sums of many policies


def _round_quantile(ordered: Floats, level: float) -> float:
    """A quantile of positive values, rounded to one significant digit."""
    return float(f"{ordered[int(level * (len(ordered) - 1))]:.0e}") if len(ordered) else math.nan


def profile_claims(sizes: Floats, n: int, large_claim: float | None = None) -> ClaimProfile:
    """`sizes` are the sorted non-zero claims among `n` policies."""
    positive = sizes[sizes > 0]
    threshold = _round_quantile(positive, 0.95) if large_claim is None else large_claim
    total = float(sizes.sum())

    def claim_class(name: str, count: int, amount: float) -> ClaimClass:
        return ClaimClass(name, count, count / n, amount, amount / total if total else math.nan)

    negative, small, large = (
        (len(part), float(part.sum()))
        for part in (sizes[sizes < 0], positive[positive <= threshold], sizes[sizes > threshold])
    )
    mix = (
        claim_class("negative", *negative),
        claim_class("zero", n - len(sizes), 0.0),
        claim_class("small", *small),
        claim_class("large", *large),
    )
    top_share = float(positive[-TOP_CLAIMS:].sum() / positive.sum()) if len(positive) else math.nan
    # Five claims of twenty make a quarter of the cost without being large.
    dominated = top_share >= max(_DOMINANT_SHARE, 3 * TOP_CLAIMS / max(1, len(positive)))
    shape = shape_of(sizes, zeros=n - len(sizes))
    return ClaimProfile(
        threshold, mix, top_share, dominated, _round_quantile(positive, 0.99), shape
    )


def profile_of(
    partition: Partition, policies: int, large_claim: float | None = None
) -> ClaimProfile:
    """A large cell is no large claim: among cells, only what exceeds the premium can dominate."""
    profile = profile_claims(partition.original_claim_sizes, policies, large_claim)
    if not (partition.scales and partition.are_cells):
        return profile
    excess = partition.scales.sizes[-TOP_CLAIMS:].sum() * partition.scales.typical.max()
    is_heavy = bool(excess >= _DOMINANT_SHARE * partition.overall.claims)
    return replace(profile, dominated=profile.dominated and is_heavy, are_cells=True)
