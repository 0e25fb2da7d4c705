"""Puts any group of a ledger to the verdict rule that every study shares."""

import math
import zlib
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from fairness_core.inference.bootstrap.split_samples import Pieces
from fairness_core.inference.claim_scales import ClaimScales, FirstGroupScales
from fairness_core.inference.estimates import Estimate, Interval, tail_probability
from fairness_core.inference.far_estimates import strict_estimate
from fairness_core.inference.group_results import GroupResult, describe_group
from fairness_core.inference.numerics.compiled import Floats
from fairness_core.inference.partitions import OVERALL, Group, Partition
from fairness_core.inference.verdicts import FINDINGS, Decision, decide, missed_claims
from fairness_core.settings import Rule
from fairness_core.studies.audit.ledger import Ledger, Weights, total


@dataclass(frozen=True, eq=False)
class Judged:
    partition: Partition
    group: Group
    estimate: Estimate
    decision: Decision
    tail: Fraction
    rule: Rule

    @property
    def is_finding(self) -> bool:
        return self.decision.verdict in FINDINGS

    @property
    def p_adjusted(self) -> float:
        return adjusted(self.estimate.p_bootstrap.two_sided, self.tail, self.rule)

    def limits(self, tail: Fraction | None = None) -> Interval:
        """Of the gap, by default at the level of the test."""
        least = self.partition.least_gap(self.group)
        low, high = np.maximum(self.estimate.interval("bootstrap_t", tail or self.tail), least)
        return Interval(float(low), float(high))

    def described(self) -> GroupResult:
        partition, group = self.partition, self.group
        return describe_group(
            group,
            self.estimate,
            self.decision,
            p_adjusted=self.p_adjusted,
            p_normal_adjusted=adjusted(self.estimate.p_normal.two_sided, self.tail, self.rule),
            plain_tail=tail_probability(self.rule.confidence),
            tail=self.tail,
            margin=missed_claims(partition, group, self.tail) * (group is partition.overall),
            least=partition.least_gap(group),
            far_tail=0 if self.rule.exact else self.estimate.resamples,
        )


def adjusted(p_value: float, tail: Fraction, rule: Rule) -> float:
    """Bonferroni's, with the test's own share of the budget."""
    return float(np.minimum(1.0, p_value * float(tail_probability(rule.confidence) / tail)))


@dataclass(frozen=True, eq=False)
class Examiner:
    ledger: Ledger
    rule: Rule

    @cached_property
    def _amounts(self) -> Floats:
        """On the rows with a claim. Of a cell's claims, only the excess could be a large claim."""
        ledger, rows = self.ledger, self.ledger.claim_rows
        if ledger.are_cells:
            return np.maximum(ledger.claims[rows] - ledger.loss_ratio * ledger.premium[rows], 0.0)
        return ledger.claims[rows]

    def _sizes(self, amounts: Floats, inside: np.ndarray | None = None) -> Floats:
        """Sorted, with the rows of one unit added up on each side of a group."""
        if self.ledger.unit is not None:
            units = 2 * self.ledger.unit[self.ledger.claim_rows] + (0 if inside is None else inside)
            amounts = np.bincount(np.unique(units, return_inverse=True)[1], amounts).astype(float)
        return np.sort(amounts[amounts != 0])

    @cached_property
    def _claim_sizes(self) -> Floats:
        return self._sizes(self.ledger.claims[self.ledger.claim_rows])

    @cached_property
    def _scaled(self) -> Floats:
        return self._amounts / self.ledger.scale[self.ledger.claim_rows]

    @cached_property
    def _scaled_sizes(self) -> Floats:
        return self._sizes(self._scaled)

    @cached_property
    def _whole(self) -> Floats:
        return self._totals(self.ledger.covered)

    def _totals(self, weights: Weights) -> Floats:
        """Rows, exposure, claims, premium, rows with a claim, and the scales' two sums."""
        ledger = self.ledger
        premium = total(weights, ledger.premium)
        scales = (ledger.expected_number, ledger.variance)
        return np.array(
            [
                ledger.rows_in(weights),
                total(weights, ledger.exposure),
                ledger.paid(weights),
                premium,
                weights[ledger.claim_rows].sum(),
                *(premium if each is ledger.premium else total(weights, each) for each in scales),
            ]
        )

    def _scales(self, weights: Weights, sides: Floats) -> ClaimScales:
        claimed, sizes = weights[self.ledger.claim_rows], self._scaled_sizes
        if self.ledger.unit is not None and weights.dtype == bool:
            sizes = self._sizes(self._scaled, claimed)
        expected, weighted = sides[:, 5], sides[:, 6]
        typical = np.sqrt(np.divide(weighted, expected, out=np.ones(2), where=expected > 0).clip(0))
        shares = expected / expected.sum() if expected.sum() > 0 else np.full(2, math.nan)
        described = ((0.0, 0.0), self.ledger.are_cells, sizes, np.zeros(0), shares, typical)
        return FirstGroupScales(*described, total(claimed, self._scaled))

    def estimate(self, values: Pieces, label: str, tail: Fraction) -> Estimate:
        return strict_estimate(values, tail, self.rule, key=self._key(label))[1]

    def _key(self, label: str) -> int:
        return zlib.crc32(f"{self.ledger.name}|{label}".encode(errors="replace"))

    def judge(
        self,
        weights: Weights | None,
        label: str,
        tail: Fraction,
        *,
        span: tuple[float, float] = (math.nan, math.nan),
        is_loss_ratio: bool = False,
    ) -> Judged:
        """Without `weights`, the whole book. The group must have a row."""
        ledger, rule, is_whole = self.ledger, self.rule, weights is None
        weights = ledger.covered if weights is None else weights
        values, key = ledger.gap_by_unit(weights), self._key(label)
        sample, estimate = strict_estimate(values, tail, rule, key=key)

        def group(name: str, totals: Floats) -> Group:
            rows, exposure, claims, premium, count = totals[:5].tolist()
            return Group(name, round(rows), exposure, claims, premium, round(count), sample, *span)

        own = self._totals(weights)
        sides = np.array([own, self._whole - own])
        tested, rest = group(label, own), group("the rest", sides[1])
        partition = Partition(
            ledger.name,
            (tested, rest) if own[0] < self._whole[0] else (tested,),
            tested if is_whole else group(OVERALL, self._whole),
            self._claim_sizes,
            self._claim_sizes,
            rebalanced=ledger.is_relative,
            scales=self._scales(weights, sides),
            level_is_loss_ratio=is_loss_ratio,
            shares_events=ledger.shares_events,
        )
        p_value = adjusted(estimate.p_bootstrap.two_sided, tail, rule)
        decision = decide(partition, tested, estimate, p_value, tail, rule)
        return Judged(partition, tested, estimate, decision, tail, rule)
