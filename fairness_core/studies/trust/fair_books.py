"""Simulates books whose premiums are exactly fair, and counts what each method flags."""

from dataclasses import dataclass, replace

import numpy as np

from fairness_core.inference.estimates import METHODS
from fairness_core.inference.families import judge
from fairness_core.inference.group_results import GroupResult
from fairness_core.inference.numerics.compiled import Floats
from fairness_core.inference.partitions import partition_of
from fairness_core.settings import Rule

VERDICT_RULE = "verdict_rule"
JUDGES = (*METHODS, VERDICT_RULE)


@dataclass(frozen=True, eq=False)
class FairBooks:
    """Each row's expected claims are its premium. `sizes` has the claims that each group draws
    from, and `target` is the group to overcharge."""

    members: np.ndarray
    premium: Floats
    sizes: tuple[Floats, ...]
    target: int
    overcharge: float
    rule: Rule
    rebalance: bool
    cap: float | None

    def claims(self, rng: np.random.Generator) -> Floats:
        """A row has at most one claim, unless its premium is more than the mean claim."""
        claims = np.zeros(len(self.premium))
        for group, sizes in enumerate(self.sizes):
            rows = np.flatnonzero(self.members == group)
            counts = (self.premium[rows] / sizes.mean() + rng.random(len(rows))).astype(np.int64)
            owners = np.repeat(rows, counts)
            np.add.at(claims, owners, rng.choice(sizes, len(owners)))
        return claims


def _signs(group: GroupResult) -> list[int]:
    """For each judge: -1 if it says the group overpays, 1 if it underpays, and otherwise 0."""
    limits = (group.adjusted_intervals[method] for method in METHODS)
    verdict = {"overpays": -1, "underpays": 1}.get(group.verdict, 0)
    return [*(int(low > 0) - int(high < 0) for low, high in limits), verdict]


def simulate(task: tuple[FairBooks, int]) -> np.ndarray:
    """One book. For each judge: whether it raised a false alarm, and found the overcharge."""
    books, number = task
    rng = np.random.default_rng([books.rule.seed, number])
    claims, rule = books.claims(rng), replace(books.rule, seed=int(rng.integers(2**62)))
    raised = books.premium * np.where(books.members == books.target, 1 + books.overcharge, 1.0)
    fair, unfair = (
        partition_of("", books.members, claims, premium, rebalance=books.rebalance, cap=books.cap)
        for premium in (books.premium, raised)
    )
    # The overall row is not read, so one serves both books.
    unfair = replace(unfair, overall=fair.overall)
    if not fair.rebalanced:
        # The other groups are unchanged, and so are their replicates.
        groups = list(fair.groups)
        groups[books.target] = unfair.groups[books.target]
        unfair = replace(unfair, groups=tuple(groups))
    (before,), (after,) = judge([fair], rule), judge([unfair], rule)
    alarms = np.any([_signs(group) for group in before.groups], axis=0)
    return np.array([alarms, np.array(_signs(after.groups[books.target])) < 0])
