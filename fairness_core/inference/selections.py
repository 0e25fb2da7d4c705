"""Lets one group of a partition be judged without the others."""

from fairness_core.inference.estimates import Estimate
from fairness_core.inference.partitions import Group, Partition


class OneGroup(Partition):
    """A partition of which only one group is tested, and counts in the family."""

    _whole: Partition

    def __init__(self, whole: Partition, group: Group) -> None:
        sizes = whole.claim_sizes, whole.original_claim_sizes
        super().__init__(whole.name, (group,), whole.overall, *sizes)
        vars(self).update(_whole=whole, premium=whole.premium, claim_count=whole.claim_count)

    def estimates(self, counts: dict[Group, int], base: int, seed: int) -> dict[Group, Estimate]:
        return self._whole.estimates(counts, base, seed)
