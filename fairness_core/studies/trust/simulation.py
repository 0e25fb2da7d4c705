"""Reviews a simulated book as the real one is reviewed, and counts what each method flags."""

from dataclasses import dataclass, replace

import numpy as np

from fairness_core.earlier.versions import Change
from fairness_core.inference.bootstrap.samples import Sample, samples_of
from fairness_core.inference.claim_scales import scales_of
from fairness_core.inference.estimates import METHODS
from fairness_core.inference.families import judge
from fairness_core.inference.group_results import GroupResult
from fairness_core.inference.numerics.compiled import Floats, Integers
from fairness_core.inference.partitions import OVERALL, Group, Partition, partition_of
from fairness_core.inference.periods import noise_left
from fairness_core.settings import Settings
from fairness_core.studies.coverages import is_rebalanced
from fairness_core.studies.trust.fair_books import BookRows, FairBooks

VERDICT_RULE = "verdict_rule"
JUDGES = (*METHODS, VERDICT_RULE)


@dataclass(frozen=True, eq=False)
class Experiment:
    """`target` is the group to overcharge."""

    rows: BookRows
    books: FairBooks
    target: int
    overcharge: float
    settings: Settings
    shares_events: bool

    def partition(self, claims: Floats, unit: Integers, premium: Floats) -> Partition:
        """What `grouping.partition` would give for such a book, but for its overall row."""
        rows, cap, rebalanced = self.rows, self.settings.cap, is_rebalanced(self.settings)
        if not Change.LIKE_BOOKS.applies:
            return partition_of("", rows.members, claims, premium, rebalance=rebalanced, cap=cap)
        paid = claims if cap is None else np.minimum(claims, cap)
        if rebalanced:
            levels = np.maximum(np.bincount(rows.period, paid), 0) / np.bincount(
                rows.period, premium
            )
            premium = premium * levels[rows.period]
        count = int(rows.members.max()) + 1
        amounts, members = [paid, premium, rows.exposure], rows.members
        if (np.diff(unit) <= 0).any():
            keys, place = np.unique(unit * count + members, return_inverse=True)
            amounts, members = [np.bincount(place, each) for each in amounts], keys % count
        residuals = amounts[0] - amounts[1]
        samples = samples_of([residuals[members == group] for group in range(count)])
        sums = [
            np.bincount(rows.members, x) for x in (None, rows.exposure, paid, premium, paid != 0)
        ]
        groups = tuple(
            Group(str(at), int(n), years, cost, due, int(claimed), samples[at])
            for at, (n, years, cost, due, claimed) in enumerate(np.transpose(sums).tolist())
        )
        sizes = np.sort(amounts[0][amounts[0] != 0])
        # Nobody reads the overall row, so a single policy stands in and saves resampling it.
        overall = Group(OVERALL, 1, 1.0, 0.0, 0.0, 0, Sample(np.zeros(1)))
        return Partition(
            *("", groups, overall, sizes, sizes, rebalanced),
            scales=scales_of(members, *amounts),
            shares_events=self.shares_events,
            noise_left=dict(zip(groups, self._noise_left(paid, premium), strict=False)),
        )

    def _noise_left(self, claims: Floats, premium: Floats) -> list[tuple[float, float]]:
        rows = self.rows
        if not rows.period.any():
            return []
        cells = np.zeros((2, rows.members.max() + 1, rows.period.max() + 1))
        for cell, amounts in zip(cells, (premium, (claims - premium) ** 2), strict=True):
            np.add.at(cell, (rows.members, rows.period), amounts)
        return noise_left(*cells)


def _signs(group: GroupResult) -> list[int]:
    """For each judge: -1 if it says the group overpays, 1 if it underpays, and otherwise 0."""
    limits = (group.adjusted_intervals[method] for method in METHODS)
    verdict = {"overpays": -1, "underpays": 1}.get(group.verdict, 0)
    return [*(int(low > 0) - int(high < 0) for low, high in limits), verdict]


def simulate(task: tuple[Experiment, int]) -> np.ndarray:
    """One book. For each judge: whether it raised a false alarm, and found the overcharge."""
    experiment, number = task
    rows, target = experiment.rows, experiment.target
    rng = np.random.default_rng([experiment.settings.seed, number])
    claims, unit = experiment.books.draw(rng)
    rule = replace(experiment.settings, seed=int(rng.integers(2**62)))
    raised = rows.premium * np.where(rows.members == target, 1 + experiment.overcharge, 1.0)
    fair, unfair = (experiment.partition(claims, unit, each) for each in (rows.premium, raised))
    # The overall row is not read, so one serves both books.
    unfair = replace(unfair, overall=fair.overall)
    if not fair.rebalanced:
        # The other groups are unchanged, and so are their replicates.
        groups = list(fair.groups)
        groups[target] = unfair.groups[target]
        unfair = replace(unfair, groups=tuple(groups))
    (before,), (after,) = judge([fair], rule), judge([unfair], rule)
    alarms = np.any([_signs(group) for group in before.groups], axis=0)
    return np.array([alarms, np.array(_signs(after.groups[target])) < 0])
