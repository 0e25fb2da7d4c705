"""Judges chosen groups of several partitions as one family."""

from collections.abc import Sequence
from itertools import islice

from fairness_core.inference.estimates import Estimate
from fairness_core.inference.families import judge
from fairness_core.inference.partitions import Group, Partition
from fairness_core.inference.results import JudgedPartition
from fairness_core.inference.verdicts import Rule

_SMALL_FAMILY = 25


class OneGroup(Partition):
    """A partition of which only one group is tested, and counts in the family."""

    _whole: Partition

    def __init__(self, whole: Partition, group: Group) -> None:
        sizes = whole.claim_sizes, whole.original_claim_sizes
        super().__init__(whole.name, (group,), whole.overall, *sizes)
        vars(self).update(_whole=whole, premium=whole.premium, claim_count=whole.claim_count)

    def estimates(self, counts: dict[Group, int], base: int, seed: int) -> dict[Group, Estimate]:
        return self._whole.estimates(counts, base, seed)


def judge_together(partitions: Sequence[Partition], rule: Rule) -> tuple[JudgedPartition, ...]:
    """All the groups as one family. In a large one, no group gets extra replicates merely because
    its own partition is wide: only the close calls do."""
    sizes = [len(each.groups) for each in partitions]
    if sum(sizes) <= _SMALL_FAMILY or min(sizes) == 1:
        return judge(partitions, rule, scope="groups")
    singles = [OneGroup(each, group) for each in partitions for group in each.groups]
    judged = iter(judge(singles, rule, scope="groups"))
    tables = [list(islice(judged, size)) for size in sizes]
    return tuple(
        JudgedPartition(
            table[0].name, table[0].family_size, table[0].overall, tuple(t.groups[0] for t in table)
        )
        for table in tables
    )
